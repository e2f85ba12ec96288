package results_test

import (
	"crypto/sha256"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/internal/results"
)

// folder is one that runs write to, an hour apart.
type folder struct {
	*testing.T
	path string
	now  time.Time
}

func newFolder(t *testing.T) *folder { return &folder{t, t.TempDir(), time.Now().Add(-24 * time.Hour)} }

func (f *folder) check(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *folder) write(name, text string) {
	path := filepath.Join(f.path, name)
	f.check(os.WriteFile(path, []byte(text), 0o666))
	f.check(os.Chtimes(path, f.now, f.now))
}

func (f *folder) later() { f.now = f.now.Add(time.Hour) }

// released returns a file that the first release wrote. Never regenerate them.
func (f *folder) released(path string) string {
	text, err := os.ReadFile(filepath.Join("testdata/released", path))
	f.check(err)
	return string(text)
}

func (f *folder) runReleased(commands ...string) {
	for _, command := range commands {
		f.later()
		entries, err := os.ReadDir(filepath.Join("testdata/released", command))
		f.check(err)
		for _, entry := range entries {
			f.write(entry.Name(), f.released(command+"/"+entry.Name()))
		}
	}
}

func (f *folder) run(files map[string]string) {
	f.later()
	var manifest strings.Builder
	for name, text := range files {
		f.write(name, text)
		digest := sha256.Sum256([]byte(text))
		manifest.WriteString(results.ManifestLine(name, digest[:]))
	}
	f.write(results.ManifestName, manifest.String())
}

func (f *folder) want(written, edited string) {
	f.Helper()
	if got := results.Survey(f.path); !slices.Equal(got.Written, strings.Fields(written)) || !slices.Equal(got.Edited, strings.Fields(edited)) {
		f.Errorf("got %v and the edited %v, want [%s] and [%s]", got.Written, got.Edited, written, edited)
	}
}

func TestTheReleasesResultsAreKnownWithoutAManifest(t *testing.T) {
	f := newFolder(t)
	f.runReleased("shard")
	f.want("study.json", "")
	f.runReleased("fit", "each", "study")
	f.write("notes.svg", f.released("fit/kernels.svg"))
	f.write("rt.csv", "outbreak,time,estimate,low,high,provisional\n")
	f.want("counts.svg errors.svg estimates.svg fit.json fits.csv fits.jsonl kernels.csv kernels.svg report.html study.csv study.json", "")
}

func TestEditsToTheReleasesResultsAreSeen(t *testing.T) {
	all := strings.Fields("counts.svg fit.json kernels.csv kernels.svg report.html")
	for i, name := range all {
		for _, edit := range []func(f *folder, text string){
			func(f *folder, text string) { f.later(); f.write(name, strings.Replace(text, "25", "26", 1)) },
			func(f *folder, text string) { f.write(name, text+"my note\n") },
			func(f *folder, text string) { f.write(name, " "+text) },
		} {
			f := newFolder(t)
			f.runReleased("fit")
			edit(f, f.released("fit/"+name))
			f.want(strings.Join(slices.Delete(slices.Clone(all), i, i+1), " "), name)
		}
	}
}

func TestSavedStandardOutputIsTheUsers(t *testing.T) {
	f := newFolder(t)
	f.write("fit.json", f.released("fit/fit.json"))
	f.write("study.json", f.released("study/study.json"))
	f.write("report.html", "<!DOCTYPE html>\n<html lang=\"en\">\n</html>\n")
	f.want("", "")
	f.runReleased("each")
	f.want("estimates.svg fits.csv fits.jsonl kernels.svg report.html", "")
}

func TestAManifestDecidesAlone(t *testing.T) {
	f := newFolder(t)
	f.runReleased("study")
	page := strings.Replace(f.released("fit/report.html"), "<title>", `<meta name="generator" content="epikernel"><title>`, 1)
	kernels := f.released("fit/kernels.csv")
	f.run(map[string]string{"report.html": page, "kernels.csv": kernels, "rt.csv": "a", "../outside.csv": "b"})
	f.want("kernels.csv report.html rt.csv", "")
	f.write("report.html", strings.Replace(page, "Kernels", "My kernels", 1))
	f.write("kernels.csv", strings.Replace(kernels, "A,1,", "A,7,", 1))
	f.want("rt.csv", "kernels.csv report.html")
	f.runReleased("fit") // which leaves the manifest as it was
	f.want("counts.svg fit.json kernels.csv kernels.svg report.html rt.csv", "")
}

func TestWindowsLineEndsAreNoEdit(t *testing.T) {
	listed, released := newFolder(t), newFolder(t)
	listed.run(map[string]string{"kernels.csv": "a\nb\n", "report.html": "c\n"})
	released.runReleased("fit")
	for _, f := range []*folder{listed, released} {
		entries, err := os.ReadDir(f.path)
		f.check(err)
		for _, entry := range entries {
			text, err := os.ReadFile(filepath.Join(f.path, entry.Name()))
			f.check(err)
			f.write(entry.Name(), strings.ReplaceAll(string(text), "\n", "\r\n"))
		}
	}
	listed.want("kernels.csv report.html", "")
	released.want("counts.svg fit.json kernels.csv kernels.svg report.html", "")
}

func TestLinkedAndProtectedResultsAreNotStale(t *testing.T) {
	f := newFolder(t)
	f.run(map[string]string{"again": "1", "linked": "2", "protected": "3", "stale": "4"})
	t.Chdir(f.path)
	f.check(os.Chmod("protected", 0o444))
	f.check(os.Rename("linked", "archived"))
	if err := os.Symlink("archived", "linked"); err != nil {
		t.Skip(err)
	}
	if got := results.Survey(".").Stale([]string{"again"}); !slices.Equal(got, []string{"stale"}) {
		t.Errorf("got %v", got)
	}
}
