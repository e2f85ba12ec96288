package parametric

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/internal/solving"
)

// Range is an estimate's logarithm, with its standard error and the ends of its interval. The
// ends are as far from the centre as z standard errors would be, were the likelihood normal.
type Range struct{ Centre, SE, Low, High float64 }

// Widened adds an independent variance to a range that reaches z standard errors.
func (r Range) Widened(variance, z float64) Range {
	se := math.Sqrt(variance)
	return Range{r.Centre, math.Hypot(r.SE, se), r.Centre - math.Hypot(r.Centre-r.Low, z*se), r.Centre + math.Hypot(r.High-r.Centre, z*se)}
}

// fit is a solved model.
type fit struct {
	*model
	last       *pass
	step       [fitted]float64 // the one that would have come next
	dispersion float64
	givenSD    float64 // of the parameter that is not fitted
	factors    dense.Cholesky
	delegated  *solving.LawAnswer // if a back end found the fit
}

// solve finds the root of the quasi-score Σ J·(y − m)/(φ·v) plus the log prior's gradient, by
// Fisher scoring (Wedderburn, Biometrika 61, 1974). It returns nil if the steps are not finite.
func (m *model) solve(ctx context.Context, givenSD float64) (*fit, error) {
	f := &fit{model: m, givenSD: givenSD}
	done, err := f.delegateFit()
	if done {
		return f, nil
	} else if err != nil {
		return nil, err
	}
	if m.passes, err = m.delegatePasses(ctx); err != nil {
		return nil, err
	}
	if f.last, f.step, err = f.iterate(ctx, m.pass(m.start), nil, 0); m.passes != nil {
		m.passes.session.Close()
		err, m.passes = cmp.Or(m.passes.err, err), nil
	}
	if f.last == nil {
		return nil, err
	}
	return f, nil
}

// iterate takes steps from p, and returns the last pass and the step that is left. With a statistic
// s, it adds z·∇s/se(s) to the score, and so finds where the score test of s gives z.
func (f *fit) iterate(ctx context.Context, p *pass, s func(*pass) *statistic, z float64) (_ *pass, step [fitted]float64, _ error) {
	// A step shorter than this is taken as linear. It is a squared length, in standard errors.
	const mostSteps, nearEnough = 40, 0.1
	damping, previous := 1.0, step
	for i := 0; ctx.Err() == nil; i++ {
		if s == nil {
			f.dispersion = max(p.pearson.Dispersion(fitted, 1), f.leastDispersion)
		}
		score := f.score(p)
		if s != nil {
			_, variance := f.direction(p, s(p))
			floats.AddScaled(score[:], z/math.Sqrt(variance), s(p).gradient[:])
		}
		step = f.inverse(p, score, 1)
		length := floats.Dot(step[:], score[:])
		switch {
		case math.IsNaN(length + p.logMean.value):
			return nil, step, nil
		case length < nearEnough:
			return p, step, nil
		case i == mostSteps: // the distance that is left counts as error
			if s == nil {
				f.dispersion *= 1 + length
			}
			return p, [fitted]float64{}, nil
		case floats.Dot(previous[:], score[:]) < -length/3: // the last step overshot
			damping /= 2
		default:
			damping = min(1, 1.25*damping)
		}
		previous, p = step, f.pass(f.advance(p, step, damping))
	}
	return nil, step, ctx.Err()
}

// advance moves no parameter by more than its prior's deviation, or than 1.
func (f *fit) advance(p *pass, step [fitted]float64, share float64) [fitted]float64 {
	at := p.at
	for j, prior := range f.prior {
		share = min(share, min(prior.SD, 1)/math.Abs(step[j]))
	}
	floats.AddScaled(at[:], share, step[:])
	at[2] = max(at[2], math.Log(f.law.Resolution())-at[1])
	return at
}

func (f *fit) score(p *pass) (score [fitted]float64) {
	for _, one := range p.scores {
		floats.Add(score[:], one[:fitted])
	}
	score[0] -= f.selection.Mean
	for j, prior := range f.prior {
		score[j] = score[j]/f.dispersion - (p.at[j]-prior.Mean)/(prior.SD*prior.SD)
	}
	return score
}

// inverse returns H⁻¹·v, where H is the prior's curvature plus the information and a share of the excess, over φ.
func (f *fit) inverse(p *pass, v [fitted]float64, excessCurvature float64) [fitted]float64 {
	var h [fitted * fitted]float64
	for i, prior := range f.prior {
		for j := range i + 1 {
			h[i*fitted+j] = (p.information[i][j] + excessCurvature*p.excessCurvature[i][j]) / f.dispersion
		}
		h[i*fitted+i] += 1 / (prior.SD * prior.SD)
	}
	if !f.factors.Factor(h[:], fitted) {
		return [fitted]float64{math.NaN()}
	}
	f.factors.Solve(v[:])
	return v
}

// direction returns d = H⁻¹·∇s, and the variance of s by the delta method, dᵀ·∇s.
func (f *fit) direction(p *pass, s *statistic) (d [fitted]float64, variance float64) {
	d = f.inverse(p, s.gradient, 0)
	return d, floats.Dot(d[:], s.gradient[:])
}

func (s *statistic) after(step [fitted]float64) float64 {
	return s.value + floats.Dot(s.gradient[:], step[:])
}

// errorOf returns the standard error of a statistic under the model, the cluster-robust one, and that from
// outside the counts: the errors of the given parameter and of the selection, times its slope in each.
func (f *fit) errorOf(s *statistic) (underModel, robust, outside float64) {
	d, variance := f.direction(f.last, s)
	var clusters design.Clusters
	for _, score := range f.last.scores {
		clusters.Add(floats.Dot(d[:], score[:fitted]) / f.dispersion)
	}
	slope := floats.Dot(d[:], f.last.information[fitted][:fitted])
	return math.Sqrt(variance), math.Sqrt(clusters.RobustVariance(variance)), math.Hypot(slope*f.givenSD, d[0]*f.selection.SD) / f.dispersion
}

// normalBelow is the standard error under which the two kinds of interval agree.
const normalBelow = 0.1

// target is a statistic that has an interval.
type target int

const (
	logMass target = iota
	logMean
)

func (t target) of(p *pass) *statistic {
	if t == logMass {
		return &p.logMass
	}
	return &p.logMean
}

// end returns the value of a statistic at which its score test gives ±z, if the steps there are finite.
func (f *fit) end(ctx context.Context, t target, side int, z float64) (value float64, found bool, err error) {
	if a := f.delegated; a != nil && z == f.z && a.Endings[t][side] != solving.NotSought {
		return a.Ends[t][side], a.Endings[t][side] == solving.Reached, nil
	}
	p, step, err := f.iterate(ctx, f.last, t.of, float64(2*side-1)*z)
	if p == nil {
		return 0, false, err
	}
	return t.of(p).after(step), true, nil
}

// interval returns the range of a statistic out to z standard errors. A wide one comes from inverting
// the score test, since the information then changes across it: R0 and the mean rise together
// along a ridge that a young outbreak bounds well below, and hardly above.
func (f *fit) interval(ctx context.Context, t target, z float64) (Range, error) {
	centre := t.of(f.last).after(f.step)
	underModel, robust, outside := f.errorOf(t.of(f.last))
	reaches := [2]float64{-z * robust, z * robust}
	for i := 0; i < len(reaches) && underModel > normalBelow; i++ {
		end, found, err := f.end(ctx, t, i, z)
		if err != nil {
			return Range{}, err
		}
		if !found {
			reaches[i] *= math.Inf(1)
		} else if reach := (end - centre) * robust / underModel; reach*reaches[i] > 0 {
			reaches[i] = reach
		}
	}
	return Range{centre, robust, centre + reaches[0], centre + reaches[1]}.Widened(outside*outside, z), nil
}

// unknown is the range of a statistic that no law could be fitted for.
var unknown = Range{SE: math.Inf(1), Low: math.Inf(-1), High: math.Inf(1)}
