package ensemble

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/epikernel/epikernel/internal/packed"
)

const escape = packed.Escape

func init() {
	packed.Adopt = func(ensemble any, count int, next func() packed.Outbreak) {
		e := ensemble.(*Ensemble)
		e.records = slices.Grow(e.records, count)
		for range count {
			o := next()
			e.records = append(e.records, record{
				name: o.Name, scenario: o.Scenario, population: float64(o.Population), steps: o.Steps, present: 0b11, packed: o.Bytes,
			})
		}
	}
	packed.Stored = func(ensemble any, i int) packed.Outbreak {
		r := &ensemble.(*Ensemble).records[i]
		return packed.Outbreak{Name: r.name, Scenario: r.scenario, Population: int64(r.population), Counts: packed.Counts{Steps: r.steps, Bytes: r.packed}}
	}
}

// maxBlock is small, since each part of a table that is read in parallel leaves its last block half empty.
const maxBlock = 64 << 10

// reserve starts a new block when a typical outbreak of this length would not
// fit, because growing the current one would copy the records before it.
func (e *Ensemble) reserve(steps int) {
	if need := 2 * steps; cap(e.block)-len(e.block) < need {
		e.block = make([]byte, 0, max(need, min(2*cap(e.block), maxBlock)))
	}
}

func pack(dst []byte, counts []float64) []byte {
	for _, c := range counts {
		if c < escape && float64(int32(c)) == c {
			dst = append(dst, byte(int32(c)))
		} else {
			dst = binary.LittleEndian.AppendUint64(append(dst, escape), math.Float64bits(c))
		}
	}
	return dst
}

// byteValues is quicker than a conversion.
var byteValues = func() (values [256]float64) {
	for b := range values {
		values[b] = float64(b)
	}
	return values
}()

func unpack(dst []float64, packed []byte, steps int) (counts []float64, rest []byte) {
	counts = slices.Grow(dst, steps)[:steps]
	if small := packed[:steps]; bytes.IndexByte(small, escape) < 0 {
		for k, b := range small {
			counts[k] = byteValues[b]
		}
		return counts, packed[steps:]
	}
	at := 0
	for k := range counts {
		b := packed[at]
		at++
		counts[k] = float64(b)
		if b == escape {
			counts[k] = math.Float64frombits(binary.LittleEndian.Uint64(packed[at:]))
			at += 8
		}
	}
	return counts, packed[at:]
}

// packSmall packs two series of one length if their counts plainly fit a byte each.
func packSmall(dst []byte, first, second []int64) (packed []byte, ok bool) {
	n := len(first)
	packed = slices.Grow(dst, 2*n)[:len(dst)+2*n]
	low, high := packed[len(dst):][:n], packed[len(dst)+n:][:n]
	second = second[:n]
	var bits uint64 // at least the largest count
	for k, c := range first {
		low[k], high[k] = byte(c), byte(second[k])
		bits |= uint64(c | second[k])
	}
	return packed, bits < escape
}

func asFloats(counts []int64) []float64 {
	values := make([]float64, len(counts))
	for k, c := range counts {
		values[k] = float64(c)
	}
	return values
}
