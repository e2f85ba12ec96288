// Package parametric fits smooth laws with few coefficients to the counts. The intervals
// rest on them, since a kernel with a weight for each lag has errors that its own curvature
// cannot show: from smoothing, from the bound at 0, from the tail past its last lag and from lag 0.
package parametric

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/basis"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// The parameters are a link of the kernel's mass, the law's coefficients, and the
// durations' CV². The last is given and not fitted, but its error is carried into the others'.
const (
	fitted     = basis.JetSize
	parameters = fitted + 1
)

type vector = [parameters]float64

// mostCases is about the most that a law is fitted to. More would only meet the errors that no number of them shrinks.
const mostCases = 250_000

// Counts are the data, with a first idea of the kernel.
type Counts struct {
	Data    *series.Data
	Survey  *series.Survey
	Lags    int
	Near    basis.Moments
	Workers int
	Backend backend.Backend // or nil
}

// Normal is a normal law.
type Normal struct{ Mean, SD float64 }

// model is a law and the rows that it is to explain, on merged steps.
type model struct {
	outbreaks []backend.Series
	factor    float64 // steps in a block
	law       *basis.GeneralisedGamma
	prior     [fitted]Normal
	start     [fitted]float64

	// mass returns the kernel's mass, and the derivative of its logarithm in its link.
	mass func(link float64) (mass, slope float64)
	// predict calls p.add for each row of an outbreak, given Σ law_n·x_{k−n} from firstLag on, as jets.
	predict  func(p *pass, s *backend.Series, convolved []float64)
	firstLag int
	// selection is the derivative in the mass's link of the log-chance that such outbreaks were kept.
	selection Normal
	// leastDispersion is what the counts are taken to have, however close they lie.
	leastDispersion float64

	workers int
	delegation
	passes *delegatedPasses // nil unless a device is making them
}

// newModel uses a sample of the outbreaks with about this many cases, but no fewer than 25.
func newModel(c Counts, kind series.Kind, cases float64) *model {
	const fewestOutbreaks = 25
	// Lag 0 and the exposure are modelled, so a few blocks to a mean lose next to nothing.
	const blocksPerMean, blocksPerDeviation, deviationsAfterEnd = 5, 2, 6
	mean, deviation := max(c.Near.Mean, 0.5), math.Sqrt(c.Near.Variance)
	factor := max(int(min(mean/blocksPerMean, deviation/blocksPerDeviation)), 1)
	if c.Survey.Gaps {
		factor = 1
	}
	lags := max(c.Lags, int(mean+deviationsAfterEnd*deviation))
	sample := c.Data.Sample(max(int(min(cases/c.Survey.Cases, 1)*float64(c.Data.Len())), fewestOutbreaks))
	m := &model{outbreaks: sample.Blocks(kind, lags, factor, c.Workers), factor: float64(factor), workers: c.Workers}
	m.backend = c.Backend
	longest := 1
	for _, s := range m.outbreaks {
		longest = max(longest, len(s.Y))
	}
	near := basis.Moments{Mean: mean / m.factor, Variance: c.Near.Variance / (m.factor * m.factor)}
	m.law = basis.NewGeneralisedGamma(min(longest, 2*kernels.MaxLags), near)
	m.prior = [fitted]Normal{
		1: {math.Log(near.Mean), tuned.PriorSDOfScale}, 2: {math.Log(tuned.PriorSigma), tuned.PriorSDOfSigma},
		3: {tuned.PriorQ, tuned.PriorSDOfQ}, 4: {0, tuned.PriorSDOfBends}, 5: {0, tuned.PriorSDOfBends},
	}
	m.start = [fitted]float64{1: m.prior[1].Mean, 2: math.Log(min(max(deviation/mean, 0.1), 1)), 3: tuned.PriorQ}
	return m
}

// pass is what the rows say at one set of parameters. A row has the mean m given the rows
// before it, the variance v, and the gradient J of m.
type pass struct {
	at              [fitted]float64
	mass, mean      float64 // the mean is in blocks
	massSlope       float64
	lagZero         basis.Jet
	logMass         statistic
	logMean         statistic
	logCV2          statistic
	scores          []vector           // Σ J·(y − m)/v, for each outbreak
	information     [parameters]vector // Σ J·Jᵀ/v, in its lower triangle
	excessCurvature [parameters]vector // what counts far above their means add to the curvature
	pearson         design.Pearson
	poissonLoss     float64
}

// statistic is a function of the parameters, with its gradient.
type statistic struct {
	value    float64
	gradient [fitted]float64
}

func ofLaw(jet basis.Jet) statistic {
	s := statistic{jet[0], jet}
	s.gradient[0] = 0 // the mass does not enter
	return s
}

// newPass sets the law, and returns a pass without rows.
func (m *model) newPass(at [fitted]float64) *pass {
	m.law.Set(at[1:])
	p := &pass{at: at, logMean: ofLaw(m.law.LogMean), logCV2: ofLaw(m.law.LogCV2), scores: make([]vector, len(m.outbreaks))}
	p.mass, p.massSlope = m.mass(at[0])
	p.mean, p.lagZero = math.Exp(p.logMean.value), basis.Jet(m.law.Jets)
	p.logMass = statistic{math.Log(p.mass), [fitted]float64{p.massSlope}}
	p.logMean.value += math.Log(m.factor)
	return p
}

func (m *model) pass(at [fitted]float64) *pass {
	p := m.newPass(at)
	if m.passes != nil {
		m.passes.addOutbreaks(m, p)
		return p
	}
	const group = 16 // fixed, so that the number of workers changes no sum's order
	if len(m.outbreaks) <= group {
		m.addOutbreaks(p, 0, len(m.outbreaks))
		return p
	}
	empty := *p
	_ = parallel.Ordered(context.Background(), m.workers, (len(m.outbreaks)+group-1)/group, func(_ context.Context, i int) (*pass, error) { // nothing fails
		part := empty
		m.addOutbreaks(&part, i*group, min((i+1)*group, len(m.outbreaks)))
		return &part, nil
	}, func(_ int, part *pass) error {
		p.merge(part)
		return nil
	})
	return p
}

var convolutions = sync.Pool{New: func() any { return new([]float64) }}

// addOutbreaks adds the rows of the outbreaks [from, to), and writes their scores.
func (m *model) addOutbreaks(p *pass, from, to int) {
	jets, memory := m.law.Jets[m.firstLag*basis.JetSize:], convolutions.Get().(*[]float64)
	defer convolutions.Put(memory)
	p.scores = p.scores[from:from]
	for i := from; i < to; i++ {
		s := &m.outbreaks[i]
		convolved := slices.Grow((*memory)[:0], len(s.X)*basis.JetSize)[:len(s.X)*basis.JetSize]
		clear(convolved)
		for k, x := range s.X[:len(s.X)-m.firstLag] {
			if x > 0 {
				later := convolved[(k+m.firstLag)*basis.JetSize:]
				n := min(len(later), len(jets))
				floats.AddScaled(later[:n], x*p.mass, jets[:n])
			}
		}
		p.scores, *memory = append(p.scores, vector{}), convolved
		m.predict(p, s, convolved)
	}
}

func (p *pass) merge(next *pass) {
	for i := range p.information {
		floats.Add(p.information[i][:], next.information[i][:])
		floats.Add(p.excessCurvature[i][:], next.excessCurvature[i][:])
	}
	p.pearson.ChiSquare, p.pearson.Rows = p.pearson.ChiSquare+next.pearson.ChiSquare, p.pearson.Rows+next.pearson.Rows
	p.poissonLoss += next.poissonLoss
}

// background is added to each mean, so that one stray count cannot rule out a light tail.
const background = 1e-4

func (p *pass) add(y, mean, variance float64, gradient *vector) {
	score, weight := &p.scores[len(p.scores)-1], 1/variance
	for i, g := range gradient {
		g *= weight
		score[i] += g * (y - mean)
		for j, other := range gradient[:i+1] {
			p.information[i][j] += g * other
		}
	}
	// Halfway to the observed information, y/m times the expected, keeps a step from overshooting.
	if extra := (y/mean - 1) / 2; extra > 1 {
		for i, g := range gradient {
			for j, other := range gradient[:i+1] {
				p.excessCurvature[i][j] += min(extra, 100) * weight * g * other
			}
		}
	}
	p.pearson.Add(y-mean, variance)
}
