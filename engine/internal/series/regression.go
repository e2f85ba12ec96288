package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/backend"
)

// Kind names a kernel that is fitted by its own regression.
type Kind string

// The kinds, with the response that each explains.
const (
	A Kind = "A" // infections
	D Kind = "D" // recoveries
	B Kind = "B" // the infected
)

// FirstLag returns the lag at which a kernel starts.
func (c Conventions) FirstLag(kind Kind) int {
	if kind == A || c.Paper {
		return 1
	}
	return 0
}

// Regression returns the regression for a kernel that ends at the given lag.
func (d *Data) Regression(kind Kind, lags int) *backend.Regression {
	first := d.FirstLag(kind)
	return &backend.Regression{
		FirstLag: first, Width: lags - first + 1, Gaussian: d.Gaussian, Count: d.Len(),
		Series: func(i int, s *backend.Series) {
			d.With(i, func(o *Outbreak) { d.Fill(s, o, kind, lags) })
		},
	}
}

// Fill writes an outbreak's share of a regression into s. It returns the counts
// that it left out because no case precedes them within the kernel's reach.
func (d *Data) Fill(s *backend.Series, o *Outbreak, kind Kind, lags int) (unexplained float64) {
	s.X, s.Scale, s.Offset = append(s.X[:0], o.Cases...), s.Scale[:0], s.Offset[:0]
	switch kind {
	case A:
		s.Y = append(s.Y[:0], o.Infections...)
	case D:
		s.Y = append(s.Y[:0], o.Recoveries...)
	case B:
		s.Y = o.observedInfected(s.Y[:0])
	}
	if len(s.Y) == 0 {
		s.X, s.Y = s.X[:1], append(s.Y, math.NaN())
		return 0
	}
	if o.Ended {
		s.Y = extend(s.Y, lastCase(o.Cases)+lags+1, 0)
	}
	switch kind {
	case A:
		d.exposures(s, o)
	case D:
		d.falseRecoveries(s, o)
		o.allowance.apply(s)
	}
	if d.weights != nil { // as an Allowance weights a row
		s.Scale = extend(s.Scale, len(s.Y), 1)
		floats.Scale(o.weight, s.Y)
		floats.Scale(o.weight, s.Scale)
		floats.Scale(o.weight, s.Offset)
	}
	return leaveOutUnexplained(s, d.FirstLag(kind), lags)
}

// observedInfected appends the response of B, which is unobserved wherever
// what it is counted from is.
func (o *Outbreak) observedInfected(y []float64) []float64 {
	y = append(y, o.Infected...)
	if !math.IsNaN(floats.Sum(o.Prevalence) + floats.Sum(o.Infections) + floats.Sum(o.Recoveries)) {
		return y
	}
	for k := range y {
		if len(o.Prevalence) > 0 && math.IsNaN(o.Prevalence[k]) ||
			len(o.Prevalence) == 0 && math.IsNaN(o.Infections[k]+o.Recoveries[k]) {
			y[k] = math.NaN()
		}
	}
	return y
}

func (d *Data) exposures(s *backend.Series, o *Outbreak) {
	if o.Population == 0 {
		if scale := d.scale(1); scale != 1 {
			s.Scale = extend(s.Scale, len(s.Y), scale)
		}
		return
	}
	scales := slices.Grow(s.Scale, max(len(s.Y), len(o.Local)))[:len(o.Local)]
	left, perPerson, sizeError := o.Population, 1/o.Population, math.Sqrt(d.sizeVariance(o))
	for k, x := range o.Local {
		susceptible := left
		if left < 4*sizeError || left < x {
			susceptible = max(likelyPositive(left, sizeError), x)
		}
		if d.False > 0 {
			s.Offset = append(s.Offset, d.False*susceptible)
		}
		scales[k], left = d.scale(perPerson*d.exposure(susceptible, x)), left-x
	}
	s.Scale = extend(scales, len(s.Y), d.scale(perPerson*likelyPositive(left, sizeError)))
	if d.False > 0 {
		s.Offset = extend(s.Offset, len(s.Y), 0)
	}
}

// exposure is the number at risk over a step that begins with s susceptible and infects x: s in the
// paper, and otherwise the mid-step s − x/2. The log-mean x/log(s/(s − x)) is that times r/atanh(r).
func (c *Conventions) exposure(s, x float64) float64 {
	switch {
	case c.Paper:
		return s
	case c.logMean:
		return logMean(s-x/2, x)
	}
	return s - x/2
}

func logMean(middle, x float64) float64 {
	if x == 0 {
		return middle
	}
	r := min(x/(2*middle), 0.9) // at r = 1 nobody is left, and the force has no bound
	return middle * r / math.Atanh(r)
}

// scale turns infectiousness into reports, where a share of the people is susceptible.
func (c *Conventions) scale(share float64) float64 {
	if c.SameStep == 0 {
		return c.Reported * share
	}
	return c.Reported * share / (1 - c.SameStep*min(share, 1))
}

// likelyPositive returns the mean of a count that is known not to be negative, given
// an estimate with normal error. Guesses must not use up the susceptibles too soon.
func likelyPositive(estimate, standardError float64) float64 {
	if estimate >= 4*standardError || standardError == 0 {
		return max(estimate, 0)
	}
	z := max(estimate/standardError, -5)
	return standardError * (z + distuv.UnitNormal.Prob(z)/distuv.UnitNormal.CDF(z))
}

func (d *Data) falseRecoveries(s *backend.Series, o *Outbreak) {
	if d.Reported < 1 {
		s.Scale = extend(s.Scale, len(s.Y), d.Reported)
	}
	if d.False > 0 {
		s.Offset = append(s.Offset, 0)
		for _, infected := range o.Infected[:len(o.Infected)-1] {
			s.Offset = append(s.Offset, d.False*infected)
		}
		s.Offset = extend(s.Offset, len(s.Y), 0)
	}
}

// leaveOutUnexplained drops the rows whose mean is 0 whatever the kernel.
func leaveOutUnexplained(s *backend.Series, first, last int) (lost float64) {
	drop := func(k int) {
		if s.Y[k] > 0 && At(s.Offset, k, 0) == 0 {
			s.Y[k], lost = math.NaN(), lost+s.Y[k]
		}
	}
	// Each row with a count looks back for a case, which then serves all the rows within its reach.
	for k, searched := 0, 0; k < len(s.Y); k++ {
		if !(s.Y[k] > 0) {
			continue
		}
		at, earliest := min(k-first, len(s.X)-1), max(k-last, searched)
		for searched = max(searched, at+1); at >= earliest && s.X[at] == 0; {
			at--
		}
		if at >= earliest {
			k = at + last
		} else {
			drop(k)
		}
	}
	for k, scale := range s.Scale {
		if scale == 0 {
			drop(k)
		}
	}
	return lost
}

// lastCase returns the last step with a case, or 0.
func lastCase(cases []float64) int {
	k := len(cases) - 1
	for k > 0 && cases[k] == 0 {
		k--
	}
	return k
}

// At returns v[k], or outside where there is none.
func At(v []float64, k int, outside float64) float64 {
	if k < 0 || k >= len(v) {
		return outside
	}
	return v[k]
}

// extend appends value until v has at least n elements.
func extend(v []float64, n int, value float64) []float64 {
	from := len(v)
	v = append(v, make([]float64, max(n-from, 0))...)
	for k := from; k < len(v) && value != 0; k++ {
		v[k] = value
	}
	return v
}
