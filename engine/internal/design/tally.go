package design

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// tally sums up one outbreak's rows.
type tally struct {
	counts, unexplained float64
	flat                float64 // the sum of the means under a kernel of ones
	rows                int32   // with a positive response
	taken               atomic.Bool
}

// loadAndTally is Load, which also tallies an outbreak the first time.
func (p *Problem) loadAndTally(i int, s *backend.Series) {
	unexplained, t := p.Load(i, s), &p.tallies[i]
	if t.taken.Swap(true) {
		return
	}
	var window, counts, flat float64
	var rows int32
	for k, y := range s.Y {
		window += series.At(s.X, k-p.FirstLag, 0) - series.At(s.X, k-p.Lags-1, 0)
		if y >= 0 {
			counts, flat = counts+y, flat+series.At(s.Scale, k, 1)*window
		}
		rows += oneIf(y > 0)
	}
	t.counts, t.unexplained, t.flat, t.rows = counts, unexplained, flat, rows
}

// oneIf compiles to no branch, which zeros in counts would make unpredictable.
func oneIf(condition bool) int32 {
	if condition {
		return 1
	}
	return 0
}

// sumTallies counts the responses, and starts from the flat kernel that matches their sum.
func (p *Problem) sumTallies(ctx context.Context) error {
	var s backend.Series
	flat := 0.0
	for i := range p.tallies {
		t := &p.tallies[i]
		if !t.taken.Load() {
			if err := ctx.Err(); err != nil {
				return err
			}
			p.loadAndTally(i, &s)
		}
		p.Counts, p.Unexplained, p.PositiveRows, flat = p.Counts+t.counts, p.Unexplained+t.unexplained, p.PositiveRows+int(t.rows), flat+t.flat
	}
	if flat > 0 && p.Counts > 0 {
		p.Start = slices.Repeat([]float64{p.Counts / flat}, p.Width)
	}
	return nil
}
