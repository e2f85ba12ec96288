package table_test

import (
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/epikernel/epikernel/engine/table"
)

func TestHeldPipesAreReadAgainWithoutLaterCorrections(t *testing.T) {
	pipe := func(name, text string) string {
		path := filepath.Join(t.TempDir(), name)
		if err := syscall.Mkfifo(path, 0o600); err != nil {
			t.Fatal(err)
		}
		go func() { _ = os.WriteFile(path, []byte(text), 0o600) }() // the counts below show any failure
		return path
	}
	held, err := table.Hold(t.Context(), []string{pipe("cases.csv", "region,day,cases\na,1,5\na,2,9\na,3,7\na,4,-3\n")},
		table.ReadOptions{PopulationFile: pipe("people.csv", "region,population\na,500\n")})
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	want := func(counts ...float64) func(*table.Data, error) {
		return func(data *table.Data, err error) {
			if err != nil {
				t.Fatal(err)
			}
			if o := data.Ensemble.At(0); !slices.Equal(o.Infections, counts) || o.Population != 500 {
				t.Errorf("got %v of %v people, want %v of 500", o.Infections, o.Population, counts)
			}
		}
	}
	want(5, 9, 4, 0)(held.Read(t.Context()))
	want(5, 9, 7)(held.ReadThrough(t.Context(), 3, 1, false))
}
