package law

import "github.com/epikernel/epikernel/internal/quantile"

func init() {
	profiles.add("constant", "", func([]float64) Profile { return step{0} })
	profiles.add("step", "", func(p []float64) Profile { return step{p[0]} }, between("START", 0, 0.999).or(0.5))
}

// step is uniform on [start, 1].
type step struct{ start float64 }

func (s step) CDF(x float64) float64      { return max(0, x-s.start) / (1 - s.start) }
func (s step) Quantile(p float64) float64 { return s.start + float64(p*(1-s.start)) }
func (s step) Mean() float64              { return (1 + s.start) / 2 }
func (s step) Table() quantile.Table      { return quantile.Parts{}.Add(s.start, 1, 1) }
