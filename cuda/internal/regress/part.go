package regress

import (
	"context"
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
)

// partSpans makes a part at most 2 MB. Sums are grouped by part, so this
// number alone, and neither memory nor devices, decides how they round.
const partSpans = 1024

// part is a run of rows that is copied to a device as one buffer: its spans,
// then their values. It stays there if there is room.
type part struct {
	problem *backend.Regression
	pieces  []piece
	spans   int
	queue   *queue

	resident  gpu.Buffer[float64]
	release   func() // nil unless it is resident
	transient bool   // it must not become resident
}

// piece is rows [from, to) of a series, where from is a multiple of spanRows.
type piece struct {
	series, from, to int
	last             bool // the series ends here
}

// divide cuts a regression into parts. Every series has at least one piece.
func divide(ctx context.Context, problem *backend.Regression) ([]*part, error) {
	var parts []*part
	var series backend.Series
	for i := range problem.Count {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		problem.Series(i, &series)
		for from, last := 0, false; !last; {
			if len(parts) == 0 || parts[len(parts)-1].spans == partSpans {
				parts = append(parts, &part{problem: problem})
			}
			p := parts[len(parts)-1]
			to := min(len(series.Y), from+(partSpans-p.spans)*spanRows)
			last = to == len(series.Y)
			p.pieces = append(p.pieces, piece{i, from, to, last})
			p.spans += divideUp(to-from, spanRows)
			from = to
		}
	}
	return parts, ctx.Err()
}

func (p *part) chunks() int { return divideUp(p.spans, chunkSpans) }

// maxWords bounds the length of the part's buffer.
func (p *part) maxWords() int { return p.spans*(spanWords+4*spanRows) + p.problem.Width }

// pack returns the part's buffer, in the memory of words.
func (p *part) pack(words []float64, series *backend.Series) []float64 {
	spans := make([]span, 0, p.spans)
	words = append(words[:0], make([]float64, p.spans*spanWords)...)
	add := func(values []float64, from, to int) uint32 {
		if len(values) == 0 {
			return absent
		}
		words = append(words, values[from:to]...)
		return uint32(len(words) - (to - from))
	}
	for _, piece := range p.pieces {
		p.problem.Series(piece.series, series)
		x, newest := regressors(p.problem, series, piece.from, piece.to)
		s := span{x: uint32(len(words)), xLength: uint32(len(x)), newest: int32(newest)}
		words = append(words, x...)
		s.y = add(series.Y, piece.from, piece.to)
		s.scale = add(series.Scale, piece.from, piece.to)
		s.offset = add(series.Offset, piece.from, piece.to)
		for left := piece.to - piece.from; left > 0; left -= spanRows {
			s.rows = uint32(min(left, spanRows))
			spans = append(spans, s)
			s.newest += spanRows
			s.y, s.scale, s.offset = nextSpan(s.y), nextSpan(s.scale), nextSpan(s.offset)
		}
	}
	copy(unsafe.Slice((*span)(unsafe.Pointer(unsafe.SliceData(words))), p.spans), spans)
	return words
}

func nextSpan(start uint32) uint32 {
	if start == absent {
		return absent
	}
	return start + spanRows
}

// regressors returns the stretch of X that rows [from, to) read, and the index
// in it of the first row's first regressor.
func regressors(problem *backend.Regression, series *backend.Series, from, to int) (x []float64, newest int) {
	end := min(max(to-problem.FirstLag, 0), len(series.X))
	start := min(max(from-problem.FirstLag-problem.Width+1, 0), end)
	return series.X[start:end], from - problem.FirstLag - start
}

func (p *part) evict() {
	if p.release != nil {
		p.release()
	}
	p.release, p.transient = nil, true
}
