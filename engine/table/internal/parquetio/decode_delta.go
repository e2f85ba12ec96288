package parquetio

import (
	"encoding/binary"
	"errors"
	"slices"
)

var errDeltas = errors.New("a page's deltas are malformed")

// varints reads variable-length integers, and remembers a failure.
type varints struct {
	data []byte
	bad  bool
}

func (v *varints) unsigned() uint64 {
	value, used := binary.Uvarint(v.data)
	v.data, v.bad = v.data[max(used, 0):], v.bad || used <= 0
	return value
}

func (v *varints) signed() int64 {
	zigzag := v.unsigned()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

// decodeDeltas reads count integers in the DELTA_BINARY_PACKED encoding.
func decodeDeltas(data []byte, count int, narrow bool) (values []int64, rest []byte, err error) {
	in := varints{data: data}
	blockSize, parts, total, last := in.unsigned(), in.unsigned(), in.unsigned(), in.signed()
	if in.bad || total != uint64(count) || blockSize > 1<<24 || parts == 0 || parts > blockSize/8 {
		return nil, nil, errDeltas
	}
	partSize := int(blockSize / parts)
	values = make([]int64, count)
	for done := copy(values, []int64{last}); done < count; {
		least := in.signed()
		if in.bad || len(in.data) < int(parts) {
			return nil, nil, errShort
		}
		widths := in.data[:parts]
		in.data = in.data[parts:]
		for ; len(widths) > 0 && done < count; widths = widths[1:] {
			part := values[done:min(done+partSize, count)]
			if widths[0] > 64 || unpackBits(part, in.data, int(widths[0])) != nil {
				return nil, nil, errDeltas
			}
			for i := range part {
				if last += least + part[i]; narrow {
					last = int64(int32(last))
				}
				part[i] = last
			}
			done, in.data = done+len(part), in.data[min(partSize*int(widths[0])/8, len(in.data)):]
		}
	}
	return values, in.data, nil
}

// decodeDeltaBytes reads DELTA_LENGTH_BYTE_ARRAY or, where each value starts
// with part of the one before, DELTA_BYTE_ARRAY.
func decodeDeltaBytes(data []byte, count int, prefixed bool) (values [][]byte, err error) {
	var prefixes []int64
	if prefixed {
		if prefixes, data, err = decodeDeltas(data, count, true); err != nil {
			return nil, err
		}
	}
	lengths, data, err := decodeDeltas(data, count, true)
	if err != nil {
		return nil, err
	}
	values = make([][]byte, count)
	last, copied := []byte{}, 0
	for i, length := range lengths {
		if length < 0 || length > int64(len(data)) || copied > maxOpenBytes || prefixed && (prefixes[i] < 0 || prefixes[i] > int64(len(last))) {
			return nil, errDeltas
		}
		switch suffix := data[:length:length]; {
		case !prefixed || prefixes[i] == 0:
			last = suffix
		case length == 0:
			last = last[:prefixes[i]]
		default:
			last = slices.Concat(last[:prefixes[i]], suffix)
			copied += len(last)
		}
		values[i], data = last, data[length:]
	}
	return values, nil
}
