package table_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/engine/table"
)

// tablesOfSize makes each layout, from about 25,000 counts at scale 1.
func tablesOfSize(b *testing.B, scale int) map[string]string {
	folder, paths := b.TempDir(), map[string]string{}
	e := likeSimulated(b, 100*scale, 333)
	for _, ending := range tableEndings {
		paths[ending[1:]] = filepath.Join(folder, "standard"+ending)
		orFatal(b, writeChunks(paths[ending[1:]], testRun, table.WriteOptions{}, e))
	}
	lines := strings.SplitAfter(asCSV(b, e), "\n")
	random, body := rand.New(rand.NewPCG(1, 2)), lines[1:]
	random.Shuffle(len(body), func(i, j int) { body[i], body[j] = body[j], body[i] })
	paths["shuffled"] = writeFile(b, folder, "shuffled.csv", strings.Join(lines, ""))

	day := func(k int) string { return time.Date(2020, 1, 1+k, 0, 0, 0, 0, time.UTC).Format("2/1/2006") }
	people, wide := []byte("id,onset,recovery\n"), []byte("region")
	for k := range 250 {
		wide = fmt.Append(wide, ",", day(k))
	}
	for i := range 25_000 * scale {
		onset := random.IntN(200)
		people = fmt.Appendf(people, "%d,%s,%s\n", i, day(onset), day(onset+random.IntN(50)))
		if i%250 == 0 {
			wide = fmt.Append(wide, "\nplace ", i)
		}
		wide = fmt.Append(wide, ",", i%250*7)
	}
	paths["line-list"], paths["wide"] = writeFile(b, folder, "people.csv", string(people)), writeFile(b, folder, "wide.csv", string(wide))
	return paths
}

// BenchmarkRead times each layout at the usual size. It also gives the ratio to
// encoding/csv, which only splits the standard table, and the cost of ten times the size.
func BenchmarkRead(b *testing.B) {
	usual, tenfold := tablesOfSize(b, 1), tablesOfSize(b, 10)
	split := func() error {
		f, err := os.Open(usual["csv"])
		orFatal(b, err)
		defer f.Close()
		r := csv.NewReader(f)
		for r.ReuseRecord = true; err == nil; {
			_, err = r.Read()
		}
		return nil
	}
	for _, kind := range []string{"csv", "csv.gz", "csv.zst", "parquet", "shuffled", "wide", "line-list"} {
		b.Run(kind, func(b *testing.B) {
			read := func(path string) func() error {
				return func() error { _, err := table.Read(b.Context(), names(path), readOptions{}); return err }
			}
			best := [3]time.Duration{time.Hour, time.Hour, time.Hour} // the least is the least disturbed
			for b.Loop() {
				for i, work := range []func() error{read(usual[kind]), read(tenfold[kind]), split} {
					start := time.Now()
					orFatal(b, work())
					best[i] = min(best[i], time.Since(start))
				}
			}
			b.ReportMetric(float64(best[0]), "ns/op")
			b.ReportMetric(float64(best[0])/25_000, "ns/row")
			b.ReportMetric(float64(best[0])/float64(best[2]), "time/encoding-csv")
			b.ReportMetric(float64(best[1])/float64(best[0]), "tenfold/usual")
		})
	}
}
