package survival

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/design"
)

// tail is the chance on each side of a 95% interval.
const tail = 0.025

// felt is the least relative error in a mean that is worth a warning.
const felt = 0.01

// Mean is a mean delay with its 95% interval.
type Mean struct {
	Estimate, Low, High float64
	// Untruncated is the mean with the long delays that the list seems to lack, or 0 if it lacks none. High allows for them.
	Untruncated float64
}

// Mean returns the area under the curve up to its horizon. If onlySome, it returns the mean among those who have an outcome.
//
// The interval is Student's on the log scale, with Greenwood's variance, or the outbreaks' spread if that is clearly more.
// The longest delays are the least seen, so the upper bound is that with one more person, whose delay is longer
// than any. Fay and Feuer (1997) bound a weighted sum of counts in the same way.
func (r *Records) Mean(onlySome bool) Mean {
	c := r.Curve
	mean, slopes := c.mean(onlySome)
	variance := c.greenwood(slopes)
	between := r.clusters(slopes).RobustVariance(variance) - variance

	longer := c.Horizon() + c.lateWait()
	if onlySome {
		longer = c.Longest() + c.excess()
		if c.Left() > 0 { // past the horizon, the one person would stand for all who never have an outcome
			longer = min(longer, math.Nextafter(c.Horizon(), 0))
		}
	}
	with := c.withEvent(longer)
	most, slopes := with.mean(onlySome)

	freedom := max(c.events-1, 1)
	if between > 0 {
		freedom = min(freedom, float64(len(r.delays)-1))
	}
	t := distuv.StudentsT{Sigma: 1, Nu: min(freedom, 1e4)}.Quantile(1 - tail)
	// However alike the delays are, a share of others may have been missed by chance.
	seen := math.Pow(tail, 1/max(c.events, 1))
	m := Mean{Estimate: mean, Low: mean * seen, High: mean / seen}
	if mean > 0 {
		m.Low = min(m.Low, mean*math.Exp(-t*math.Sqrt(variance+between)/mean))
	}
	if ended, slopes := c.mean(true); c.Left() > 0 && ended > 0 { // those who are left may never have an outcome on record
		m.Low = min(m.Low, ended*math.Exp(-t*math.Sqrt(c.greenwood(slopes))/ended))
	}
	if most > 0 {
		m.High = max(m.High, most*math.Exp(t*math.Sqrt(with.greenwood(slopes)+between)/most))
	}
	if r.Unknown > 0 && r.Censored > 0 && !onlySome {
		// Who is still ill and who is unknown may itself be an estimate. The mean among those with an outcome rests on no such split.
		unsplit := (&Records{Curve: r.silent.Curve()}).Mean(true)
		m.Low, m.High = min(m.Low, unsplit.Low), max(m.High, unsplit.High)
	}
	// A shift of one standard error already takes the interval's coverage down to 83%.
	if whole, high, ok := r.untruncated(); ok && whole-mean > max(math.Sqrt(variance), felt*mean) {
		m.Untruncated, m.High = whole, max(m.High, high+m.High-mean-t*math.Sqrt(variance))
	}
	return m
}

// mean also returns the mean's derivative by the hazard at each point.
func (c *Curve) mean(onlySome bool) (mean float64, slopes []float64) {
	for _, p := range c.points {
		mean += p.mass() * p.time
	}
	// To first order the mean is that of scale·(time − centre), and of later among those who are left.
	centre, scale, later := 0.0, 1.0, c.Horizon()
	if onlySome {
		scale = 1 / (1 - c.Left())
		mean *= scale
		centre, later = mean, 0
	} else {
		mean += c.Left() * later
	}
	slopes = make([]float64, len(c.points))
	for j := len(c.points) - 1; j >= 0; j-- {
		p := c.points[j]
		here := scale * (p.time - centre)
		slopes[j] = p.before * (here - later)
		later += p.events / p.atRisk * (here - later)
	}
	return mean, slopes
}

// greenwood returns the variance of a quantity with these derivatives by the hazards, each of which is binomial.
func (c *Curve) greenwood(slopes []float64) (variance float64) {
	for j, p := range c.points {
		hazard := p.events / p.atRisk
		variance += slopes[j] * slopes[j] * hazard * (1 - hazard) / p.atRisk
	}
	return variance
}

// clusters sums each outbreak's influence on such a quantity.
func (r *Records) clusters(slopes []float64) *design.Clusters {
	c, expected, sum := r.Curve, make([]float64, len(slopes)), 0.0
	for j, p := range c.points {
		sum += slopes[j] * p.events / p.atRisk / p.atRisk
		expected[j] = sum
	}
	influence := func(d ensemble.Delay) float64 {
		if math.IsNaN(d.Length) {
			return 0
		}
		j := c.firstAfter(min(d.Length, d.Watched)) - 1
		if censored(d) {
			return -c.thinning * expected[j]
		}
		return slopes[j]/c.points[j].atRisk - expected[j]
	}
	var clusters design.Clusters
	for _, delays := range r.delays {
		total := 0.0
		for _, d := range delays {
			total += d.People * influence(d)
		}
		clusters.Add(total)
	}
	return &clusters
}

// excess is the mean time by which the later half of the outcomes pass their median.
func (c *Curve) excess() float64 {
	median := c.quantile(0.5)
	if median == c.last {
		return 0
	}
	sum := 0.0
	for _, p := range c.points[median+1:] {
		sum += p.mass() * (p.time - c.points[median].time)
	}
	return sum / (c.points[median].after - c.Left())
}

// CV2 returns the delays' variance over their squared mean, up to the horizon.
func (c *Curve) CV2() float64 {
	mean, squares := c.Left()*c.Horizon(), c.Left()*c.Horizon()*c.Horizon()
	for _, p := range c.points {
		mean, squares = mean+p.mass()*p.time, squares+p.mass()*p.time*p.time
	}
	if mean == 0 {
		return 0
	}
	return max(squares/(mean*mean)-1, 0)
}
