// Translate rewrites PTX, from standard input, as C++ for the test double, one
// statement for each instruction. The tests then run what ships, where they
// otherwise run the source that it was compiled from. Each basic block also
// reports its passing, from which the double counts what a warp would issue.
//
// It knows only what the kernels use, and fails on anything else.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"strconv"
	"strings"
)

var (
	identifiers = strings.NewReplacer("% ", "% ", "%", "$") // a register's sign, but not a remainder's

	comment   = regexp.MustCompile(`//.*`)
	entry     = regexp.MustCompile(`(?s)\.visible \.entry (\w+)\(([^)]*)\)\s*\.maxntid (\d+)[^{]*\{(.*?)\n\}`)
	parameter = regexp.MustCompile(`\.param \.(\w+) (\w+)`)
	registers = regexp.MustCompile(`^\.reg \.(\w+)\s+(%\w+)<(\d+)>;$`)
	shared    = regexp.MustCompile(`^\.shared \.align (\d+) \.(\w+) (\w+)(\[\d+\])?;$`)
	half      = regexp.MustCompile(`^\{ \.reg \.b32 tmp; mov\.b64 \{(\S+), (\S+)\}, (%\w+); \}$`)
	statement = regexp.MustCompile(`^(?:@(!?)(%\w+)\s+)?([a-z][\w.]*)\s*(.*);$`)
)

func main() {
	log.SetFlags(0)
	ptx, err := io.ReadAll(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(`#include "ptx.h"`)
	for _, kernel := range entry.FindAllStringSubmatch(comment.ReplaceAllString(string(ptx), ""), -1) {
		fmt.Printf("KERNEL(%s, %s, %s) {\n", kernel[1], kernel[3], parameter.ReplaceAllString(kernel[2], "$1 $2"))
		if err := writeBody(flowOf(kernel[4])); err != nil {
			log.Fatalf("%s: %v", kernel[1], err)
		}
		fmt.Println("}")
	}
}

func writeBody(blocks flow) error {
	fmt.Printf("static const host::BasicBlock basic_blocks[] = %s;\nhost::basic_blocks = basic_blocks;\n", blocks.table())
	for i, block := range blocks {
		if block.label != "" {
			fmt.Println(block.label + ":")
		}
		fmt.Printf("pass(%d);\n", i)
		for _, line := range block.lines {
			code, ok := translate(line)
			if !ok {
				return fmt.Errorf("cannot translate %q", line)
			}
			fmt.Println(identifiers.Replace(code))
		}
	}
	return nil
}

func translate(line string) (code string, ok bool) {
	if strings.HasPrefix(line, ".pragma") {
		return "", true
	}
	if m := registers.FindStringSubmatch(line); m != nil {
		count, err := strconv.Atoi(m[3])
		for i := range count {
			code += fmt.Sprintf("%s %s%d{}; ", m[1], m[2], i)
		}
		return code, err == nil
	}
	if m := shared.FindStringSubmatch(line); m != nil {
		return fmt.Sprintf("alignas(%s) __shared__ %s %s%s;", m[1], m[2], m[3], m[4]), true
	}
	if m := half.FindStringSubmatch(line); m != nil {
		return fmt.Sprintf("{ b32 tmp; %s = %s; %s = %s >> 32; }", operand(m[1]), m[3], operand(m[2]), m[3]), true
	}
	m := statement.FindStringSubmatch(line)
	if m == nil {
		return "", false
	}
	code, ok = parse(m[3], m[4]).translate()
	if m[2] != "" {
		code = fmt.Sprintf("if (%s%s) { %s }", m[1], m[2], code)
	}
	return code, ok
}
