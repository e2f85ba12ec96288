package regress

import (
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

// partSpans makes a part at most 2 MB. Sums are grouped by part, so this
// number alone, and neither memory nor devices, decides how they round.
const partSpans = 1024

// source is a regression, with the recipe from which the device builds its parts, if there is one. Otherwise the host packs them.
type source struct {
	backend.Regression
	recipe *solving.Recipe
}

// part is a run of rows that is copied to a device as one buffer: its spans,
// then their values. It stays there if there is room.
type part struct {
	*source
	pieces []piece
	spans  int
	queue  *queue

	resident  gpu.Buffer[float64]
	release   func() // nil unless it is resident
	transient bool   // it must not become resident
}

// piece is rows [from, to) of a series. In a whole regression, from is a multiple of spanRows.
type piece struct {
	series, from, to int
	times            float64 // a factor on the responses
	last             bool    // the series ends here
}

// lastPart returns a part with room for a span.
func (e *evaluator) lastPart() *part {
	if len(e.parts) == 0 || e.parts[len(e.parts)-1].spans == partSpans {
		e.parts = append(e.parts, &part{source: e.source})
	}
	return e.parts[len(e.parts)-1]
}

// add appends a piece, which must fit the last part.
func (e *evaluator) add(next piece) {
	p := e.lastPart()
	p.pieces, p.spans = append(p.pieces, next), p.spans+divideUp(next.to-next.from, spanRows)
}

// addSeries appends a series with so many steps of X, and rows, in at least one piece.
func (e *evaluator) addSeries(series, steps, rows int) {
	e.steps = max(e.steps, min(steps, rows))
	for from, last := 0, false; !last; {
		to := min(rows, from+(partSpans-e.lastPart().spans)*spanRows)
		last = to == rows
		e.add(piece{series, from, to, 1, last})
		from = to
	}
}

// bands returns the first step of the part's rows, and the number of bands from there that hold them all.
func (p *part) bands() (first, count int) {
	first, end := p.pieces[0].from, 0
	for _, piece := range p.pieces {
		first, end = min(first, piece.from), max(end, piece.to)
	}
	return first, divideUp(end-first, spanRows)
}

func (p *part) chunks() int { return divideUp(p.spans, chunkSpans) }

// maxWords bounds the length of the part's buffer.
func (p *part) maxWords() int {
	words := p.spans * spanWords
	for _, piece := range p.pieces {
		words += 4*(piece.to-piece.from) + p.Width
	}
	return words
}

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
	for i, piece := range p.pieces {
		if i == 0 || piece.series != p.pieces[i-1].series {
			p.Series(piece.series, series)
		}
		x, newest := regressors(&p.Regression, series, piece.from, piece.to)
		s := span{x: uint32(len(words)), xLength: uint32(len(x)), newest: int32(newest), step: uint32(piece.from)}
		words = append(words, x...)
		s.y = add(series.Y, piece.from, piece.to)
		if piece.times != 1 {
			floats.Scale(piece.times, words[s.y:])
		}
		s.scale = add(series.Scale, piece.from, piece.to)
		s.offset = add(series.Offset, piece.from, piece.to)
		for left := piece.to - piece.from; left > 0; left -= spanRows {
			s.rows = uint32(min(left, spanRows))
			spans = append(spans, s)
			s.newest, s.step = s.newest+spanRows, s.step+spanRows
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
	start, end := reach(problem, len(series.X), from, to)
	return series.X[start:end], from - problem.FirstLag - start
}

// reach returns the bounds of that stretch, in an X of so many steps.
func reach(problem *backend.Regression, steps, from, to int) (start, end int) {
	end = min(max(to-problem.FirstLag, 0), steps)
	return min(max(from-problem.FirstLag-problem.Width+1, 0), end), end
}

func (p *part) evict() {
	if p.release != nil {
		p.release()
	}
	p.release, p.transient = nil, true
}
