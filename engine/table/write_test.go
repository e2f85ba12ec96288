package table_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

var tableEndings = []string{".csv", ".csv.gz", ".csv.zst", ".parquet"}

var testRun = table.Provenance{Version: "test", Settings: map[string]any{"seed": uint64(math.MaxUint64), "case": "a <b> & \"c\""}}

func orFatal(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileBytes(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	orFatal(t, err)
	return data
}

func ensembleOf(t testing.TB, dt float64, dated bool, outbreaks ...ensemble.Outbreak) *ensemble.Ensemble {
	t.Helper()
	e, err := ensemble.New(dt, outbreaks...)
	orFatal(t, err)
	e.Dated = dated
	return e
}

// likeSimulated has the shape of a simulation, and one count that needs ten digits.
func likeSimulated(t testing.TB, count, maxSteps int) *ensemble.Ensemble {
	random := rand.New(rand.NewPCG(1, 2))
	e := &ensemble.Ensemble{Dt: 0.05}
	for i := range count {
		steps := 1 + maxSteps/2 + random.IntN(maxSteps/2)
		counts := make([]int64, 2*steps)
		for k := range counts {
			counts[k] = random.Int64N(4) * random.Int64N(5)
		}
		if i == 1 {
			counts[0] = 9_999_999_999
		}
		orFatal(t, e.AppendCounts(strconv.Itoa(i), 1e10, counts[:steps], counts[steps:]))
	}
	return e
}

func writeChunks(path string, p table.Provenance, o table.WriteOptions, chunks ...*ensemble.Ensemble) error {
	w, err := table.Create(path, p, o)
	if err != nil {
		return err
	}
	defer w.Abort()
	for _, chunk := range chunks {
		if err := w.Write(chunk); err != nil {
			return err
		}
	}
	return w.Commit()
}

func asCSV(t testing.TB, chunks ...*ensemble.Ensemble) string {
	t.Helper()
	var text strings.Builder
	orFatal(t, writeChunks("-", testRun, table.WriteOptions{Stdout: &text}, chunks...))
	return text.String()
}

func TestWrittenText(t *testing.T) {
	type outbreak = ensemble.Outbreak
	const header = "outbreak,time,infections,recoveries,population"
	nan := math.NaN()
	for want, e := range map[string]*ensemble.Ensemble{
		"\n": {},
		"\n0,0,1,0,256\n0,0.05,0,0,256\n0,0.1,12,0,256\n0,0.15,0,13,256\n": ensembleOf(t, 0.05, false,
			outbreak{Name: "0", Population: 256, Infections: []float64{1, 0, 12, 0}, Recoveries: []float64{0, 0, 0, 13}}),
		"\na,-0.3,1,,10000000000\na,-0.2,,,10000000000\na,-0.1,0.25,,10000000000\na,0,0,,10000000000\n": ensembleOf(t, 0.1, false,
			outbreak{Name: "a", Start: -0.3, Population: 1e10, Infections: []float64{1, nan, 0.25, 0}}),
		",prevalence,imported\n\"'=HYPERLINK(\"\"x\"\")\",2020-02-29,1,,,,2\n\"a,\nb\",1969-12-31,3,,,4,\n": ensembleOf(t, 7, true,
			outbreak{Name: `=HYPERLINK("x")`, Start: 18321, Infections: []float64{1}, Imported: []float64{2}},
			outbreak{Name: "a,\nb", Start: -1, Infections: []float64{3}, Prevalence: []float64{4}}),
		"\n007,2020-02-29T00:00:00,1,,\n007,2020-02-29T01:00:00,2,,\n": ensembleOf(t, 1.0/24, true,
			outbreak{Name: "007", Start: 18321, Infections: []float64{1, 2}}),
		"\na,2020-02-29T12:00:00,1,,\n": ensembleOf(t, 1, true, outbreak{Name: "a", Start: 18321.5, Infections: []float64{1}}),
	} {
		if got := asCSV(t, e); got != header+want {
			t.Errorf("got\n%s\nwant\n%s", got, header+want)
		}
	}
}

func TestWrittenTimesStayCleanToTheLastStep(t *testing.T) {
	for _, dt := range []string{"0.05", "0.07", "0.000000001", "1.1", "999999999.9"} {
		step, _ := strconv.ParseFloat(dt, 64)
		decimals := len(dt) - strings.Index(dt, ".") - 1
		text := asCSV(t, ensembleOf(t, step, false, ensemble.Outbreak{Infections: make([]float64, 5000)}))
		for k, line := range strings.Fields(text)[1:] {
			want := strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(float64(k)*step, 'f', decimals, 64), "0"), ".")
			if got := strings.Split(line, ",")[1]; got != want {
				t.Fatalf("step %d of %s starts at %s, want %s", k, dt, got, want)
			}
		}
	}
}

func TestWrittenTimestampsAreExactToTheMillisecond(t *testing.T) {
	const step = 1500 * time.Millisecond
	text := asCSV(t, ensembleOf(t, step.Hours()/24, true, ensemble.Outbreak{Start: 18321, Infections: make([]float64, 1000)}))
	want := time.Date(2020, time.February, 29, 0, 0, 0, 0, time.UTC)
	for _, line := range strings.Fields(text)[1:] {
		if got, err := time.Parse("2006-01-02T15:04:05", strings.Split(line, ",")[1]); err != nil || !got.Equal(want) {
			t.Fatalf("the row %s is not at %v", line, want)
		}
		want = want.Add(step)
	}
}

func TestWrittenBytesDependOnNeitherThreadsNorChunks(t *testing.T) {
	for _, ending := range tableEndings {
		e := likeSimulated(t, 1000, 200) // several blocks, and several jobs of each compressor
		if ending == ".parquet" {
			e = likeSimulated(t, 7500, 200)
		} else if testing.Short() {
			e = e.Slice(0, 450)
		}
		var chunks []*ensemble.Ensemble
		for from := 0; from < e.Len(); from += 37 {
			chunks = append(chunks, e.Slice(from, from), e.Slice(from, min(from+37, e.Len())))
		}
		one, many := filepath.Join(t.TempDir(), "one"+ending), filepath.Join(t.TempDir(), "many"+ending)
		orFatal(t, writeChunks(one, testRun, table.WriteOptions{Threads: 1}, e))
		orFatal(t, writeChunks(many, testRun, table.WriteOptions{Threads: 5}, chunks...))
		stored := bytes.NewReader(fileBytes(t, one))
		if !bytes.Equal(fileBytes(t, one), fileBytes(t, many)) {
			t.Errorf("the %s files differ", ending)
		}
		var text io.Reader
		switch ending {
		case ".csv.gz":
			first, err := gzip.NewReader(stored)
			orFatal(t, err)
			first.Multistream(false)
			text = first
		case ".csv.zst":
			decoder, err := zstd.NewReader(stored, zstd.WithDecoderConcurrency(1))
			orFatal(t, err)
			text = decoder
		default:
			continue
		}
		if got, err := io.ReadAll(text); err != nil || string(got) != asCSV(t, e) {
			t.Errorf("the %s file is not the CSV (%v)", ending, err)
		}
	}
}

func TestWriterRefusesWhatItCannotStore(t *testing.T) {
	one := []float64{1}
	first := ensembleOf(t, 1, false, ensemble.Outbreak{Name: "0", Infections: one})
	then := func(dt float64, o ensemble.Outbreak) []*ensemble.Ensemble {
		return []*ensemble.Ensemble{first, ensembleOf(t, dt, false, o)}
	}
	for _, c := range []struct {
		name, want string
		shard      table.Shard
		chunks     []*ensemble.Ensemble
	}{
		{name: "t.txt", want: "end the name with .csv"},
		{name: "t.gz", want: "end the name with .csv"},
		{name: "absent/t.csv", want: "does not exist"},
		{name: "t.csv", want: "step is 0", chunks: then(0, ensemble.Outbreak{Infections: one})},
		{name: "t.csv.gz", want: "step 2", chunks: then(2, ensemble.Outbreak{Infections: one})},
		{name: "t.csv.zst", want: "its imported does not fit", chunks: then(1, ensemble.Outbreak{Infections: one, Imported: one})},
		{name: "t.parquet", want: "its outbreak does not fit", chunks: then(1, ensemble.Outbreak{Name: "Oslo", Infections: one})},
		{name: "t.parquet", want: "0.5 is not a whole", chunks: then(1, ensemble.Outbreak{Name: "1", Infections: []float64{0.5}})},
		{name: "t.csv", want: "cannot be written", chunks: []*ensemble.Ensemble{ensembleOf(t, 1, true, ensemble.Outbreak{Start: 1e9, Infections: one})}},
		{name: "t.csv", want: "cannot hold", shard: table.Shard{Index: 2, Of: 2}},
		{name: "t.csv", want: "was given 0", shard: table.Shard{Of: 1, Count: 1, Total: 1}},
		{name: "t.csv", want: "cannot be number 1", shard: table.Shard{Of: 1, First: 1, Count: 1, Total: 2}, chunks: []*ensemble.Ensemble{likeSimulated(t, 1, 4)}},
	} {
		folder := t.TempDir()
		err := writeChunks(filepath.Join(folder, c.name), table.Provenance{Shard: c.shard}, table.WriteOptions{}, c.chunks...)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v, want %q", err, c.want)
		}
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%q left %v", c.want, left)
		}
	}
}

func TestNothingCommitsAfterAnErrorOrAbort(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	orFatal(t, os.WriteFile(path, []byte("old"), 0o666))
	for _, spoil := range []func(*table.Writer){
		(*table.Writer).Abort,
		func(w *table.Writer) {
			_ = w.Write(ensembleOf(t, -1, false, ensemble.Outbreak{Infections: []float64{1}}))
		},
	} {
		w, err := table.Create(path, testRun, table.WriteOptions{})
		orFatal(t, err)
		orFatal(t, w.Write(likeSimulated(t, 500, 200)))
		spoil(w)
		if err := w.Commit(); err == nil || string(fileBytes(t, path)) != "old" {
			t.Errorf("Commit returned %v", err)
		}
	}
}
