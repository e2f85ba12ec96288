package disease

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

type weibull struct{ shape, scale float64 }

func (w weibull) survival(t float64) float64      { return math.Exp(-math.Pow(t/w.scale, w.shape)) }
func (w weibull) quantile(p float64) float64      { return w.atHazard(-math.Log1p(-p)) }
func (w weibull) upperQuantile(q float64) float64 { return w.atHazard(math.Abs(math.Log(q))) }
func (w weibull) atHazard(h float64) float64      { return w.scale * math.Pow(h, 1/w.shape) }
func (w weibull) mean() float64                   { return w.scale * math.Gamma(1+1/w.shape) }
func (w weibull) meanSquare() float64             { return w.scale * w.scale * math.Gamma(1+2/w.shape) }

type gamma struct{ shape, scale float64 }

func (g gamma) survival(t float64) float64 { return mathext.GammaIncRegComp(g.shape, t/g.scale) }
func (g gamma) quantile(p float64) float64 {
	cdf := func(x float64) float64 { return mathext.GammaIncReg(g.shape, x) }
	return g.scale * checkedInverse(cdf, p, mathext.GammaIncRegInv(g.shape, p), maxMean)
}
func (g gamma) upperQuantile(q float64) float64 {
	negatedTail := func(x float64) float64 { return -mathext.GammaIncRegComp(g.shape, x) }
	return g.scale * checkedInverse(negatedTail, -q, mathext.GammaIncRegCompInv(g.shape, q), maxMean)
}
func (g gamma) mean() float64       { return g.shape * g.scale }
func (g gamma) meanSquare() float64 { return g.mean() * (g.shape + 1) * g.scale }

func normalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

type lognormal struct{ mu, sigma float64 }

func (l lognormal) survival(t float64) float64 { return normalTail((math.Log(t) - l.mu) / l.sigma) }
func (l lognormal) quantile(p float64) float64 {
	return math.Exp(l.mu + l.sigma*mathext.NormalQuantile(p))
}
func (l lognormal) upperQuantile(q float64) float64 {
	return math.Exp(l.mu - l.sigma*mathext.NormalQuantile(q))
}
func (l lognormal) mean() float64       { return math.Exp(l.mu + l.sigma*l.sigma/2) }
func (l lognormal) meanSquare() float64 { return math.Exp(2 * (l.mu + l.sigma*l.sigma)) }

// cutNormal is a normal law conditioned on being positive.
type cutNormal struct{ mu, sigma float64 }

func (n cutNormal) kept() float64              { return normalTail(-n.mu / n.sigma) }
func (n cutNormal) survival(t float64) float64 { return normalTail((t-n.mu)/n.sigma) / n.kept() }
func (n cutNormal) quantile(p float64) float64 {
	below := min(1, normalTail(n.mu/n.sigma)+p*n.kept())
	return max(0, n.mu+n.sigma*mathext.NormalQuantile(below))
}
func (n cutNormal) upperQuantile(q float64) float64 {
	return max(0, n.mu-n.sigma*mathext.NormalQuantile(q*n.kept()))
}
func (n cutNormal) mean() float64 {
	return n.mu + n.sigma*distuv.UnitNormal.Prob(n.mu/n.sigma)/n.kept()
}
func (n cutNormal) meanSquare() float64 { return n.sigma*n.sigma + n.mu*n.mean() }

// atoms is a law on finitely many times.
type atoms struct {
	times, chances []float64
	beyond         []float64 // the chance of a time later than times[i]
}

func newAtoms(times, weights []float64) atoms {
	var a atoms
	for i, chance := range normalised(weights) {
		if chance > 0 {
			a.times, a.chances = append(a.times, times[i]), append(a.chances, chance)
		}
	}
	a.beyond = make([]float64, len(a.times))
	for i := len(a.times) - 2; i >= 0; i-- {
		a.beyond[i] = a.beyond[i+1] + a.chances[i+1]
	}
	return a
}

func (a atoms) survival(t float64) float64 {
	passed := sort.Search(len(a.times), func(i int) bool { return a.times[i] > t })
	if passed == 0 {
		return 1
	}
	return a.beyond[passed-1]
}
func (a atoms) quantile(p float64) float64 { return a.upperQuantile(1 - p) }
func (a atoms) upperQuantile(q float64) float64 {
	return a.times[sort.Search(len(a.times)-1, func(i int) bool { return a.beyond[i] <= q })]
}
func (a atoms) mean() float64       { return a.moment(1) }
func (a atoms) meanSquare() float64 { return a.moment(2) }
func (a atoms) moment(power float64) (sum float64) {
	for i, t := range a.times {
		sum += float64(a.chances[i] * math.Pow(t, power)) // the conversion forbids fusing, which differs by machine
	}
	return sum
}
