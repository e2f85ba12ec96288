// Package publicdata finds the public data sets that tests read. They are not in
// the repository: docs/real-data.md says where each comes from.
package publicdata

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// Folder returns the one that EPIKERNEL_DATA names. A relative one starts at the repository's root.
func Folder() string { return cmp.Or(os.Getenv("EPIKERNEL_DATA"), "../shared/data") }

// Files returns the paths in that folder that match a pattern, such as "onsets/ebola*". It skips the test if there are none.
func Files(t testing.TB, pattern string) []string {
	t.Helper()
	folder := Folder()
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(root(t), folder)
	}
	paths, err := fs.Glob(os.DirFS(folder), pattern)
	if err != nil {
		t.Fatal(err)
	}
	if len(paths) == 0 {
		t.Skipf("no %s in %s: set EPIKERNEL_DATA to the folder of the files listed in docs/real-data.md", pattern, folder)
	}
	for i, path := range paths {
		paths[i] = filepath.Join(folder, path)
	}
	return paths
}

// root returns the nearest folder with a go.mod, from the working one upwards.
func root(t testing.TB) string {
	folder, err := os.Getwd()
	for ; err == nil && folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
	}
	t.Fatal("the working folder is not in the repository")
	return ""
}
