// Command api fails if the module's Go API has changed incompatibly since the release.
//
// The release is stored as Go declarations, because export data is readable by only
// two Go versions. All packages are described as one, because apidiff takes a type
// that moved to another package for a different type, even if an alias remains.
package main

import (
	"errors"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

const stored = "released.txt"

func main() {
	log.SetFlags(0)
	module := flag.String("module", "../..", "the `folder` of the module")
	record := flag.Bool("record", false, "store the module's API in "+stored)
	flag.Parse()
	if err := run(*module, *record); err != nil {
		log.Fatal(err)
	}
}

func run(module string, record bool) error {
	current, err := describe(module)
	if err != nil {
		return err
	}
	if record {
		return os.WriteFile(stored, current, 0o666)
	}
	released, err := os.ReadFile(stored)
	if err != nil {
		return err
	}
	breaks, err := incompatible(module, released, current)
	if len(breaks) > 0 {
		return fmt.Errorf("incompatible changes to the Go API (Engine_table_Read is Read in engine/table):\n%s", strings.Join(breaks, "\n"))
	}
	return err
}

func load(module string, patterns ...string) ([]*packages.Package, error) {
	loaded, err := packages.Load(&packages.Config{Dir: module, Mode: packages.NeedName | packages.NeedTypes | packages.NeedModule}, patterns...)
	if err == nil && (len(loaded) == 0 || packages.PrintErrors(loaded) > 0) {
		err = errors.New("the packages do not load")
	}
	return loaded, err
}

type importer map[string]*types.Package

func (i importer) Import(path string) (*types.Package, error) { return i[path], nil }

// incompatible returns apidiff's incompatible changes between two descriptions.
func incompatible(module string, released, current []byte) (breaks []string, err error) {
	positions := token.NewFileSet()
	var files [2]*ast.File
	paths := []string{"errors"} // an empty list would load the module's root
	for i, source := range [][]byte{released, current} {
		if files[i], err = parser.ParseFile(positions, []string{stored, "current"}[i], source, 0); err != nil {
			return nil, err
		}
		for _, spec := range files[i].Imports {
			paths = append(paths, strings.Trim(spec.Path.Value, `"`))
		}
	}
	loaded, err := load(module, paths...)
	if err != nil {
		return nil, err
	}
	imports := importer{}
	for _, p := range loaded {
		imports[p.PkgPath] = p.Types
	}
	var apis [2]*types.Package
	config := types.Config{Importer: imports, IgnoreFuncBodies: true}
	for i := range files {
		if apis[i], err = config.Check("api", positions, files[i:i+1], nil); err != nil {
			return nil, err
		}
	}
	for _, change := range apidiff.Changes(apis[0], apis[1]).Changes {
		if !change.Compatible {
			breaks = append(breaks, change.Message)
		}
	}
	return breaks, nil
}
