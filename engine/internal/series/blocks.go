package series

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
)

// Blocks returns each outbreak's rows for A or D, on steps that are factor times as long, under the
// log-mean exposure and with D from lag 0. Each has X, Y, Scale and Offset of one length.
//
// The first cases begin with their step, as simulated ones do, or in its middle if the data are dated. They
// are split between the two blocks whose middles are nearest, and for A those blocks have no response.
func (d *Data) Blocks(kind Kind, lags, factor, workers int) []backend.Series {
	fine := &Data{Conventions: Conventions{Reported: d.Reported, False: d.False, logMean: true}, source: d.source, filtered: d.filtered}
	all := make([]backend.Series, 0, d.Len())
	_ = InGroups(context.Background(), d, workers, func(from, to int) ([]backend.Series, error) { // nothing fails
		return fine.blocks(kind, lags, factor, from, to), nil
	}, func(group []backend.Series) { all = append(all, group...) })
	return all
}

func (d *Data) blocks(kind Kind, lags, factor, from, to int) (all []backend.Series) {
	for i := from; i < to; i++ {
		d.WithRows(i, kind, lags, func(o *Outbreak, s *backend.Series) {
			first := slices.IndexFunc(s.X, func(x float64) bool { return x > 0 })
			if first < 0 {
				return
			}
			shift := factor - first // leaves a block before the first case
			if !o.Ended {           // the last block must be whole, or it would read as a fall
				shift += (factor - (len(s.Y)-first)%factor) % factor
			}
			all = append(all, inBlocks(s, kind, first, shift, factor, d.source.Dated))
		})
	}
	return all
}

// inBlocks puts step k, from first on, into block (k + shift)/factor.
func inBlocks(s *backend.Series, kind Kind, first, shift, factor int, dated bool) backend.Series {
	n := (len(s.Y)-1+shift)/factor + 1
	all := make([]float64, 4*n+1)
	b := backend.Series{Y: all[:n:n], Scale: all[n : 2*n : 2*n], Offset: all[2*n : 3*n : 3*n], X: all[3*n:]}
	for block := 1; block < n; block++ {
		// Σx / Σ(x/e) is the log-mean exposure of the whole block. Without cases, e does not change.
		weighted := 0.0
		from, to := max(block*factor-shift, first), min((block+1)*factor-shift, len(s.Y))
		for k := from; k < to; k++ {
			b.Y[block] += s.Y[k]
			b.Offset[block] += At(s.Offset, k, 0)
			if x := At(s.X, k, 0); x > 0 && k > first {
				b.X[block] += x
				weighted += x / At(s.Scale, k, 1)
			}
		}
		if b.Scale[block] = At(s.Scale, to-1, 1); weighted > 0 {
			b.Scale[block] = b.X[block] / weighted
		}
	}
	start := float64(first+shift)/float64(factor) - 0.5
	if dated {
		start += 0.5 / float64(factor)
	}
	before, later := int(start), start-math.Floor(start)
	b.X[before] += (1 - later) * s.X[first]
	b.X[before+1] += later * s.X[first]
	b.X, b.Y[0] = b.X[:n], math.NaN()
	for block := 1; kind == A && block < min(int(math.Ceil(start))+1, n); block++ {
		b.Y[block] = math.NaN()
	}
	return b
}
