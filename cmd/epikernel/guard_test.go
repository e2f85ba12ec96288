package main

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
}

// filesIn returns the text of every file under a folder.
func filesIn(folder string) map[string]string {
	files := map[string]string{}
	_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, _ fs.DirEntry, _ error) error {
		if text, err := os.ReadFile(filepath.Join(folder, name)); err == nil {
			files[name] = string(text)
		}
		return nil
	})
	return files
}

// wantRefused runs a command, which must stop with this cause, print nothing and change no file.
func wantRefused(t *testing.T, cause string, args ...string) {
	t.Helper()
	before, printed := filesIn("."), &bytes.Buffer{}
	a := newApp(args, printed, printed)
	err := errors.Join(a.execute(t.Context()), a.flush())
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), cause) || printed.Len() > 0 || !maps.Equal(before, filesIn(".")) {
		t.Errorf("%q: got %v, want %q with no output and no change; it printed %q", args, err, cause, printed)
	}
}

// eachFlag visits the flags of every command, with the words that run it on the input, if it takes one.
func eachFlag(input string, do func(words []string, cmd *cobra.Command, flag *pflag.Flag)) {
	visit(newApp(nil, io.Discard, io.Discard).root(), func(cmd *cobra.Command) {
		words := strings.Fields(cmd.CommandPath())[1:]
		if cmd.ValidateArgs(nil) != nil {
			words = append(words, input)
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { do(slices.Clip(words), cmd, flag) })
	})
}

func TestNoOutputOfAnyCommandReplacesAnyInput(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "x.csv", "1,1\n")
	pairs := 0
	eachFlag("other.csv", func(words []string, cmd *cobra.Command, output *pflag.Flag) {
		if !slices.Contains(outputFlags, output.Name) {
			return
		}
		words = slices.Clip(append(words, "--"+output.Name, "./x.csv"))
		if cmd.ValidateArgs([]string{"x.csv"}) == nil {
			wantRefused(t, "would replace the input x.csv", append(words, "x.csv")...)
		}
		cmd.LocalFlags().VisitAll(func(other *pflag.Flag) {
			switch {
			case other == output || other.Value.Set("x.csv") != nil:
			case slices.Contains(outputFlags, other.Name):
				wantRefused(t, "both name", append(words, "--"+other.Name, "x.csv")...)
			case other.Value.Type() == "list": // of numbers or words, which it keeps from the guard
				if namesPath.MatchString(other.Usage) {
					t.Errorf("%s --%s hides its files: make it a StringArray", cmd.Name(), other.Name)
				}
			default:
				pairs++
				wantRefused(t, "would replace the input --"+other.Name, append(words, "--"+other.Name, "x.csv")...)
			}
		})
	})
	if pairs < 50 {
		t.Errorf("only %d pairs of flags were tried", pairs)
	}
}

var namesPath = regexp.MustCompile(`(?i)\b(file|folder|dir|directory|path|write|save)s?\b`)

func TestEveryFlagOfAPathIsKnownAsInputOrOutput(t *testing.T) {
	inputs := []string{"scenarios", "population-file"}
	eachFlag("", func(_ []string, cmd *cobra.Command, flag *pflag.Flag) {
		placeholder, _ := pflag.UnquoteUsage(flag)
		takesPath := namesPath.MatchString(flag.Name+" "+placeholder) || flag.Value.Type() == "string" && regexp.MustCompile(`\b(write|save)`).MatchString(flag.Usage)
		if takesPath && !slices.Contains(inputs, flag.Name) && !slices.Contains(outputFlags, flag.Name) {
			t.Errorf("%s --%s: add it to outputFlags if it is written, and to this test's inputs if it is read", cmd.Name(), flag.Name)
		}
	})
}

func TestNoCommandWritesAFileByItself(t *testing.T) {
	writes := regexp.MustCompile(`\bos\.(Create\w*|WriteFile|OpenFile|OpenRoot|Remove\w*|Rename|Truncate|Mkdir\w*)\(`)
	for _, path := range must(filepath.Glob("*.go")) {
		if call := writes.Find(must(os.ReadFile(path))); call != nil && !strings.HasSuffix(path, "_test.go") {
			t.Errorf("%s calls %s…), past the guard: use createTable or page.Folder", path, call)
		}
	}
}

func TestANewCommandIsGuardedUnasked(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "x.csv", "infections\n1\n")
	for _, args := range []string{"x.csv --out x.csv", "--weights x.csv --out x.csv", "x.csv --unlisted x.csv"} {
		a := newApp(strings.Fields("new "+args), io.Discard, io.Discard)
		cmd := &cobra.Command{Use: "new", RunE: func(cmd *cobra.Command, _ []string) error {
			w, err := a.createTable(cmd.Flag("unlisted").Value.String(), table.Provenance{})
			if err == nil {
				w.Abort()
			}
			return err
		}}
		for _, name := range []string{"out", "weights", "unlisted"} {
			cmd.Flags().String(name, "", "")
		}
		root := a.root()
		root.AddCommand(cmd)
		if err := a.executeRoot(t.Context(), root); err == nil || !strings.Contains(err.Error(), "x.csv would replace the input") {
			t.Errorf("%s: got %v", args, err)
		}
	}
}

func TestEveryFolderIsCheckedBeforeTheWork(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "counts.csv", "infections\n1\n2\n4\n2\n1\n")
	writeFile(t, "mine/report.html", "<p>My report</p>")
	folders := 0
	eachFlag("counts.csv", func(words []string, cmd *cobra.Command, flag *pflag.Flag) {
		if placeholder, _ := pflag.UnquoteUsage(flag); placeholder == "folder" && slices.Contains(outputFlags, flag.Name) {
			folders++
			if cmd.Flag("instruction-set") != nil { // refused as the work starts, if nothing is sooner
				words = append(words, "--instruction-set", "none")
			}
			wantRefused(t, "report.html is not the result of an earlier run", append(words, "--"+flag.Name, "mine")...)
		}
	})
	if folders < 5 {
		t.Errorf("only %d commands write a folder", folders)
	}
}
