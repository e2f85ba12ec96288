package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// CommitTogether puts the files in place in order, and removes the stale paths.
// After a failure all is as it was.
//
// No system renames several files at once. So every draft reaches the disk
// first, and every old file steps aside before any new one appears: a kill
// among the renames leaves some of the old files or some of the new, never both.
// The first file is there whenever any of its set is, and the last only when all are.
func CommitTogether(files []*File, stale []string) error {
	return commitTogether(files, stale, os.Rename)
}

type move struct{ from, to, shown string }

func commitTogether(files []*File, stale []string, rename func(from, to string) error) error {
	var aside, arriving []move
	for _, f := range files {
		defer f.Abort()
		if err := f.finish(); err != nil {
			return err
		}
		if f.target != "" {
			aside, arriving = append(aside, move{f.target, asideName(f.target), f.path}), append(arriving, move{f.draft, f.target, f.path})
		}
	}
	for _, path := range stale {
		aside = slices.Insert(aside, min(1, len(aside)), move{path, asideName(path), path})
	}
	aside = slices.DeleteFunc(aside, func(m move) bool {
		_, err := os.Lstat(m.from)
		return errors.Is(err, fs.ErrNotExist)
	})
	slices.Reverse(aside)
	moves := slices.Concat(aside, arriving)
	for i, m := range moves {
		if err := rename(m.from, m.to); err != nil {
			return errors.Join(fmt.Errorf("cannot replace %s: %w", m.shown, cause(err)), undo(moves[:i], rename))
		}
	}
	for _, m := range aside {
		os.Remove(m.to)
	}
	return nil
}

// undo stops at a failure, whose message says where the old file now is.
func undo(moves []move, rename func(from, to string) error) error {
	for _, m := range slices.Backward(moves) {
		if err := rename(m.to, m.from); err != nil {
			return err
		}
	}
	return nil
}

func asideName(path string) string { return hiddenName(path) + "-" + filepath.Base(path) + ".old" }
