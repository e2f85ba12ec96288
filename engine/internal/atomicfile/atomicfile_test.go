//go:build linux || darwin

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/epikernel/epikernel/engine/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContents(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestOldFileStaysUntilCommit(t *testing.T) {
	named := func(string) *os.File { return nil }
	for _, draft := range []func(string) *os.File{openUnnamed, named} {
		for _, want := range []string{"old", "new"} {
			folder := t.TempDir()
			path := filepath.Join(folder, "out.csv")
			must(t, os.WriteFile(path, []byte("old"), 0o600))
			f, err := create(path, draft)
			must(t, err)
			_, err = io.WriteString(f, "new")
			must(t, err)
			wantContents(t, path, "old")
			if want == "new" {
				must(t, f.Commit())
			}
			f.Abort()
			wantContents(t, path, want)
			if left, _ := os.ReadDir(folder); len(left) != 1 {
				t.Errorf("the folder holds %v", left)
			}
			if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
				t.Errorf("permissions became %v", info.Mode())
			}
		}
	}
}

func TestFailedWriteRulesOutCommit(t *testing.T) {
	var limit syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	path := filepath.Join(t.TempDir(), "out.csv")
	must(t, writeWhole(path, []byte("old")))
	f, err := Create(path)
	must(t, err)
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}))
	_, _ = f.Write(make([]byte, 2<<20))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	if err := f.Commit(); !errors.Is(err, syscall.EFBIG) || errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), path) {
		t.Errorf("Commit returned %v", err)
	}
	wantContents(t, path, "old")
}

func TestLinksAreFollowedNotReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o777))
	must(t, os.Symlink("a/b", "short"))
	must(t, os.Symlink("../real.csv", "a/b/link.csv"))
	for _, contents := range []string{"through a dangling link", "through a live link"} {
		must(t, writeWhole("short/link.csv", []byte(contents)))
		wantContents(t, "a/real.csv", contents)
	}
}

func TestPipesAndDescriptorsAreWrittenInPlace(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe.csv", 0o600))
	written := make(chan error)
	go func() { written <- writeWhole("pipe.csv", []byte("piped")) }()
	wantContents(t, "pipe.csv", "piped")
	must(t, <-written)

	log, err := os.Create("log")
	must(t, err)
	defer log.Close()
	fmt.Fprint(log, "before ")
	must(t, writeWhole(fmt.Sprint("/dev/fd/", log.Fd()), []byte("after")))
	wantContents(t, "log", "before after")
}

func TestBadPathsAreInputErrors(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("folder", 0o777))
	must(t, os.Symlink("loop", "loop"))
	must(t, os.WriteFile("protected", nil, 0o444))
	causes := map[string]string{
		"": "empty", "absent/out.csv": "the folder absent does not exist", "folder": "is a folder", "folder/": "is a folder",
		"loop": "loop", "protected/out.csv": "not a directory", strings.Repeat("n", 300): "too long",
	}
	if os.Getuid() != 0 {
		causes["protected"] = "permission denied"
	}
	for path, want := range causes {
		if _, err := Create(path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("Create(%q) returned %v, want %q", path, err, want)
		}
	}
}

func writeWhole(path string, data []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if _, err := f.Write(data); err != nil {
		return err
	}
	return f.Commit()
}
