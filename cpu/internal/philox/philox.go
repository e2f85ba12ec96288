// Package philox is the counter-based generator Philox4x32-10, from Salmon,
// Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).
package philox

// The constants of the generator, for kernels that vectorise it.
const (
	Rounds      = 10
	Multiplier0 = 0xD2511F53
	Multiplier1 = 0xCD9E8D57
	KeyStep0    = 0x9E3779B9
	KeyStep1    = 0xBB67AE85
)

// Block returns the four random words at a counter. The low half of key is the
// generator's first key word.
func Block(key uint64, c0, c1, c2, c3 uint32) (w0, w1, w2, w3 uint32) {
	k0, k1 := uint32(key), uint32(key>>32)
	for range Rounds {
		p0, p1 := Multiplier0*uint64(c0), Multiplier1*uint64(c2)
		c0, c1, c2, c3 = uint32(p1>>32)^c1^k0, uint32(p1), uint32(p0>>32)^c3^k1, uint32(p0)
		k0 += KeyStep0
		k1 += KeyStep1
	}
	return c0, c1, c2, c3
}
