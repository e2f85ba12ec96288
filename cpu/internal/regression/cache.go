package regression

import "slices"

const (
	// cacheBytes bounds the series that an evaluator keeps. It packs the others again for each evaluation.
	cacheBytes = 64 << 20
	// readyBytes is what may be kept ready for use. More would leave the processor's cache, so small counts are then kept as bytes.
	readyBytes = 256 << 10
)

// cachedChunk is the first series of a chunk.
type cachedChunk struct {
	series []cached
	bytes  int
}

// cached is a series, either ready or as bytes.
type cached struct {
	ready             *packed
	counts            []byte // the regressors, then y
	first, regressors int32
}

// The sizes of a cached and a packed, without what their slices hold.
const cachedOverhead, packedOverhead = 40, 128

// keep adds the next series, if the chunk's share of the cache has room. x are its regressors.
func (c *cachedChunk) keep(p *packed, x []float64, chunks int) {
	room := cacheBytes/chunks - c.bytes
	if room < 0 {
		return
	}
	bytes := cachedOverhead + packedOverhead + 16*len(p.terms) + 4*len(p.ranks) + 8*(len(p.y)+len(p.base)+len(p.scale))
	var s cached
	const readyCost = 4 // series that fit no bytes gain less beside the work on them, so they get a quarter of the room
	if c.bytes+bytes > readyBytes/chunks && len(p.base)+len(p.scale) == 0 {
		if counts := make([]byte, len(x)+len(p.y)); toBytes(counts, x) && toBytes(counts[len(x):], p.y) {
			s, bytes = cached{counts: counts, first: int32(p.first), regressors: int32(len(x))}, cachedOverhead+len(counts)
		}
	}
	if s.counts == nil {
		room = cacheBytes/readyCost/chunks - c.bytes
	}
	if c.bytes += bytes; bytes > room {
		c.bytes = cacheBytes + 1 // the cached series must be the chunk's first
		return
	}
	if s.counts == nil {
		terms := regressors{slices.Clone(p.terms), slices.Clone(p.ranks)}
		s.ready = &packed{terms, p.first, slices.Clone(p.y), slices.Clone(p.base), slices.Clone(p.scale)}
	}
	c.series = append(c.series, s)
}

// toBytes reports whether every value is a byte's.
func toBytes(dst []byte, values []float64) bool {
	dst = dst[:len(values)]
	for k, v := range values {
		if dst[k] = byte(int32(v)); byteValues[dst[k]] != v {
			return false
		}
	}
	return true
}

// byteValues is quicker than a conversion.
var byteValues = func() (values [256]float64) {
	for b := range values {
		values[b] = float64(b)
	}
	return values
}()

// unpack returns the series, in scratch unless it is ready.
func (c *cached) unpack(scratch *packed, firstLag int) *packed {
	if c.ready != nil {
		return c.ready
	}
	setRegressors(&scratch.regressors, c.counts[:c.regressors], firstLag)
	counts := c.counts[c.regressors:]
	y := sized(scratch.y, len(counts))
	for k, b := range counts {
		y[k] = byteValues[b]
	}
	scratch.first, scratch.y, scratch.base, scratch.scale = int(c.first), y, scratch.base[:0], scratch.scale[:0]
	return scratch
}
