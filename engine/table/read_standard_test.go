package table

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

// invented returns outbreaks as a simulation leaves them, of up to so many steps.
func invented(t *testing.T, count, steps int, dt float64, level int) *ensemble.Ensemble {
	random, e := rand.New(rand.NewPCG(1, uint64(count))), &ensemble.Ensemble{Dt: dt}
	for i := range count {
		counts := make([]int64, 2*(steps-random.IntN(steps)*min(i, 1)))
		for k := range counts {
			counts[k] = int64(random.IntN(level))
		}
		if err := e.AppendCounts(fmt.Sprint(3*i), int64(level*steps+i%3), counts[:len(counts)/2], counts[len(counts)/2:]); err != nil {
			t.Fatal(err)
		}
	}
	return e
}

func stored(t *testing.T, name string, e *ensemble.Ensemble) string {
	path := filepath.Join(t.TempDir(), name)
	w, err := Create(path, Provenance{}, WriteOptions{})
	if err == nil {
		err = w.Write(e)
	}
	if err != nil || w.Commit() != nil {
		t.Fatal(err)
	}
	return path
}

// readsAlike reports whether the fast reader takes a file, and fails if it then differs from the general one.
func readsAlike(t *testing.T, path string) bool {
	t.Helper()
	tables := []*rows.Input{{Path: path}}
	got := readStandard(t.Context(), tables, ReadOptions{Missing: "unobserved", Decimal: "auto"})
	if got == nil {
		return false
	}
	want, err := readTables(t.Context(), tables, ReadOptions{})
	if err != nil {
		t.Fatalf("the fast reader took a file that is refused: %v", err)
	}
	contents := func(d *Data) []any {
		e := d.Ensemble
		all := []any{d.Notes, d.Warnings, e.Dt, e.Dated, e.DeathsOnly}
		for i := range e.Len() {
			all = append(all, e.At(i))
		}
		return all
	}
	if a, b := contents(got), contents(want); !reflect.DeepEqual(a, b) {
		t.Fatalf("the readers differ in the outbreaks, or in\n%v\n%v", a[:5], b[:5])
	}
	return true
}

func TestFastReaderGivesWhatTheGeneralOneDoes(t *testing.T) {
	for _, c := range []struct {
		count, steps int
		dt           float64
		level        int
	}{
		{1, 40, 0.05, 4}, {300, 200, 0.05, 3}, {40, 30, 1, 1000}, {9, 90, 1.0 / 3, 1e9}, {30, 50, 0.125, 3}, {5, 99, 7, 2}, {9, 60, 1e-7, 5}, {3, 9000, 0.001, 3},
	} {
		for _, name := range []string{"a.csv", "a.csv.gz", "a.parquet"} {
			if !readsAlike(t, stored(t, name, invented(t, c.count, c.steps, c.dt, c.level))) {
				t.Errorf("%s of %v was left to the general reader", name, c)
			}
		}
	}
	if !testing.Short() && !readsAlike(t, stored(t, "groups.parquet", invented(t, 3000, 400, 0.1, 3))) {
		t.Error("several row groups were left to the general reader")
	}
}

func TestFastReaderLeavesWhatIsUnusual(t *testing.T) {
	for name, change := range map[string]func(i int, o *ensemble.Outbreak){
		"a fraction":        func(i int, o *ensemble.Outbreak) { o.Recoveries[0] += 0.5 * float64(i/399) },
		"a later start":     func(i int, o *ensemble.Outbreak) { o.Start = float64(i / 399) },
		"no population":     func(i int, o *ensemble.Outbreak) { o.Population *= float64(1 - i/399) },
		"a name used again": func(i int, o *ensemble.Outbreak) { o.Name = fmt.Sprint(i % 399) },
		"running totals": func(i int, o *ensemble.Outbreak) {
			if i > 10 {
				for k := range o.Infections {
					o.Infections[k] = float64(k)
				}
			}
		},
	} {
		from, e := invented(t, 400, 80, 0.5, 3), &ensemble.Ensemble{Dt: 0.5}
		for i := range from.Len() {
			o := from.At(i)
			if change(i, &o); e.Append(&o) != nil {
				t.Fatal(name)
			}
		}
		for _, file := range []string{"a.csv", "a.parquet"} {
			if readsAlike(t, stored(t, file, e)) {
				t.Errorf("%s with %s was taken", file, name)
			}
		}
	}
	path := stored(t, "a.csv", invented(t, 3, 40, 1, 3))
	if readStandard(t.Context(), []*rows.Input{{Path: path}}, ReadOptions{Until: "9"}) != nil {
		t.Error("an option was ignored")
	}
}

func TestFastReaderAgreesOnDamagedFiles(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 3))
	for _, name := range []string{"a.csv", "a.csv.gz", "a.parquet"} {
		path := stored(t, name, invented(t, 20, 40, 0.25, 12))
		whole, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for trial := range 160 {
			text, at := slices.Clone(whole), random.IntN(len(whole))
			line := at + bytes.IndexByte(text[at:], '\n') + 1
			switch trial % 8 {
			case 0:
				text = text[:at]
			case 1:
				text = slices.Delete(text, at, at+1)
			case 2:
				text = slices.Delete(text, line, line+bytes.IndexByte(text[line:], '\n')+1)
			case 3, 4:
				text = slices.Insert(text, at, "0019.,-e \r\n"[random.IntN(11)])
			default:
				text[at] = "0123456789.,\n"[random.IntN(13)]
			}
			if err := os.WriteFile(path, text, 0o600); err != nil {
				t.Fatal(err)
			}
			readsAlike(t, path)
		}
	}
}
