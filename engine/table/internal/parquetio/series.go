package parquetio

import (
	"fmt"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"
)

// Series gathers a column of any values. It keeps them as bytes for as long as
// they are whole and below 256, as most counts are.
type Series struct {
	small []byte
	seen  byte      // every bit that is set in small
	wide  []float64 // the whole column, once a value has not fitted
}

// Reset empties s and keeps its memory.
func (s *Series) Reset() { *s = Series{small: s.small[:0], wide: s.wide[:0]} }

// Append adds values to the column.
func (s *Series) Append(values ...float64) {
	if len(s.wide) == 0 {
		if s.appendSmall(values) {
			return
		}
		for _, b := range s.small {
			s.wide = append(s.wide, float64(b))
		}
	}
	s.wide = append(s.wide, values...)
}

func (s *Series) appendSmall(values []float64) (fitted bool) {
	// Adding 2^52 leaves a small whole number in the low bits. Subtracting it
	// again gives the same bits back only if nothing was rounded away.
	const shift = 1 << 52
	s.small = slices.Grow(s.small, len(values))
	tail := s.small[len(s.small):][:len(values)]
	var seen, changed uint64
	for k, v := range values {
		shifted := v + shift
		bits := math.Float64bits(shifted)
		tail[k] = byte(bits)
		seen |= bits ^ math.Float64bits(shift)
		changed |= math.Float64bits(shifted-shift) ^ math.Float64bits(v)
	}
	if seen > math.MaxUint8 || changed != 0 {
		return false
	}
	s.small, s.seen = s.small[:len(s.small)+len(values)], s.seen|byte(seen)
	return true
}

// Series encodes a gathered column. It refuses a fraction in an Integer column.
func (e *Encoder) Series(kind Kind, s *Series) (Chunk, error) {
	if len(s.wide) == 0 {
		return e.smallSeries(kind, s), nil
	}
	c := newChunk(kind, len(s.wide))
	c.setBounds(kind, s.wide)
	if slices.ContainsFunc(s.wide, math.IsNaN) {
		e.startData(&c, len(s.wide), func(i int) (int, bool) { return 1, math.IsNaN(s.wide[i]) })
	} else {
		e.startDataWithoutNulls(&c)
	}
	encoding := format.Plain
	if kind == Integer && c.meta.Statistics.NullCount < c.meta.NumValues {
		encoding = format.DeltaBinaryPacked
		if err := e.appendDeltas(s.wide); err != nil {
			return c, err
		}
	} else {
		e.body = appendPlain(e.body, kind, s.wide...)
	}
	e.compress()
	e.addData(&c, encoding)
	return c, nil
}

// smallSeries makes each count its own index in the dictionary 0, 1, 2, ….
func (e *Encoder) smallSeries(kind Kind, s *Series) Chunk {
	c := newChunk(kind, len(s.small))
	e.body = e.body[:0]
	for v := range int(s.seen) + 1 {
		e.body = appendPlain(e.body, kind, float64(v))
	}
	e.addDictionary(&c, int(s.seen)+1)
	e.startDataWithoutNulls(&c)
	groups := (len(s.small) + 7) / 8
	padded := append(s.small, make([]byte, 8*groups-len(s.small))...) //nolint:gocritic // the padding is no part of s
	if s.seen < 16 {
		e.startPacked(groups, 4)
		e.body = appendNibbles(e.body, padded)
	} else {
		e.startPacked(groups, 8)
		e.body = append(e.body, padded...)
	}
	e.compressNoise()
	e.addData(&c, format.RLEDictionary)
	return c
}

// appendNibbles packs values below 16 two to a byte, eight values at a time.
func appendNibbles(dst, values []byte) []byte {
	for ; len(values) >= 8; values = values[8:] {
		x := little.Uint64(values)
		x = (x | x>>4) & 0x00ff00ff00ff00ff
		x = (x | x>>8) & 0x0000ffff0000ffff
		dst = little.AppendUint32(dst, uint32(x|x>>16))
	}
	return dst
}

// IsInteger reports whether an Integer column can hold v.
func IsInteger(v float64) bool { return v == math.Trunc(v) && math.Abs(v) <= 1<<53 }

func (e *Encoder) appendDeltas(values []float64) (err error) {
	e.integers = e.integers[:0]
	for _, v := range values {
		if IsInteger(v) {
			e.integers = append(e.integers, int64(v))
		} else if !math.IsNaN(v) {
			return fmt.Errorf("%v is not a whole number", v)
		}
	}
	e.compressed, err = new(delta.BinaryPackedEncoding).EncodeInt64(e.compressed[:0], e.integers)
	e.body = append(e.body, e.compressed...)
	return err
}
