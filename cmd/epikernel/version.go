package main

import (
	"regexp"
	"runtime/debug"
	"strings"
)

// release is set by `make dist`.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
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
