package survival

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/kernels"
)

// split returns the lag below a delay, and the chance of the next one instead. Both ends
// of a delay are binned, and its onset is equally likely anywhere in its step.
func split(delay, dt float64) (lag int, next float64) {
	const rounding = 1e-7 // of a step
	steps := min(delay/dt, math.MaxInt32)
	if whole := math.Round(steps); math.Abs(steps-whole) < rounding {
		steps = whole
	}
	return int(steps), steps - math.Floor(steps)
}

// Reach returns the last lag that is needed to hold a share of the outcomes.
func (c *Curve) Reach(share, dt float64) int {
	lag, next := split(c.points[c.quantile(share)].time, dt)
	return lag + int(math.Ceil(next))
}

// Shares returns the share of people whose outcome falls at each lag from 0 to the last.
func (c *Curve) Shares(lags int, dt float64) []float64 {
	d := make([]float64, lags+2)
	for _, p := range c.points {
		if lag, next := split(p.time, dt); lag <= lags {
			d[lag] += (1 - next) * p.mass()
			d[lag+1] += next * p.mass()
		}
	}
	return d[:lags+1]
}

// Kernels returns D and B from lag 0. Their bands are those of a binomial share, among as many people as would give it the same
// precision without censoring: for B by Greenwood's variance, and for D those at risk over the share that they stand for.
func (c *Curve) Kernels(lags int, dt float64, withBands bool) (d, b kernels.Curve) {
	d.Values, b.Values = c.Shares(lags, dt), make([]float64, lags+1)
	b.Values[lags] = c.Left()
	for _, p := range c.points {
		if lag, next := split(p.time, dt); lag > lags {
			b.Values[lags] += p.mass()
		} else if lag == lags {
			b.Values[lags] += next * p.mass()
		}
	}
	for n := lags; n > 0; n-- {
		b.Values[n-1] = min(b.Values[n]+d.Values[n], 1)
	}
	if withBands {
		c.addBands(&d, &b, dt)
	}
	return d, b
}

func (c *Curve) addBands(d, b *kernels.Curve, dt float64) {
	j, greenwood := 0, 0.0 // Var S / S², before point j
	for n, left := range b.Values {
		for ; j < len(c.points)-1; j++ {
			p := c.points[j]
			if lag, _ := split(p.time, dt); lag >= n {
				break
			}
			greenwood += p.events / (p.atRisk * (p.atRisk - p.events))
		}
		p := c.points[j]
		uncensored := p.atRisk / p.before
		people := uncensored
		if variance := greenwood + p.events/(p.atRisk*(p.atRisk-p.events)); left > 0 && p.after > 0 && variance > 0 {
			people = (1 - p.after) / (p.after * variance)
		}
		low, high := binomial(d.Values[n], uncensored)
		least, most := binomial(left, people)
		if lag, _ := split(c.Horizon(), dt); n > lag { // nobody was watched for this long
			low, high, least = 0, max(high, b.High[n-1]), 0
		}
		d.Low, d.High = append(d.Low, low), append(d.High, high)
		b.Low, b.High = append(b.Low, least), append(b.High, most)
	}
}

// binomial returns Jeffreys' interval for a share of some people, stretched to hold the share.
func binomial(share, people float64) (low, high float64) {
	const normalFrom = 1e6 // people on both sides, where the beta law's quantiles are slow
	share = min(share, 1)
	yes, no := share*people+0.5, (1-share)*people+0.5
	if min(yes, no) > normalFrom {
		half := distuv.UnitNormal.Quantile(1-tail) * math.Sqrt(share*(1-share)/people)
		return share - half, share + half
	}
	law := distuv.Beta{Alpha: yes, Beta: no}
	return min(law.Quantile(tail), share), max(law.Quantile(1-tail), share)
}
