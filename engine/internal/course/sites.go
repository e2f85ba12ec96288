package course

import "math"

// Count is what was observed in a row.
type Count struct {
	Value float64 // NaN if nothing was
	Stray float64 // the mean of the counts that have another cause
}

// site is the Gaussian observation of a row's log mean that stands for its count.
type site struct {
	value, precision, variance float64
	mean, logMean              float64 // E[exp η] and its logarithm, from which the next update starts
	logCount                   float64
}

// firstSite takes a count at face value.
func firstSite(c Count, offset float64) site {
	if math.IsNaN(c.Value) {
		return site{}
	}
	own := max(c.Value-c.Stray, 0)
	mean := own + min(math.Exp(offset), 0.5)
	s := site{mean: mean, logMean: math.Log(mean), logCount: math.Log(c.Value)}
	s.match(c, s.logMean)
	return s
}

// match gives the site the slope and the curvature of the expected log-likelihood.
func (s *site) match(c Count, centre float64) {
	const leastPrecision = 1e-7
	slope, precision := c.derivatives(s.mean)
	s.precision = max(precision, leastPrecision)
	s.variance = 1 / s.precision
	s.value = centre + slope*s.variance
}

func (c Count) derivatives(mean float64) (slope, information float64) {
	if c.Stray == 0 {
		return c.Value - mean, mean
	}
	own := mean / (mean + c.Stray)
	return c.Value*own - mean, mean * own
}

// update finds the Gaussian q that is nearest to the count's likelihood times the cavity, the law of η given all other
// rows. E_q log p(y|η) − KL(q‖cavity) bounds the count's log chance from below. Less that of a perfect fit, it is
// bound + log(narrowing)/2, where narrowing is the variance of q over the cavity's. The caller takes one logarithm for many rows.
func (s *site) update(c Count, cavityMean, cavityVariance float64) (bound, narrowing float64) {
	const iterations, tolerance, lowest, highest = 30, 1e-4, -30, 45
	// The fixed point is logMean = m + v/2, with m = cavityMean + cavityVariance·slope and 1/v = 1/cavityVariance + information.
	var variance float64
	for i := 1; ; i++ {
		slope, information := c.derivatives(s.mean)
		narrowing = 1 / (1 + information*cavityVariance)
		variance = cavityVariance * narrowing
		step := (cavityMean + cavityVariance*slope + variance/2 - s.logMean) / (1 + information*(cavityVariance+variance*variance/2))
		if math.Abs(step) < tolerance*narrowing || i == iterations {
			break
		}
		s.moveTo(min(max(s.logMean+min(max(step, -3), 1.5), lowest), highest))
	}
	centre := s.logMean - variance/2
	s.match(c, centre)

	bound = c.Value - s.mean - c.Stray
	switch {
	case c.Value > 0 && c.Stray == 0:
		bound += c.Value * (centre - s.logCount)
	case c.Value > 0:
		own := s.mean / (s.mean + c.Stray)
		bound += c.Value * (math.Log((s.mean+c.Stray)/c.Value) - own*own*variance/2)
	}
	shift := centre - cavityMean
	return bound - (narrowing+shift*shift/cavityVariance-1)/2, narrowing
}

// moveTo sets the log mean. Most moves are so short that Taylor's series gives the mean to rounding.
func (s *site) moveTo(logMean float64) {
	const short = 0.1
	if x := logMean - s.logMean; math.Abs(x) < short {
		x2 := x * x
		x4 := x2 * x2
		s.mean += s.mean * (x + x2*(1.0/2+x*(1.0/6)) + x4*(1.0/24+x*(1.0/120)+x2*(1.0/720+x*(1.0/5040))+x4*(1.0/40320+x*(1.0/362880))))
	} else {
		s.mean = math.Exp(logMean)
	}
	s.logMean = logMean
}
