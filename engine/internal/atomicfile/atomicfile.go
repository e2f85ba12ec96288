// Package atomicfile writes files that appear whole or not at all.
//
// The bytes go to a draft in the destination's folder, which replaces the
// destination only on Commit. A kill or a full disk therefore leaves the old
// file, if there was one, untouched.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// File is an unbuffered file that is being written. Follow Create with a
// deferred Abort, and end with Commit.
type File struct {
	path   string // as the caller spelled it, for messages
	target string // what Commit replaces; empty when writing in place
	draft  string // empty while the draft has no name
	file   *os.File
	failed error // the first failed write, which rules out a Commit
}

// Create starts a file that will replace path, or what path links to, and keep
// its permissions. Devices and pipes cannot be replaced and are written in
// place. A path that cannot be written is an input error.
func Create(path string) (*File, error) { return create(path, openUnnamed) }

func create(path string, unnamed func(folder string) *os.File) (*File, error) {
	d, err := locate(path)
	if err != nil {
		return nil, refusal(path, err)
	}
	f := &File{path: path, target: d.target}
	if d.target == "" {
		f.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	} else if f.file = unnamed(filepath.Dir(d.target)); f.file == nil {
		f.draft = draftName(d.target)
		f.file, err = os.OpenFile(f.draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err != nil {
		return nil, refusal(path, err)
	}
	if d.old != nil {
		_ = f.file.Chmod(d.old.Mode().Perm()) // some file systems have no permissions
	}
	return f, nil
}

// draftName is hidden and has no table's ending, so that a wildcard does not
// pick up what a killed process left.
func draftName(target string) string { return hiddenName(target) + ".partial" }

func hiddenName(beside string) string {
	return filepath.Join(filepath.Dir(beside), ".epikernel-"+rand.Text()[:12])
}

// Write adds p to the file.
func (f *File) Write(p []byte) (int, error) {
	if f.failed != nil {
		return 0, f.failed
	}
	n, err := f.file.Write(p)
	if err != nil {
		f.failed = f.failure(err)
	}
	return n, f.failed
}

// Commit puts the finished file in place, unless a write has failed.
func (f *File) Commit() error {
	defer f.Abort()
	if err := f.finish(); err != nil || f.target == "" {
		return err
	}
	if err := os.Rename(f.draft, f.target); err != nil {
		return f.failure(err)
	}
	f.draft = ""
	return nil
}

// finish does all that a full disk can spoil, and leaves only the rename.
func (f *File) finish() error {
	if f.failed != nil {
		return f.failed
	}
	if err := f.closeDraft(); err != nil {
		return f.failure(err)
	}
	return nil
}

func (f *File) closeDraft() error {
	if f.target == "" {
		return f.file.Close()
	}
	// A full disk or quota may show only now, and without this a crash of the
	// machine could keep the new name but not the bytes.
	if err := f.file.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if f.draft == "" {
		name := draftName(f.target)
		if err := nameUnnamed(f.file, name); err != nil {
			return err
		}
		f.draft = name
	}
	return f.file.Close()
}

// Abort discards the file. It does nothing after Commit.
func (f *File) Abort() {
	f.file.Close()
	if f.draft != "" {
		os.Remove(f.draft)
		f.draft = ""
	}
}

func (f *File) failure(err error) error {
	return fmt.Errorf("cannot write %s: %w", f.path, cause(err))
}

// cause drops the draft's name from err, as it means nothing to the user.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
