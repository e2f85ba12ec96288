package parquetio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/parquet-go/parquet-go/format"
)

var little = binary.LittleEndian

var errShort = errors.New("a page ends before its values do")

// decode returns the count values that data holds in any encoding but a dictionary's.
func (t *columnType) decode(encoding format.Encoding, data []byte, count int) (Column, error) {
	plain := encoding == format.Plain
	switch {
	case t.physical == format.Boolean && (plain || encoding == format.RLE):
		return decodeBooleans(data, count, plain)
	case t.physical == format.ByteArray && plain:
		return t.decodeCounted(data, count)
	case t.physical != format.ByteArray && t.physical != format.Boolean && (plain || encoding == format.ByteStreamSplit):
		return t.decodeFixed(data, count, !plain)
	case encoding == format.DeltaBinaryPacked && (t.physical == format.Int32 || t.physical == format.Int64):
		values, _, err := decodeDeltas(data, count, t.physical == format.Int32)
		return t.fromIntegers(values), err
	case (encoding == format.DeltaLengthByteArray || encoding == format.DeltaByteArray) && t.physical >= format.ByteArray:
		values, err := decodeDeltaBytes(data, count, encoding == format.DeltaByteArray)
		return t.fromBytes(values), err
	}
	return Column{}, fmt.Errorf("its %v values have encoding %v", t.physical, encoding)
}

func decodeBooleans(data []byte, count int, plain bool) (_ Column, err error) {
	bits := make([]byte, count)
	if plain {
		err = unpackBits(bits, data, 1)
	} else if data, _, err = cutCounted(data); err == nil {
		err = decodeHybrid(bits, data, 1)
	}
	return numbers(bits, func(b byte) float64 { return float64(b) }), err
}

// cutCounted splits off bytes that follow their own count.
func cutCounted(data []byte) (counted, rest []byte, err error) {
	if len(data) < 4 || int64(little.Uint32(data)) > int64(len(data)-4) {
		return nil, nil, errShort
	}
	end := 4 + int(little.Uint32(data))
	return data[4:end:end], data[end:], nil
}

func (t *columnType) decodeCounted(data []byte, count int) (_ Column, err error) {
	if count > len(data)/4 {
		return Column{}, errShort
	}
	values := make([][]byte, count)
	for i := range values {
		if values[i], data, err = cutCounted(data); err != nil {
			return Column{}, err
		}
	}
	return t.fromBytes(values), nil
}

func (t *columnType) decodeFixed(data []byte, count int, split bool) (Column, error) {
	width := [...]int{format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8, format.FixedLenByteArray: t.width}[t.physical]
	if count > len(data)/width {
		return Column{}, errShort
	}
	if split {
		joined := make([]byte, count*width)
		for b := range width {
			for i := range count {
				joined[i*width+b] = data[b*count+i]
			}
		}
		data = joined
	}
	switch t.physical {
	case format.Int32:
		return t.fromIntegers(cells(data, count, 4, func(b []byte) int64 { return int64(int32(little.Uint32(b))) })), nil
	case format.Int64:
		return t.fromIntegers(cells(data, count, 8, func(b []byte) int64 { return int64(little.Uint64(b)) })), nil
	case format.Float:
		return Column{Numbers: cells(data, count, 4, func(b []byte) float64 { return widen(math.Float32frombits(little.Uint32(b))) })}, nil
	case format.Double:
		return Column{Numbers: cells(data, count, 8, func(b []byte) float64 { return math.Float64frombits(little.Uint64(b)) })}, nil
	}
	return t.fromBytes(cells(data, count, width, func(b []byte) []byte { return b })), nil
}

func cells[T any](data []byte, count, width int, read func([]byte) T) []T {
	values := make([]T, count)
	for i := range values {
		values[i] = read(data[i*width : (i+1)*width])
	}
	return values
}

// decodeHybrid fills dst from a mix of runs and bit-packed groups.
func decodeHybrid[T byte | uint32](dst []T, data []byte, width int) error {
	if width > 32 {
		return fmt.Errorf("its indices have %d bits", width)
	}
	for len(dst) > 0 {
		header, used := binary.Uvarint(data)
		if used <= 0 || header > math.MaxUint32 {
			return errShort
		}
		data = data[used:]
		length, size := int(header>>1), (width+7)/8
		if header&1 == 1 {
			length, size = 8*length, width*length
		}
		part := dst[:min(length, len(dst))]
		if header&1 == 1 {
			if err := unpackBits(part, data, width); err != nil {
				return err
			}
		} else if len(part) > 0 {
			if err := unpackBits(part[:1], data, width); err != nil {
				return err
			}
			for filled := 1; filled < len(part); filled *= 2 {
				copy(part[filled:], part[:filled])
			}
		}
		dst, data = dst[len(part):], data[min(size, len(data)):]
	}
	return nil
}

// unpackBits fills dst with values of up to 64 bits, lowest bit first.
func unpackBits[T byte | uint32 | int64](dst []T, data []byte, width int) error {
	if len(dst)*width > 8*len(data) {
		return errShort
	}
	mask := uint64(1)<<width - 1
	var padded [9]byte
	for i := range dst {
		window, shift := data[i*width/8:], i*width%8
		if len(window) < len(padded) {
			copy(padded[:], window)
			window = padded[:]
		}
		dst[i] = T((little.Uint64(window)>>shift | uint64(window[8])<<(64-shift)) & mask)
	}
	return nil
}
