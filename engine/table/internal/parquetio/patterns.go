package parquetio

import (
	"cmp"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/format"
)

// Runs encodes the column that repeats values[i] lengths[i] times.
func (e *Encoder) Runs(kind Kind, values []float64, lengths []int) Chunk {
	c := newChunk(kind, sum(lengths))
	c.setBounds(kind, values)
	addRuns(e, &c, values, lengths, math.IsNaN, func(dst []byte, v float64) []byte { return appendPlain(dst, kind, v) })
	return c
}

// TextRuns is Runs for a Text column.
func (e *Encoder) TextRuns(values []string, lengths []int) Chunk {
	c := newChunk(Text, sum(lengths))
	addRuns(e, &c, values, lengths, func(string) bool { return false }, func(dst []byte, v string) []byte {
		return append(little.AppendUint32(dst, uint32(len(v))), v...)
	})
	return c
}

func addRuns[T cmp.Ordered](e *Encoder, c *Chunk, values []T, lengths []int, null func(T) bool, plain func([]byte, T) []byte) {
	type run struct{ index, length int }
	runs := make([]run, 0, len(values))
	entries, indices := 0, map[T]int{}
	sorted := slices.IsSorted(values) // so a value never comes back, and needs no looking up
	e.body = e.body[:0]
	for i, v := range values {
		switch {
		case null(v):
		case i > 0 && v == values[i-1]:
			runs[len(runs)-1].length += lengths[i]
		default:
			index, known := indices[v]
			if !known {
				index, entries, e.body = entries, entries+1, plain(e.body, v)
			}
			if !sorted {
				indices[v] = index
			}
			runs = append(runs, run{index, lengths[i]})
		}
	}
	encoding := format.Plain
	if len(runs) > 0 {
		encoding = format.RLEDictionary
		e.addDictionary(c, entries)
	}
	e.startData(c, len(values), func(i int) (int, bool) { return lengths[i], null(values[i]) })
	if len(runs) > 0 {
		width := indexBytes(entries)
		e.body = append(e.body, byte(8*width))
		for _, r := range runs {
			e.body = appendRun(e.body, r.length, r.index, width)
		}
	}
	e.compress()
	e.addData(c, encoding)
}

// Prefixes encodes the column that is values[:lengths[0]], values[:lengths[1]],
// and so on. No value may be null.
func (e *Encoder) Prefixes(kind Kind, values []float64, lengths []int) Chunk {
	values = values[:slices.Max(lengths)]
	rows := sum(lengths)
	c := newChunk(kind, rows)
	c.setBounds(kind, values)
	e.body = appendPlain(e.body[:0], kind, values...)
	e.addDictionary(&c, len(values))

	width := indexBytes(len(values))
	ramp := make([]byte, 0, width*len(values)+8)
	for index := range values {
		ramp = appendLowBytes(ramp, index, width)
	}
	e.startDataWithoutNulls(&c)
	groups := (rows + 7) / 8
	e.startPacked(groups, 8*width)
	for _, n := range lengths {
		e.body = append(e.body, ramp[:n*width]...)
	}
	e.body = append(e.body, make([]byte, (8*groups-rows)*width)...)
	e.compress()
	e.addData(&c, format.RLEDictionary)
	return c
}

func sum(lengths []int) (total int) {
	for _, n := range lengths {
		total += n
	}
	return total
}
