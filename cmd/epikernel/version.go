package main

import (
	"crypto/rand"
	"encoding/hex"
	"hash/crc32"
	"io"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

// release is set by `make dist`.
var release string

// version is the same for two programs only if their source is.
func version() string { return distinctVersion(sourceVersion(), build) }

func sourceVersion() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

// distinctVersion adds the build to a name that does not fix the source.
func distinctVersion(name string, build func() string) string {
	if name == "devel" || strings.HasSuffix(name, "dirty") {
		return name + "." + build()
	}
	return name
}

// build returns a checksum of the running program.
var build = sync.OnceValue(func() string {
	// Linux keeps the running program here, even after a rebuild has taken its path.
	file, err := os.Open("/proc/self/exe")
	if err != nil {
		path, _ := os.Executable()
		file, err = os.Open(path)
	}
	sum := crc32.NewIEEE()
	if err == nil {
		defer file.Close()
		_, err = io.Copy(sum, file)
	}
	if err != nil {
		return rand.Text() // an unknown build matches no other
	}
	return hex.EncodeToString(sum.Sum(nil))
})

// versionToPrint spares the checksum's few milliseconds unless --version is given.
func (a *app) versionToPrint() string {
	if slices.Contains(a.args, "--version") || slices.Contains(a.args, "-v") {
		return version()
	}
	return sourceVersion()
}

// commandLine returns the running command, quoted for a POSIX shell.
func (a *app) commandLine() string {
	plain := regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	words := []string{"epikernel"}
	for _, arg := range a.args {
		if !plain.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}
