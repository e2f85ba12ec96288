// Package results tells the files that an earlier run wrote in a folder from
// the user's own. Only the former may be replaced or removed.
package results

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
)

// Folder is what earlier runs left in a folder.
type Folder struct {
	path     string
	manifest fs.FileInfo // nil if there is none
	Written  []string    // the files that are as a run wrote them, in order of name
	Edited   []string    // those that have changed since, and so are the user's
}

// Survey looks at a folder, which need not exist. A file that cannot be read counts as the user's.
func Survey(path string) *Folder {
	f := &Folder{path: path}
	f.manifest, _ = os.Stat(f.Path(ManifestName))
	intact := map[string]bool{}
	digests := readManifest(f.Path(ManifestName))
	for name, want := range digests {
		intact[name] = hasDigest(f.Path(name), want)
	}
	switch page := f.readPage(); {
	case len(digests) == 0:
		intact = f.recognise(append(releasedRuns(), page.run))
	case !intact[PageName] && !page.expectsManifest: // an older release has written here since
		for name, ok := range f.recognise([]run{page.run}) {
			intact[name] = intact[name] || ok
		}
	}
	for name, ok := range intact {
		switch info, err := os.Stat(f.Path(name)); {
		case err != nil || !info.Mode().IsRegular() || filepath.Base(name) != name:
		case ok:
			f.Written = append(f.Written, name)
		default:
			f.Edited = append(f.Edited, name)
		}
	}
	slices.Sort(f.Written)
	slices.Sort(f.Edited)
	return f
}

// Path returns the path of one of the folder's files.
func (f *Folder) Path(name string) string { return filepath.Join(f.path, name) }

// WrittenSince reports whether a run has put its results here since an earlier survey.
func (f *Folder) WrittenSince(earlier *Folder) bool {
	now, then := f.manifest, earlier.manifest
	return now != nil && (!os.SameFile(now, then) || !now.ModTime().Equal(then.ModTime()))
}

// CheckReplace refuses names that would cost the user a file.
func (f *Folder) CheckReplace(names ...string) error {
	for _, name := range names {
		info, err := os.Stat(f.Path(name))
		switch {
		case errors.Is(err, fs.ErrNotExist), slices.Contains(f.Written, name):
		case err != nil:
			return fault.Inputf("%w", err)
		case info.IsDir():
			return fault.Inputf("cannot write %s: it is a folder", f.Path(name))
		case info.Size() == 0: // devices and pipes too
		case slices.Contains(f.Edited, name):
			return fault.Inputf("%s has changed since an earlier run wrote it, and this run would replace it: %s", f.Path(name), remedy)
		default:
			return fault.Inputf("%s is not the result of an earlier run in this folder, and this run would replace it: %s", f.Path(name), remedy)
		}
	}
	return nil
}

const remedy = "move or delete it, or write to another folder"

// CheckJournal refuses a file of the user's where a study would add its rows, and then remove them.
func CheckJournal(folder string) error {
	const opening = `{"context":"`
	path := filepath.Join(folder, JournalName)
	file := openRegular(path)
	if file == nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, int64(len(opening))))
	if !strings.HasPrefix(opening, string(start)) {
		return fault.Inputf("%s is not from an earlier study, and this one would write in it: %s", path, remedy)
	}
	return nil
}

// Stale returns the earlier results that a run with these files must remove.
// A link, or a file that is write-protected, is the user's doing and stays.
func (f *Folder) Stale(names []string) (paths []string) {
	for _, name := range f.Written {
		info, err := os.Lstat(f.Path(name))
		if err == nil && info.Mode().IsRegular() && info.Mode()&0o200 != 0 && !slices.Contains(names, name) {
			paths = append(paths, f.Path(name))
		}
	}
	return paths
}

// openRegular returns nil for anything but a file, as a pipe would block.
func openRegular(path string) *os.File {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, _ := os.Open(path)
	return file
}
