package study_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/study"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func threads(n int) backend.Backend { return must(cpu.New(cpu.Options{Threads: n})) }

// small has 12 rows.
func small(dir string) study.Options {
	return study.Options{Dir: dir, Version: "v1", Grid: study.Grid{
		Cases: []study.Case{{Name: "dc"}, {Name: "=own", Duration: "gamma:4,0.25", Profile: "constant"}},
		Count: []int{1, 3}, Dt: []float64{0.25}, Smoothing: []string{"10"}, Kernels: []string{"A", "D"}, Replicates: 3, Seed: 1,
	}}
}

func files(dir string) map[string]string {
	all := map[string]string{}
	for _, entry := range must(os.ReadDir(dir)) {
		all[entry.Name()] = string(must(os.ReadFile(filepath.Join(dir, entry.Name()))))
	}
	return all
}

func wholeStudy(t *testing.T) map[string]string {
	dir := t.TempDir()
	must(study.Run(t.Context(), threads(1), small(dir)))
	return files(dir)
}

func runShards(t *testing.T, o study.Options, of int) (dirs []string) {
	for i := range of {
		o.Dir, o.Shard = t.TempDir(), engine.Shard{Index: i, Of: of}
		must(study.Run(t.Context(), threads(3), o))
		dirs = append([]string{o.Dir}, dirs...)
	}
	return dirs
}

func TestShardsAndThreadsChangeNoByte(t *testing.T) {
	want := wholeStudy(t)
	for _, of := range []int{1, 5, 13} {
		dir := t.TempDir()
		if err := must(study.Merge(runShards(t, small(""), of))).Write(dir); err != nil {
			t.Fatal(err)
		}
		if got := files(dir); !reflect.DeepEqual(got, want) {
			t.Errorf("%d shards gave other files than the whole study", of)
		}
	}
}

func TestMergeRefusesBadShards(t *testing.T) {
	good := runShards(t, small(""), 2)
	altered := func(old, replacement string) string {
		path := filepath.Join(t.TempDir(), "study.json")
		if err := os.WriteFile(path, []byte(strings.Replace(files(good[1])["study.json"], old, replacement, 1)), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for want, second := range map[string][]string{
		"shard 0/2 is missing":  {},
		"shard 1/2 is repeated": {good[1], good[0]},
		"truncated":             {altered("]}\n", "")},
		"run it again":          {t.TempDir()},
		"seed is 1 in one":      {altered(`"seed":1`, `"seed":2`)},
		"versions":              {altered("v1", "v2")},
		"damaged":               {altered(`"replicate":2`, `"replicate":1`)},
		"reads format 1":        {altered(`"format":1`, `"format":2`)},
		"the other in 3":        runShards(t, small(""), 3),
	} {
		if _, err := study.Merge(append(good[:1:1], second...)); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// Every later release must open these files: never regenerate them.
func TestStoredShardsOfFormat1Open(t *testing.T) {
	r := must(study.Merge(must(filepath.Glob("testdata/format1-shard-*.json"))))
	row := r.Rows[1]
	if len(r.Rows) != 2 || row.Case != "DC" || row.Lags != "20" || row.R0.Estimate != 2.368044828841636 || row.NRMSD["A"] != 0.07131332209221608 {
		t.Errorf("got %+v", r.Rows)
	}
}

// interrupt stops a study after five rows, and leaves half a line as a kill would.
func interrupt(t *testing.T, o study.Options) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Progress = func(done, _ int) {
		if done == 5 {
			cancel()
		}
	}
	if _, err := study.Run(ctx, threads(1), o); !errors.Is(err, context.Canceled) || len(files(o.Dir)) != 1 {
		t.Fatalf("got %v, and %d files", err, len(files(o.Dir)))
	}
	saved := files(o.Dir)["cells.jsonl"]
	if err := os.WriteFile(filepath.Join(o.Dir, "cells.jsonl"), []byte(saved+saved[:100]), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestAStudyResumes(t *testing.T) {
	o := small(t.TempDir())
	interrupt(t, o)
	interrupt(t, o)
	if r := must(study.Run(t.Context(), threads(2), o)); r.Reused != 10 || !reflect.DeepEqual(files(o.Dir), wholeStudy(t)) {
		t.Errorf("it reused %d rows, or its files differ from an unbroken run's", r.Reused)
	}
	o.Replicates++
	if r := must(study.Run(t.Context(), threads(2), o)); r.Reused != 12 || len(r.Rows) != 16 {
		t.Errorf("a larger study reused %d of %d rows", r.Reused, len(r.Rows))
	}
}

func TestRowsOfOtherSettingsAreNeitherReusedNorLost(t *testing.T) {
	for i, change := range []func(*study.Options){
		func(o *study.Options) { o.Seed++ },
		func(o *study.Options) { o.Version = "v2" },
		func(o *study.Options) { o.Build = "b" },
		func(o *study.Options) { o.Kernels = []string{"A"} },
		func(o *study.Options) { o.NoIntervals = true },
		func(o *study.Options) { o.Smoothing = []string{"11"} },
		func(o *study.Options) { o.Cases = []study.Case{{Name: "DC", Duration: "fixed:1", Profile: "beta:2,2"}} },
	} {
		o := small(t.TempDir())
		interrupt(t, o)
		other := o
		change(&other)
		if changed, resumed := must(study.Run(t.Context(), threads(1), other)), must(study.Run(t.Context(), threads(1), o)); changed.Reused != 0 || resumed.Reused != 5 {
			t.Errorf("change %d: it reused %d rows, and the first study then %d", i, changed.Reused, resumed.Reused)
		}
	}
}

func TestAFailedFitStopsNoOther(t *testing.T) {
	o := small("")
	o.Cases, o.Count, o.TruePositive, o.Corrected = o.Cases[1:], []int{1}, []float64{1e-12, 1}, []bool{false}
	r := must(study.Run(t.Context(), threads(2), o))
	cells := r.Summaries()
	if cells[0].Failed != 3 || cells[1].Failed != 0 || cells[1].R0Error.N != 3 || r.Warnings()[0].Code != "failed_fits" {
		t.Fatalf("got %+v", cells)
	}
	var text bytes.Buffer
	if err := r.WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(&text).ReadAll())
	if last := len(rows[0]) - 1; len(rows) != 7 || rows[1][last] == "" || rows[4][last] != "" || rows[1][0] != "'=own" {
		t.Errorf("got %q", rows)
	}
}

func TestReplicatesAreIndependentAndErrorFalls(t *testing.T) {
	r := must(study.Run(t.Context(), threads(2), study.Options{Grid: study.Grid{
		Cases: []study.Case{{Name: "N2H"}}, Count: []int{4, 64}, Dt: []float64{0.2}, Smoothing: []string{"0"}, Kernels: []string{"D"}, Replicates: 12, NoIntervals: true,
	}}))
	seen := map[float64]bool{}
	for _, row := range r.Rows {
		seen[row.NRMSD["D"]] = true
	}
	cells := r.Summaries()
	if ratio := cells[0].NRMSD["D"].Mean / cells[1].NRMSD["D"].Mean; len(seen) != 24 || ratio < 2.5 || ratio > 5 || cells[0].Lags != "25" {
		t.Errorf("%d distinct errors; 16 times the data cut the error %.1f times, at %s lags", len(seen), ratio, cells[0].Lags)
	}
}

func TestABadGridIsRefusedBeforeAnyWork(t *testing.T) {
	for i, g := range []study.Grid{
		{Cases: []study.Case{{Name: "XX"}}}, {Count: []int{5, 0}}, {Dt: []float64{math.NaN()}}, {Dt: []float64{1e-5}}, {R0: []float64{-1}},
		{TruePositive: []float64{0}}, {TruePositive: []float64{1.5}}, {FalsePositive: []float64{21}}, {Model: []string{"x"}},
		{Smoothing: []string{"-1"}}, {Smoothing: []string{"nan"}}, {Lags: []string{"0"}}, {Kernels: []string{"Q"}}, {Replicates: -1}, {Replicates: 1 << 30},
	} {
		dir := filepath.Join(t.TempDir(), "out")
		_, err := study.Run(t.Context(), nil, study.Options{Grid: g, Dir: dir})
		if _, statErr := os.Stat(dir); !errors.Is(err, fault.ErrInput) || statErr == nil {
			t.Errorf("grid %d: got %v", i, err)
		}
	}
}

func ExampleRun() {
	b, _ := cpu.New(cpu.Options{})
	result, err := study.Run(context.Background(), b, study.Options{Grid: study.Grid{
		Cases: []study.Case{{Name: "DC"}}, Count: []int{1, 4}, Kernels: []string{"D"}, Smoothing: []string{"0"}, Replicates: 2,
	}})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, cell := range result.Summaries() {
		fmt.Printf("%s from %d: NRMSD %.3f\n", cell.Case, cell.Count, cell.NRMSD["D"].Mean)
	}
	// Output:
	// DC from 1: NRMSD 0.000
	// DC from 4: NRMSD 0.000
}
