package frontier

import (
	"math"
	"math/bits"

	"github.com/epikernel/epikernel/internal/quantile"
)

// sampler is quantile.Sampler.At for many words at once.
type sampler struct {
	*quantile.Sampler
	linear bool           // there is one piece,
	line   quantile.Piece // which assembly reads here
	// guide holds, for each value of a word's top bits, the first piece that can serve it.
	guide      []uint32
	guideShift int
}

func newSampler(table *quantile.Sampler) sampler {
	s := sampler{Sampler: table}
	if s.linear = table != nil && len(s.Pieces) == 1; s.linear {
		s.line = s.Pieces[0]
	}
	if table != nil && len(s.Pieces) > 1 {
		guideBits := min(bits.Len(uint(len(s.Pieces)))+5, 16)
		s.guide, s.guideShift = make([]uint32, 1<<guideBits), 32-guideBits
		piece := uint32(0)
		for i := range s.guide {
			piece = s.find(piece, uint32(i)<<s.guideShift)
			s.guide[i] = piece
		}
	}
	return s
}

func (s *sampler) find(piece, word uint32) uint32 {
	for int(piece)+1 < len(s.Pieces) && s.Pieces[piece+1].First <= word {
		piece++
	}
	return piece
}

// draw sets dst to the bits of the draws for the words. The two may be one slice.
func (s *sampler) draw(k *kernels, dst, words []uint32) {
	switch len(s.Pieces) {
	case 0:
		k.curve(dst, words, s.Nodes)
	case 1:
		k.line(dst, words, s.line.Base, s.line.Slope)
	default:
		for i, word := range words {
			dst[i] = math.Float32bits(s.Pieces[s.find(s.guide[word>>s.guideShift], word)].At(word))
		}
	}
}
