package quantile

import (
	"math"
	"sort"
)

// Sampler turns a random word into a draw from a law. Exactly one of its two
// tables is set, and At defines how each is read.
type Sampler struct {
	// Nodes holds the quantiles of a smooth law: 4096 for the lower tail, then
	// 4096 for the upper. Each half has 128 nodes for every doubling of the
	// tail's chance, from 2^-32 to ½, so a float32's own bits index it.
	Nodes []float32
	// Pieces holds a law made of atoms or of uniform parts, in rising order.
	Pieces []Piece
}

// Piece serves the words from First up to the next piece's First.
type Piece struct {
	First       uint32
	Base, Slope float32
}

// The layout of Sampler.Nodes.
const (
	nodesPerOctave = 128
	nodesPerTail   = 31*nodesPerOctave + 1
	upperTail      = 4096
)

// At returns the draw for a word. Every operation rounds to float32: none is fused.
func (s *Sampler) At(word uint32) float32 {
	if s.Nodes == nil {
		after := sort.Search(len(s.Pieces), func(i int) bool { return s.Pieces[i].First > word })
		return s.Pieces[after-1].At(word)
	}
	depth := math.Float32bits(float32(int32(word&0x7fffffff | 1)))
	i := word>>31*upperTail + depth>>16 - 127*nodesPerOctave
	fraction := float32(depth&0xffff) * 0x1p-16
	return s.Nodes[i] + float32((s.Nodes[i+1]-s.Nodes[i])*fraction)
}

// At returns the draw for one of the piece's words.
func (p Piece) At(word uint32) float32 {
	return p.Base + float32(p.Slope*float32(int32((word-p.First)>>1)))
}
