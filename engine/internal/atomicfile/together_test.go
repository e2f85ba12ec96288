package atomicfile

import (
	"errors"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

// visible returns the text of each file that is not hidden, and the number that are.
func visible() (files map[string]string, hidden int) {
	files = map[string]string{}
	entries, _ := os.ReadDir(".")
	for _, entry := range entries {
		if text, _ := os.ReadFile(entry.Name()); strings.HasPrefix(entry.Name(), ".") {
			hidden++
		} else {
			files[entry.Name()] = string(text)
		}
	}
	return files, hidden
}

func TestOldAndNewFilesNeverMeet(t *testing.T) {
	old := map[string]string{"first": "old", "stale": "old", "both": "old", "last": "old"}
	fresh := map[string]string{"first": "new", "added": "new", "both": "new", "last": "new"}
	const renames = 8
	for failing := range renames + 1 {
		t.Chdir(t.TempDir())
		for name, text := range old {
			if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		var files []*File
		for _, name := range []string{"first", "added", "both", "last"} {
			f, err := Create(name)
			if err != nil {
				t.Fatal(err)
			}
			_, _ = io.WriteString(f, "new")
			files = append(files, f)
		}
		calls := 0
		err := commitTogether(files, []string{"stale"}, func(from, to string) error {
			now, _ := visible() // as a kill would leave it
			if mixed := len(slices.Compact(slices.Collect(maps.Values(now)))) > 1; mixed || len(now) > 0 && now["first"] == "" || now["last"] != "" && len(now) != 4 {
				t.Errorf("before rename %d the folder holds %v", calls, now)
			}
			if calls++; calls-1 == failing {
				return errors.New("no")
			}
			return os.Rename(from, to)
		})
		want := old
		if failing == renames {
			want = fresh
		}
		if got, hidden := visible(); !maps.Equal(got, want) || hidden > 0 || (err == nil) != (failing == renames) {
			t.Errorf("failing rename %d: got %v, with %v and %d hidden files", failing, err, got, hidden)
		}
	}
}
