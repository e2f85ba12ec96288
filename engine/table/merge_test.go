package table_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

// writeShards cycles through the endings.
func writeShards(t testing.TB, e *ensemble.Ensemble, p table.Provenance, of int, endings ...string) (paths []string) {
	folder := t.TempDir()
	for i := range of {
		from, to := i*e.Len()/of, (i+1)*e.Len()/of
		p.Shard = table.Shard{Index: i, Of: of, First: from, Count: to - from, Total: e.Len()}
		paths = append(paths, filepath.Join(folder, fmt.Sprint("part", i, endings[i%len(endings)])))
		orFatal(t, writeChunks(paths[i], p, table.WriteOptions{}, e.Slice(from, to)))
	}
	return paths
}

func TestMergeGivesTheUnshardedBytes(t *testing.T) {
	for _, c := range []struct {
		outbreaks, steps, shards int
		outs                     []string
	}{
		{3, 20, 9, tableEndings}, {50, 400, 1, tableEndings}, {50, 400, 7, tableEndings},
		{4000, 200, 4, []string{".parquet"}}, // blocks, pages and chunks all end in different places
		{4, 100_000, 4, []string{".parquet"}},
	} {
		if testing.Short() && c.outbreaks*c.steps > 1000 {
			continue
		}
		e := likeSimulated(t, c.outbreaks, c.steps)
		paths := writeShards(t, e, testRun, c.shards, tableEndings...)
		slices.Reverse(paths)
		for _, ending := range c.outs {
			whole, merged := filepath.Join(t.TempDir(), "whole"+ending), filepath.Join(t.TempDir(), "merged"+ending)
			orFatal(t, writeChunks(whole, testRun, table.WriteOptions{}, e))
			done := 0
			count, err := table.Merge(t.Context(), paths, merged, table.MergeOptions{Progress: func(d, _ int) { done = d }})
			orFatal(t, err)
			if count != e.Len() || done != count || !bytes.Equal(fileBytes(t, merged), fileBytes(t, whole)) {
				t.Errorf("%v: the merged %s, of %d outbreaks, is not the unsharded one", c, ending, count)
			}
		}
	}
}

func TestCSVShardIsTheTableWithOneMoreNumericColumn(t *testing.T) {
	e := likeSimulated(t, 3, 10)
	rows, err := csv.NewReader(bytes.NewReader(fileBytes(t, writeShards(t, e, testRun, 1, ".csv")[0]))).ReadAll()
	orFatal(t, err)
	var standard string
	for i, row := range rows {
		standard += strings.Join(row[:5], ",") + "\n"
		if _, err := strconv.Atoi(row[5]); i > 0 && err != nil {
			t.Error(err)
		}
	}
	if standard != asCSV(t, e) {
		t.Errorf("the shard's table is\n%s", standard)
	}
}

func wantRefusal(t *testing.T, want string, paths ...string) {
	t.Helper()
	out := filepath.Join(filepath.Dir(paths[0]), "out.csv")
	_, err := table.Merge(t.Context(), paths, out, table.MergeOptions{})
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Fatalf("got error %v, want %q", err, want)
	}
	if _, err := os.Stat(out); err == nil {
		t.Fatalf("%q left an output", want)
	}
}

func TestMergeRefusesTheWrongSet(t *testing.T) {
	e := likeSimulated(t, 6, 10)
	for _, ending := range tableEndings {
		p := writeShards(t, e, testRun, 6, ending)
		wantRefusal(t, "missing 1 of the 6 shards: 5", p[:5]...)
		wantRefusal(t, "missing 4 of the 6 shards: 0,2-4", p[5], p[1])
		wantRefusal(t, "shard 2/6 is repeated", append(p, writeShards(t, e, testRun, 6, ".csv")[2])...)
		wantRefusal(t, "absent.csv: ", p[0], "absent.csv")
		wantRefusal(t, "not a file", p[0], t.TempDir())

		seed, version, step := testRun, testRun, e.Slice(0, 6)
		seed.Settings, version.Version, step.Dt = map[string]any{"seed": 2, "case": "a <b> & \"c\""}, "other", 0.1
		whole := filepath.Join(t.TempDir(), "whole"+ending)
		orFatal(t, writeChunks(whole, testRun, table.WriteOptions{}, e))
		for want, stranger := range map[string]string{
			"seed is 18446744073709551615 in one and 2": writeShards(t, e, seed, 6, ending)[5],
			`version is "test" in one and "other"`:      writeShards(t, e, version, 6, ending)[5],
			"dt is 0.05 in one and 0.1":                 writeShards(t, step, testRun, 6, ending)[5],
			"of 6 shards and the other of 7":            writeShards(t, e, testRun, 7, ending)[5],
			"of 6 outbreaks and the other of 5":         writeShards(t, e.Slice(0, 5), testRun, 6, ending)[5],
			"not a shard":                               whole,
		} {
			wantRefusal(t, want, append(p[:5:5], stranger)...)
		}

		before := fileBytes(t, p[3])
		alias := filepath.Join(t.TempDir(), "alias"+ending)
		orFatal(t, os.Link(p[3], alias))
		if _, err := table.Merge(t.Context(), p, alias, table.MergeOptions{}); !errors.Is(err, fault.ErrInput) || !bytes.Equal(before, fileBytes(t, alias)) {
			t.Errorf("merging onto an input returned %v", err)
		}
	}
}

func TestMergeRefusesEveryTruncation(t *testing.T) {
	stride := 1
	if testing.Short() {
		stride = 23
	}
	for _, ending := range tableEndings {
		paths := writeShards(t, likeSimulated(t, 2, 4), testRun, 3, ending)
		for _, path := range []string{paths[0], paths[2]} { // the first is empty
			whole := fileBytes(t, path)
			for size := len(whole) - 1; size >= 0; size -= stride {
				orFatal(t, os.Truncate(path, int64(size)))
				wantRefusal(t, path+": it is", paths...)
			}
			orFatal(t, os.WriteFile(path, whole, 0o666))
		}
	}
}

func TestMergeNoticesEditsButNotLineEndings(t *testing.T) {
	e := likeSimulated(t, 3, 8)
	path := writeShards(t, e, testRun, 1, ".csv")[0]
	text := string(fileBytes(t, path))
	lines := strings.SplitAfter(text, "\n")
	lines = lines[:len(lines)-1]
	for i := 1; i < len(lines); i++ {
		edits := [][]string{nil, {lines[i], lines[i]}}
		for column := range 5 {
			cells := strings.Split(lines[i], ",")
			cells[column] = "1" + cells[column]
			edits = append(edits, []string{strings.Join(cells, ",")})
		}
		for _, edit := range edits {
			orFatal(t, os.WriteFile(path, []byte(strings.Join(slices.Concat(lines[:i], edit, lines[i+1:]), "")), 0o666))
			wantRefusal(t, "run that shard again", path)
		}
	}
	resaved := "\uFEFF\"" + strings.TrimSuffix(strings.NewReplacer(",", `","`, "\n", "\"\r\n\"").Replace(text), `"`) + "\r\n"
	orFatal(t, os.WriteFile(path, []byte(resaved), 0o666))
	var merged strings.Builder
	_, err := table.Merge(t.Context(), []string{path}, "-", table.MergeOptions{WriteOptions: table.WriteOptions{Stdout: &merged}})
	if err != nil || merged.String() != asCSV(t, e) {
		t.Errorf("a resaved shard gave %v and\n%s", err, merged.String())
	}
}

func TestMergeStopsWhenCancelled(t *testing.T) {
	paths := writeShards(t, likeSimulated(t, 4, 8), testRun, 2, ".csv")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out := filepath.Join(t.TempDir(), "out.parquet")
	_, err := table.Merge(ctx, paths, out, table.MergeOptions{Progress: func(int, int) { cancel() }})
	if _, exists := os.Stat(out); !errors.Is(err, context.Canceled) || exists == nil {
		t.Errorf("Merge returned %v, and Stat %v", err, exists)
	}
}

// A damaged shard is refused, unless the damage leaves its table as it was.
func FuzzMerge(f *testing.F) {
	e := likeSimulated(f, 3, 8)
	want := asCSV(f, e)
	for _, ending := range tableEndings {
		f.Add(fileBytes(f, writeShards(f, e, testRun, 1, ending)[0]))
	}
	path := filepath.Join(f.TempDir(), "shard")
	f.Fuzz(func(t *testing.T, shard []byte) {
		orFatal(t, os.WriteFile(path, shard, 0o666))
		var merged strings.Builder
		count, err := table.Merge(t.Context(), []string{path}, "-", table.MergeOptions{WriteOptions: table.WriteOptions{Stdout: &merged}})
		if err == nil && count > 0 && merged.String() != want || err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatalf("got error %v and\n%s", err, merged.String())
		}
	})
}
