package study_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/study"
)

// wantResumed runs a study, which must reuse so many rows and give one warning with the text, or none for "".
func wantResumed(t *testing.T, o study.Options, reused int, text string) {
	t.Helper()
	var warnings []ensemble.Warning
	o.Warn = func(w ...ensemble.Warning) { warnings = append(warnings, w...) }
	got := must(study.Run(t.Context(), threads(2), o)).Reused
	if got != reused || len(warnings) != min(len(text), 1) || text != "" && !strings.Contains(warnings[0].Message, text) {
		t.Errorf("it reused %d rows and warned %v; want %d and %q", got, warnings, reused, text)
	}
}

func TestAnotherBuildsStudyIsReplacedWhole(t *testing.T) {
	o := small(t.TempDir())
	o.Build = "a"
	wantResumed(t, o, 0, "")
	wantResumed(t, o, 12, "")
	o.Build, o.Replicates = "b", 1
	wantResumed(t, o, 0, "made 12 of the fits")
	if _, left := files(o.Dir)["cells.jsonl"]; left {
		t.Error("the first build's fits stayed beside the new report")
	}
	wantResumed(t, o, 4, "")
}

func TestReplacingAFinishedStudyIsAnnounced(t *testing.T) {
	o := small(t.TempDir())
	wantResumed(t, o, 0, "")
	o.Replicates = 1
	wantResumed(t, o, 4, "made 8 of the fits")
}

func TestAResultThatCannotBeReadIsNotReplaced(t *testing.T) {
	const later = `{"kind":"study","format":2}`
	o := small(t.TempDir())
	if err := os.WriteFile(filepath.Join(o.Dir, "study.json"), []byte(later), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := study.Run(t.Context(), threads(1), o)
	if left := files(o.Dir); !errors.Is(err, fault.ErrInput) || !reflect.DeepEqual(left, map[string]string{"study.json": later}) {
		t.Errorf("got %v, and the files %q", err, left)
	}
}

// Every later release must open this file: never regenerate it.
func TestStoredJournalOfFormat1Opens(t *testing.T) {
	stored := must(os.ReadFile("testdata/format1-cells.jsonl"))
	o := study.Options{Dir: t.TempDir(), Version: "devel", Build: "a", Grid: study.Grid{
		Cases: []study.Case{{Name: "DC"}}, Count: []int{2}, Dt: []float64{0.25}, Replicates: 2, Seed: 1,
	}}
	if err := os.WriteFile(filepath.Join(o.Dir, "cells.jsonl"), stored, 0o666); err != nil {
		t.Fatal(err)
	}
	wantResumed(t, o, 0, "made 2 of the fits")
	o.Build = ""
	wantResumed(t, o, 2, "made 2 of the fits")
}

func TestShardsOfOneVersionMergeWithoutABuildIfTheirsDiffer(t *testing.T) {
	var got []string
	for _, builds := range [][]string{{"a", "a"}, {"a", "b"}} {
		var dirs []string
		for i, build := range builds {
			o := small(t.TempDir())
			o.Build, o.Replicates, o.Shard = build, 1, engine.Shard{Index: i, Of: 2}
			must(study.Run(t.Context(), threads(2), o))
			dirs = append(dirs, o.Dir)
		}
		got = append(got, must(study.Merge(dirs)).Build)
	}
	if !reflect.DeepEqual(got, []string{"a", ""}) {
		t.Errorf("the merged builds are %q", got)
	}
}
