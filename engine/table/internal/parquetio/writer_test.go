package parquetio

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"
)

func mustEncoder(t testing.TB) *Encoder {
	e, err := NewEncoder()
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func mustSeries(t testing.TB, e *Encoder, kind Kind, values ...float64) Chunk {
	var s Series
	for part := range slices.Chunk(values, 100) {
		s.Append(part...)
	}
	c, err := e.Series(kind, &s)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// fileOf holds the chunks twice, as two row groups.
func fileOf(t testing.TB, fields []Field, chunks []Chunk, metadata ...[2]string) []byte {
	var file bytes.Buffer
	w, err := NewWriter(&file, fields)
	for _, err := range []error{err, w.WriteGroup(chunks), w.WriteGroup(chunks), w.Close(metadata)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return file.Bytes()
}

func sampleFile(t testing.TB, metadata ...[2]string) []byte {
	e := mustEncoder(t)
	return fileOf(t, []Field{{"name", Text}, {"time", Real}, {"count", Integer}}, []Chunk{
		e.TextRuns([]string{"a", ""}, []int{2, 1}),
		e.Prefixes(Real, []float64{0, 0.5}, []int{2, 1}),
		mustSeries(t, e, Integer, 1e10, math.NaN(), 3),
	}, metadata...)
}

// libraryCells reads a file of one numeric column with parquet-go, which shares
// no page code with this package.
func libraryCells(t *testing.T, data []byte) (cells []any) {
	rows, err := parquet.Read[struct {
		V *float64 `parquet:"v"`
	}](bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if cells = append(cells, nil); row.V != nil {
			cells[len(cells)-1] = *row.V
		}
	}
	return cells
}

func TestEveryEncodingReadsBack(t *testing.T) {
	random, e, nan := rand.New(rand.NewPCG(3, 4)), mustEncoder(t), math.NaN()
	draw := func(n int, from ...float64) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = from[random.IntN(len(from))]
		}
		return values
	}
	check := func(name string, kind Kind, c Chunk, values []float64) {
		var want []any
		for _, v := range slices.Concat(values, values) {
			want = append(want, unless(math.IsNaN(v), v))
		}
		data := fileOf(t, []Field{{"v", kind}}, []Chunk{c})
		if got, err := readAll(data); err != nil || !slices.Equal(got["v"], want) {
			t.Errorf("%s of %d values, kind %d: we read other values (%v)", name, len(values), kind, err)
		}
		if !slices.Equal(libraryCells(t, data), want) {
			t.Errorf("%s of %d values, kind %d: parquet-go reads other values", name, len(values), kind)
		}
	}
	sizes := []int{1, 8, 9, 256, 257, 5000, 1<<16 + 1}
	if testing.Short() {
		sizes = sizes[:len(sizes)-1]
	}
	for i, n := range sizes {
		kind := []Kind{Integer, Real}[i%2]
		for _, values := range [][]float64{
			draw(n, 0), draw(n, 7), draw(n, 0, 1, 15), draw(n, 15, 16), draw(n, 0, 0, 1, 2, 255), draw(n, nan), draw(n, 0, -1, nan, 1<<53), append(draw(n, 1, 2), 256),
		} {
			check("series", kind, mustSeries(t, e, kind, values...), values)
		}
		fractions := append(draw(n, 0, 1), 1e-300)
		check("fractions", Real, mustSeries(t, e, Real, fractions...), fractions)

		ramp, lengths, runs := make([]float64, n), make([]int, n), []float64{}
		for k := range ramp {
			ramp[k], lengths[k] = float64(3*k), 1+k%2
		}
		check("prefixes", kind, e.Prefixes(kind, ramp, []int{1, n, (n + 1) / 2}), slices.Concat(ramp[:1], ramp, ramp[:(n+1)/2]))
		for _, values := range [][]float64{ramp, draw(n, nan), draw(n, 5, 6, nan)} {
			runs = runs[:0]
			for k, v := range values {
				runs = append(runs, slices.Repeat([]float64{v}, lengths[k])...)
			}
			check("runs", kind, e.Runs(kind, values, lengths), runs)
		}
	}
}
