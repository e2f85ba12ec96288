package table_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/engine/table/internal/parquetio"
)

const format1 = "../../testdata/format1/"

const storedSimulation = `dt 0.7, dated false
"0" from 0 among 20: [1 7 5 3 3 0] [0 1 2 8 4 4] [] []
"1" from 0 among 20: [4 10 4 0 0] [0 3 6 7 2] [] []
"2" from 0 among 20: [9 6 4 0 0] [0 5 6 7 1] [] []
"3" from 0 among 20: [2 5 9 1 1 0] [0 1 6 5 5 1] [] []
`

const storedDated = `dt 7, dated true
"Côte, Nord" from 18314 among 1200: [3 NaN 400] [] [] [1 0 0]
"=1+1" from 18321 among 0: [4 2] [0 3] [] []
`

func wantTable(t *testing.T, path, want string) {
	t.Helper()
	data, err := table.Read(t.Context(), []string{path}, table.ReadOptions{})
	orFatal(t, err)
	if got := spelledOut(data.Ensemble); got != want {
		t.Errorf("%s holds\n%swant\n%s", path, got, want)
	}
}

func TestFormat1TablesOpen(t *testing.T) {
	for _, ending := range tableEndings {
		wantTable(t, format1+"simulated"+ending, storedSimulation)
	}
	wantTable(t, format1+"dated.csv", storedDated)
	wantTable(t, format1+"dated.parquet", storedDated)
}

func TestFormat1ShardsOpenAndMerge(t *testing.T) {
	shards, _ := filepath.Glob(format1 + "shard-*")
	lines := strings.SplitAfter(storedSimulation, "\n")
	for i := 1; i < len(shards); i++ {
		wantTable(t, shards[i], lines[0]+lines[i])
	}
	merged := filepath.Join(t.TempDir(), "merged.parquet")
	_, err := table.Merge(t.Context(), shards, merged, table.MergeOptions{})
	orFatal(t, err)
	wantTable(t, merged, storedSimulation)

	for _, path := range []string{merged, format1 + "simulated.parquet"} {
		data := fileBytes(t, path)
		r, err := parquetio.Open(bytes.NewReader(data), int64(len(data)))
		orFatal(t, err)
		for key, want := range map[string]string{"seed": "3", "dt": "0.7", "settings": `"population":20,`} {
			if got, _ := r.Lookup("epikernel." + key); !strings.Contains(got, want) {
				t.Errorf("%s has %s %q, want %s", path, key, got, want)
			}
		}
	}
}
