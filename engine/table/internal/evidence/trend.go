package evidence

import (
	"math"
	"slices"
)

// Trend sums up how a column moves from row to row, over any number of outbreaks.
type Trend struct {
	Values       int
	Rises, Falls int
	Up, Down     float64
	Sum          float64
}

// Add takes one outbreak's values in order of time. NaN is no value.
func (t *Trend) Add(values []float64) {
	sum, last := *t, math.NaN()
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		if sum.Values, sum.Sum = sum.Values+1, sum.Sum+v; v > last {
			sum.Rises, sum.Up = sum.Rises+1, sum.Up+v-last
		} else if v < last {
			sum.Falls, sum.Down = sum.Falls+1, sum.Down+last-v
		}
		last = v
	}
	*t = sum
}

// Wanders reports whether the column falls too often and too far for a total with corrections.
func (t *Trend) Wanders() bool { return t.Falls >= 2 && 3*t.Falls >= t.Rises && t.Down >= 0.3*t.Up }

// Climbs reports whether the column hardly ever falls, as counts per step seldom do for long.
func (t *Trend) Climbs() bool { return t.Rises >= 4 && 5*t.Falls <= t.Rises && t.Down <= 0.15*t.Up }

// Accumulation weighs running totals against counts per step, for a column that does not wander.
type Accumulation struct {
	// Odds is the log-likelihood ratio of where the column falls. It is near 0
	// in fast growth, where neither kind of column does.
	Odds      float64
	Fractions bool

	lastRise, peakRise float64
	bends, steps       float64
}

// corrected is the share of steps on which a running total is taken to fall.
const corrected = 0.02

// Add takes one outbreak's values in order of time. A count per step falls when its
// noise, which is at least Poisson's, outweighs the slope around it.
func (a *Accumulation) Add(values []float64) {
	v := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	bends, n := 0.0, 0.0
	for k := 1; k+1 < len(v); k++ {
		if bend := v[k-1] - 2*v[k] + v[k+1]; v[k] > 0 {
			chiSquare := bend * bend / (math.Abs(v[k-1]) + 4*v[k] + math.Abs(v[k+1]))
			bends, n = bends+chiSquare, n+1
			a.bends, a.steps = a.bends+min(chiSquare, 2), a.steps+1
		}
	}
	dispersion := max(1, bends/max(n, 1))
	slope, peak := 0.0, 0.0
	for k := 1; k < len(v); k++ {
		from, to := max(k-2, 0), min(k+1, len(v)-1)
		slope = (v[to] - v[from]) / float64(to-from)
		peak, a.Fractions = max(peak, slope), a.Fractions || v[k] != math.Trunc(v[k])
		if v[k-1] <= 0 {
			continue
		}
		fall := math.Erfc((slope+0.5)/math.Sqrt(2*dispersion*(v[k-1]+math.Abs(v[k])))) / 2
		if fall = min(max(fall, corrected), 0.5); v[k] < v[k-1] {
			a.Odds += math.Log(corrected / fall)
		} else {
			a.Odds += math.Log((1 - corrected) / (1 - fall))
		}
	}
	a.lastRise, a.peakRise = a.lastRise+slope, a.peakRise+peak
}

// LevelsOff reports whether the column ends by rising less than half as fast as it once did.
func (a *Accumulation) LevelsOff() bool { return 2*a.lastRise < a.peakRise }

// IsSmooth reports whether the column has less noise than Poisson counts, by 2.5 standard errors. Capped at 2,
// so that a correction does not hide that, χ² has mean 0.742, and sd 1 with its neighbours' correlation.
func (a *Accumulation) IsSmooth() bool { return 0.742*a.steps-a.bends > 2.5*math.Sqrt(a.steps) }

// Surprise is minus the log of the chance that independent Poisson counts equal these.
func Surprise(counts ...float64) (nats float64) {
	for _, x := range counts {
		if x != 0 && !math.IsNaN(x) {
			nats += math.Log(1+4*math.Pi*math.Abs(x)) / 2
		}
	}
	return nats
}
