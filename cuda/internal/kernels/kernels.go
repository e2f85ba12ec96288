// Package kernels holds the CUDA kernels' source and embeds the PTX that
// `make ptx` compiles from it.
package kernels

import (
	"embed"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

//go:embed *.ptx
var files embed.FS

// Kernel is one entry point, as its PTX declares it.
type Kernel struct {
	Name       string
	File       string   // the name of its PTX file
	PTX        string   // that file's text
	Parameters []string // each one's type, such as "u32" or "f64"
	Threads    int      // the block size that it was compiled for
}

// All returns every kernel by its name. The caller must not change them.
var All = sync.OnceValue(func() map[string]*Kernel {
	all := map[string]*Kernel{}
	entries, _ := files.ReadDir(".") // embedded files cannot fail to be read
	for _, entry := range entries {
		text, _ := files.ReadFile(entry.Name())
		for _, k := range parse(entry.Name(), string(text)) {
			all[k.Name] = k
		}
	}
	return all
})

func parse(file, ptx string) []*Kernel {
	header := regexp.MustCompile(`\.entry (\w+)\(([^)]*)\)\s*\.maxntid (\d+)`)
	var found []*Kernel
	for _, match := range header.FindAllStringSubmatch(ptx, -1) {
		k := &Kernel{Name: match[1], File: file, PTX: ptx}
		k.Threads, _ = strconv.Atoi(match[3]) // the pattern admits only digits
		for declaration := range strings.SplitSeq(match[2], ",") {
			if words := strings.Fields(declaration); len(words) > 1 {
				k.Parameters = append(k.Parameters, strings.TrimPrefix(words[1], "."))
			}
		}
		found = append(found, k)
	}
	return found
}
