package main

import (
	"crypto/rand"
	"encoding/hex"
	"hash/crc32"
	"io"
	"os"
	"regexp"
	"runtime/debug"
	"strings"
	"sync"
)

// release is set by `make dist`.
var release string

// version leaves out the build, so that a seed gives every build the same files.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

// distinctVersion adds the build to a name that does not fix the source. A study
// records this, since another source may fit the same outbreaks differently.
func distinctVersion(name, build string) string {
	if name == "devel" || strings.HasSuffix(name, "dirty") {
		return name + "." + build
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

// commandLine returns the running command, quoted for a POSIX shell.
func (a *app) commandLine() string {
	plain := regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	words := []string{"epikernel"}
	for _, arg := range a.args {
		if strings.HasPrefix(arg, "--"+embeddedFlag+"=") {
			continue
		}
		if !plain.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	if a.stream != nil {
		words = append(words, " # from Python, which gives frames and arrays as temporary files")
	}
	return strings.Join(words, " ")
}
