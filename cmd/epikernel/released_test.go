package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/epikernel/epikernel/bench"
)

var record = flag.Bool("record", false, "store today's flags and JSON fields in testdata/released")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// wantReleased requires every line of a file in testdata/released among today's.
func wantReleased(t *testing.T, name string, today map[string]bool) {
	path := filepath.Join("testdata", "released", name)
	if *record {
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(today)), "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for line := range strings.SplitSeq(strings.TrimSpace(string(must(os.ReadFile(path)))), "\n") {
		if !today[line] {
			t.Errorf("lost or changed since the release: %s", line)
		}
	}
}

func TestReleasedFlagsRemain(t *testing.T) {
	today := map[string]bool{}
	visit(newApp(nil, io.Discard, io.Discard).root(), func(cmd *cobra.Command) {
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Hidden || cmd.Hidden {
				return
			}
			name := cmd.CommandPath() + " --" + f.Name
			today[fmt.Sprintf("%s defaults to %q", name, f.DefValue)] = true
			if f.Shorthand != "" {
				today[name+" is also -"+f.Shorthand] = true
			}
		})
	})
	wantReleased(t, "flags.txt", today)
}

// addFields adds the path and type of every value under a node of decoded JSON.
func addFields(fields map[string]bool, path string, node any) {
	switch node := node.(type) {
	case map[string]any:
		for name, value := range node {
			addFields(fields, path+"."+name, value)
		}
	case []any:
		fields[path+" list"] = true
		for _, value := range node {
			addFields(fields, path+"[]", value)
		}
	case nil:
	default:
		fields[fmt.Sprintf("%s %T", path, node)] = true
	}
}

// The commands are chosen to bring out the optional fields. The format1 tests keep a
// shard's record and the values in stored files.
func TestReleasedJSONFieldsRemain(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts many processes")
	}
	t.Parallel()
	folder, today := t.TempDir(), map[string]bool{}
	add := func(source string, text []byte) {
		for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
			var node any
			if err := decoder.Decode(&node); err != nil {
				t.Fatalf("%s: %v", source, err)
			}
			addFields(today, source+" ", node)
		}
	}
	dated := "outbreak,date,cases,recovered\nempty,2024-01-01,0,0\n"
	for day, cases := range []int{1, 3, 5, 8, 6, 7, 4, 2, 3, 1, 1, 0} {
		dated += fmt.Sprintf("full,2024-01-%02d,%d,%d\n", day+1, cases, min(day, 3))
	}
	const grid = "--count 2 --dt 0.25 --replicates 1 "
	for _, c := range []struct{ source, args string }{
		{"simulate", "--case DC --count 4 --dt 0.25 --major-only --horizon 50 --shard 0/1 --out simulate.parquet"},
		{"merge", "simulate.parquet --out merged.csv"},
		{"observe", "merged.csv --true-positive 0.9 --out observe.parquet"},
		{"solve", "--dt 1 --horizon 50 --out solve.parquet"},
		{"fit", "merged.csv --lags 6"},
		{"fit", "- --lags 2 --kernels A --population 60 --true-positive 0.99 --false-positive 1e-6"},
		{"fit --each", "merged.csv --lags 6 --out each"},
		{"fit --each", "- --lags 2 --out dated"},
		{"study", grid + "--duration fixed:1 --lags 2,8 --true-positive 1,1e-12 --shard 0/1 --out part"},
		{"study", grid + "--duration fixed:1 --shard 1/2 --replicates 2"},
		{"merge", "part --out study"},
		{"study paper", "--replicates 1 --out paper"},
		{"bench", "--instruction-set portable --scale 0.01"},
		{"devices", ""},
	} {
		var stderr strings.Builder
		cmd := exec.CommandContext(t.Context(), "epikernel", strings.Fields(c.source+" --json "+c.args)...)
		cmd.Dir, cmd.Stdin, cmd.Stderr = folder, strings.NewReader(dated), &stderr
		output, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s %s: %v\n%s", c.source, c.args, err, &stderr)
		}
		add(c.source, output)
	}
	for _, name := range []string{"each/fits.jsonl", "dated/fits.jsonl", "study/study.json", "paper/claims.json"} {
		add(filepath.Base(name), must(os.ReadFile(filepath.Join(folder, name))))
	}
	for _, name := range []string{"simulate.parquet", "observe.parquet", "solve.parquet"} {
		data := must(os.ReadFile(filepath.Join(folder, name)))
		settings, _ := must(parquet.OpenFile(bytes.NewReader(data), int64(len(data)))).Lookup("epikernel.settings")
		add(name, []byte(settings))
	}
	// Whether these appear depends on the machine.
	gpus := []gpuListing{{Reason: "old", TestDouble: true}}
	add("devices", must(json.Marshal(map[string][]backendListing{"backends": {{Reason: "old", Devices: gpus}}})))
	add("bench", must(json.Marshal(map[string][]bench.Result{"results": {{Problem: "differs", Seconds: 1, Throughput: 1, Ratio: 1, PeakBytes: 1}}})))
	wantReleased(t, "json.txt", today)
}
