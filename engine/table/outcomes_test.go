package table_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/table"
)

// awkwardNames are numbers, formulas, and what needs quotation marks.
var awkwardNames = []string{"0", "007", "-1", "=1+1", "'=x", `a,"b"`, "Côte; #2", "a|b|c", "2020-03-01", "Total", "NA"}

func someOutcomes(count int, names ...string) []engine.Outcome {
	outcomes := make([]engine.Outcome, count)
	for i := range outcomes {
		steps := 1 + i*i%300
		o := engine.Outcome{Outbreak: i, FinalSize: int64(1 + i*i%251), PeakInfected: int64(i % 97), PeakTime: float64(steps) * 0.05, EndTime: float64(3*steps) * 0.05}
		if i%5 == 1 {
			o.EndTime, o.FinalSize = math.NaN(), 1e10
		}
		if names != nil {
			o.Scenario = names[i*len(names)/count]
		}
		outcomes[i] = o
	}
	return outcomes
}

func writeOutcomes(t testing.TB, path string, scenarios bool, p table.Provenance, outcomes []engine.Outcome) string {
	w, err := table.CreateOutcomes(path, 0.05, scenarios, p, table.WriteOptions{})
	orFatal(t, err)
	defer w.Abort()
	orFatal(t, w.Write(outcomes))
	orFatal(t, w.Commit())
	return path
}

func writeOutcomeShards(t testing.TB, outcomes []engine.Outcome, of int, endings ...string) (paths []string) {
	folder, p, total := t.TempDir(), testRun, len(outcomes)
	for i := range of {
		from, to := i*total/of, (i+1)*total/of
		p.Shard = table.Shard{Index: i, Of: of, First: from, Count: to - from, Total: total}
		path := filepath.Join(folder, fmt.Sprint("part", i, endings[i%len(endings)]))
		paths = append(paths, writeOutcomes(t, path, outcomes[0].Scenario != "", p, outcomes[from:to]))
	}
	return paths
}

func TestOutcomesAsText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "outcomes.csv")
	const want = `outbreak,final_size,peak_infected,peak_time,end_time,scenario
0,1,0,0.05,0.15,0
1,10000000000,1,0.1,,'=1+1
2,5,2,0.25,0.75,"a,b"
`
	if got := string(fileBytes(t, writeOutcomes(t, path, true, testRun, someOutcomes(3, "0", "=1+1", "a,b")))); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestOutcomeTimesAreTidyWhenTheyCrowdTheCache(t *testing.T) {
	outcomes := make([]engine.Outcome, 20_000)
	for i := range outcomes {
		outcomes[i].PeakTime = float64(i) * 0.05
	}
	text := string(fileBytes(t, writeOutcomes(t, filepath.Join(t.TempDir(), "o.csv"), false, testRun, outcomes)))
	for i, line := range strings.Fields(text)[1:] {
		if want := "0,0,0," + strconv.FormatFloat(float64(i)/20, 'f', -1, 64) + ",0"; line != want {
			t.Fatalf("got %s, want %s", line, want)
		}
	}
}

func TestOutcomeBytesDependOnNeitherChunksNorThreads(t *testing.T) {
	outcomes := someOutcomes(70_000, "a", "b") // more than a block in either format
	for _, name := range []string{"o.csv", "o.parquet"} {
		want := fileBytes(t, writeOutcomes(t, filepath.Join(t.TempDir(), name), true, testRun, outcomes))
		for _, threads := range []int{1, 5} {
			path := filepath.Join(t.TempDir(), name)
			w, err := table.CreateOutcomes(path, 0.05, true, testRun, table.WriteOptions{Threads: threads})
			orFatal(t, err)
			var reused []engine.Outcome
			for chunk := range slices.Chunk(outcomes, 1000*threads+1) {
				reused = append(reused[:0], chunk...)
				orFatal(t, w.Write(reused))
			}
			orFatal(t, w.Commit())
			if !bytes.Equal(fileBytes(t, path), want) {
				t.Errorf("%s differs with %d threads", name, threads)
			}
		}
	}
}

func TestMergedOutcomesAreTheUnshardedBytes(t *testing.T) {
	for _, outcomes := range [][]engine.Outcome{someOutcomes(3), someOutcomes(3, "a"), someOutcomes(40, awkwardNames...), someOutcomes(70_000, "a", "b")} {
		shards, outs := 7, tableEndings
		if len(outcomes) > 1000 { // more than a row group, and than the text's buffer
			shards, outs = 1, []string{".parquet"}
		}
		paths := writeOutcomeShards(t, outcomes, shards, tableEndings...)
		slices.Reverse(paths)
		for _, ending := range outs {
			whole := writeOutcomes(t, filepath.Join(t.TempDir(), "whole"+ending), outcomes[0].Scenario != "", testRun, outcomes)
			merged := filepath.Join(t.TempDir(), "merged"+ending)
			count, err := table.Merge(t.Context(), paths, merged, table.MergeOptions{})
			orFatal(t, err)
			if count != len(outcomes) || !bytes.Equal(fileBytes(t, merged), fileBytes(t, whole)) {
				t.Errorf("the merged %s, with %d of %d outcomes, is not the unsharded one", ending, count, len(outcomes))
			}
		}
	}
}

// edited returns a copy of a file with the first old text replaced.
func edited(t *testing.T, path, old, replacement string) string {
	text := string(fileBytes(t, path))
	if !strings.Contains(text, old) {
		t.Fatalf("%q is not in\n%s", old, text)
	}
	return writeFile(t, t.TempDir(), "edited.csv", strings.Replace(text, old, replacement, 1))
}

func TestMergeRefusesDamagedOutcomes(t *testing.T) {
	p := writeOutcomeShards(t, someOutcomes(6, "low", "high"), 2, ".csv")
	wantRefusal(t, "missing 1 of the 2 shards: 1", p[0])
	wantRefusal(t, "is a shard of outcomes", p[0], writeShards(t, likeSimulated(t, 6, 10), testRun, 2, ".csv")[1])
	wantRefusal(t, "its columns have been changed", p[0], writeOutcomeShards(t, someOutcomes(6), 2, ".csv")[1])
	wantRefusal(t, "fails its checksum", edited(t, p[0], "low", "lox"), p[1])
	wantRefusal(t, "fails its checksum", edited(t, p[0], "0.1,,", "0.1,0,"), p[1])
	wantRefusal(t, "out of place", edited(t, p[0], "\n2,", "\n1,"), p[1])
	whole := fileBytes(t, p[1])
	for size := bytes.IndexByte(whole, '\n'); size < len(whole); size++ {
		orFatal(t, os.WriteFile(p[1], whole[:size], 0o666))
		wantRefusal(t, "truncated", p...)
	}
}

func BenchmarkOutcomes(b *testing.B) {
	outcomes := someOutcomes(1_000_000)
	for i := range outcomes {
		outcomes[i].Scenario = strconv.Itoa(i)
	}
	for _, ending := range tableEndings {
		for _, scenarios := range []bool{false, true} {
			b.Run(fmt.Sprint(ending, "/scenarios=", scenarios), func(b *testing.B) {
				path := filepath.Join(b.TempDir(), "outcomes"+ending)
				for b.Loop() {
					writeOutcomes(b, path, scenarios, testRun, outcomes)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(outcomes)), "ns/row")
			})
		}
	}
}
