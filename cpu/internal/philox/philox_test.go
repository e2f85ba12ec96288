package philox

import "testing"

// The vectors are those of philox4x32 with 10 rounds in Random123's kat_vectors.
func TestPublishedVectors(t *testing.T) {
	const ones = 0xffffffff
	for _, v := range []struct {
		key           uint64
		counter, want [4]uint32
	}{
		{0, [4]uint32{}, [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{ones<<32 | ones, [4]uint32{ones, ones, ones, ones}, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
		{0x299f31d0_a4093822, [4]uint32{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, [4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
	} {
		var got [4]uint32
		got[0], got[1], got[2], got[3] = Block(v.key, v.counter[0], v.counter[1], v.counter[2], v.counter[3])
		if got != v.want {
			t.Errorf("key %#x, counter %#x: got %#x, want %#x", v.key, v.counter, got, v.want)
		}
	}
}
