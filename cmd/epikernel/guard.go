package main

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
)

// guard keeps a run from writing over what it reads, and from writing twice to
// one place. It compares each path that it is told of with those before it.
type guard struct {
	stdin   fs.FileInfo // the file behind it, if any
	inputs  map[string]input
	outputs []output
}

type input struct {
	name     string // for messages
	contents []fs.FileInfo
	guessed  bool // from a flag's value, which may be a word that only matches a file's name
}

type output struct {
	place
	flag, given string // as the user wrote them; both are empty for standard output
	path        string // of the file, which differs from given if that is its folder
}

func newGuard(stdout io.Writer) *guard {
	g := &guard{inputs: map[string]input{}}
	if file := fileBehind(stdout); file != nil {
		g.outputs = append(g.outputs, output{place: place{file: file}})
	}
	return g
}

// reads takes files, folders or "-". The noun is what a message calls each.
func (g *guard) reads(noun string, paths ...string) error {
	for _, path := range paths {
		if err := g.addInput(noun, path, false); err != nil {
			return err
		}
	}
	return nil
}

func (g *guard) addInput(noun, path string, guessed bool) error {
	if earlier, ok := g.inputs[path]; ok && (guessed || !earlier.guessed) {
		return nil
	}
	in := input{name: noun + " " + path, guessed: guessed}
	if path == "-" {
		in.name, in.contents = "the file on standard input", []fs.FileInfo{g.stdin}
	} else if info, err := os.Stat(path); err == nil && (!guessed || !info.IsDir()) {
		in.contents = contents(path)
	}
	for _, out := range g.outputs {
		if err := out.checkAgainst(in); err != nil {
			return err
		}
	}
	g.inputs[path] = in
	return nil
}

// writes takes a file, a folder or "-".
func (g *guard) writes(flag, path string) error {
	if flag == anOutput && slices.ContainsFunc(g.outputs, func(o output) bool { return o.given == path }) {
		return nil
	}
	return g.addOutput(flag, path, path)
}

// anOutput stands for the flag where the caller does not know it. The path may then be known already.
const anOutput = "the output"

// writesIn takes the files that a folder may gain or lose.
func (g *guard) writesIn(flag, folder string, names []string) error {
	for _, name := range names {
		if err := g.addOutput(flag, folder, filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	return nil
}

func (g *guard) addOutput(flag, given, path string) error {
	out := output{place{real: path}, flag, given, path}
	if path != "-" {
		out.place = locate(path)
	}
	for _, in := range g.inputs {
		if err := out.checkAgainst(in); err != nil {
			return err
		}
	}
	for _, earlier := range g.outputs {
		switch {
		case earlier.flag == flag && earlier.path == path:
			return nil
		case !earlier.is(out.place):
		case earlier.flag == flag && out.file != nil && !out.file.Mode().IsRegular(): // files of a folder that link to /dev/null
		case earlier.flag != "":
			return fault.Inputf("%s and %s both name %s: give each a place of its own", earlier.flag, flag, path)
		case !out.descriptor:
			return fault.Inputf("%s and standard output both go to %s: give each a place of its own", flag, path)
		}
	}
	g.outputs = append(g.outputs, out)
	return nil
}

func (o output) checkAgainst(in input) error {
	holds := func(file fs.FileInfo) bool {
		return slices.ContainsFunc(in.contents, func(held fs.FileInfo) bool { return os.SameFile(held, file) })
	}
	switch {
	case o.flag == "" && (in.guessed || !holds(o.file)):
	case o.flag == "":
		return fault.Inputf("standard output is redirected into %s: send it elsewhere", in.name)
	case slices.ContainsFunc(o.folders, holds), holds(o.file) && o.file.IsDir():
		return fault.Inputf("%s %s would write inside %s: write the result outside that folder", o.flag, o.given, in.name)
	case !holds(o.file):
	case o.path != o.given:
		return fault.Inputf("%s %s would replace or remove %s: write the result to another folder", o.flag, o.given, in.name)
	default:
		return fault.Inputf("%s %s would replace %s: write the result to another file", o.flag, o.given, in.name)
	}
	return nil
}
