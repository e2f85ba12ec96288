// Package series turns outbreaks into the regressions for A, D and B. It settles
// what the counts leave open: unobserved steps, the susceptibles, who is still
// infected, whether an outbreak has ended, and which reports were real.
//
// Outbreaks are expanded on demand, so a large ensemble stays packed.
package series

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/parallel"
)

// Conventions are the choices that shape the regressions.
type Conventions struct {
	Paper    bool // the exposure is s, and D and B start at lag 1
	Gaussian bool
	// Reported is the chance that a real event is reported, in (0, 1].
	Reported float64
	// False is the chance of a false report, per person and step.
	False float64
	// SameStep is A at lag 0, below 1. The infections that earlier steps cause are
	// multiplied by the chains that they start within their own step.
	SameStep float64

	logMean bool // the exposure is exact under a steady force of infection
}

// Corrects reports whether the counts hold reporting error.
func (c Conventions) Corrects() bool { return c.Reported < 1 || c.False > 0 }

// Data is an ensemble under some conventions.
type Data struct {
	Conventions
	source     *ensemble.Ensemble
	filtered   *ensemble.Ensemble // the infections believed real, after Filter
	allowances []*Allowance       // by outbreak, after WithAllowances
	weights    []float64          // by outbreak, after Weighted
	origin     *origin            // nil once the counts have been changed
	members    []int              // the outbreaks of the origin, after Pick
}

// New returns the data of e.
func New(e *ensemble.Ensemble, c Conventions) *Data {
	return &Data{Conventions: c, source: e, origin: &origin{all: e}}
}

// WithSameStep returns the data under another value of SameStep.
func (d *Data) WithSameStep(a0 float64) *Data {
	other := &Data{Conventions: d.Conventions, source: d.source, filtered: d.filtered, origin: d.origin, members: d.members}
	other.SameStep = a0
	return other
}

// Len returns the number of outbreaks.
func (d *Data) Len() int { return d.source.Len() }

// groupSize is fixed, so that the number of workers changes no sum's order.
const groupSize = 32

// InGroups runs work on the outbreaks [from, to) of each group, several at once,
// and hands its results to add in order.
func InGroups[T any](ctx context.Context, d *Data, workers int, work func(from, to int) (T, error), add func(T)) error {
	return parallel.Ordered(ctx, workers, (d.Len()+groupSize-1)/groupSize, func(_ context.Context, group int) (T, error) {
		return work(group*groupSize, min((group+1)*groupSize, d.Len()))
	}, func(_ int, result T) error {
		add(result)
		return nil
	})
}

// Sample returns at most n of the outbreaks, evenly spread.
func (d *Data) Sample(n int) *Data {
	if d.Len() <= n {
		return d
	}
	picks := make([]int, n)
	for i := range picks {
		picks[i] = i * d.Len() / n
	}
	return d.Pick(picks)
}

// Pick returns the outbreaks with these indices.
func (d *Data) Pick(indices []int) *Data {
	picked := &Data{Conventions: d.Conventions, source: pick(d.source, indices), filtered: pick(d.filtered, indices)}
	if picked.origin, picked.members = d.origin, slices.Clone(indices); d.members != nil {
		for i, index := range indices {
			picked.members[i] = d.members[index]
		}
	}
	if d.allowances != nil {
		for _, i := range indices {
			picked.allowances = append(picked.allowances, d.allowances[i])
		}
	}
	return picked
}

// Weighted returns the outbreaks with these indices, each of which counts so many times in the Poisson loss.
func (d *Data) Weighted(indices []int, weights []float64) *Data {
	picked := d.Pick(indices)
	picked.weights = weights
	return picked
}

func pick(e *ensemble.Ensemble, indices []int) *ensemble.Ensemble {
	if e == nil {
		return nil
	}
	return e.Pick(indices)
}

// Outbreak holds one outbreak's counts as given, and beside them the best
// estimate of the true ones, which has no gaps.
type Outbreak struct {
	ensemble.Outbreak
	Local     []float64 // infections
	Cases     []float64 // infections and imports: the regressor
	Recovered []float64 // empty without recoveries
	Infected  []float64 // at each step's end; empty without recoveries or prevalence
	Ended     bool      // nobody is infected at the last step

	guessed      float64 // how many events were filled into gaps
	inconsistent bool    // prevalence rises by more than the new cases
	allowance    *Allowance
	weight       float64
	spare        ensemble.Outbreak
	rows         backend.Series
}

// outbreaks recycles their memory, which a fit of one would otherwise make anew for each view of its data.
var outbreaks = sync.Pool{New: func() any { return new(Outbreak) }}

// With calls use with outbreak i, which is valid only during the call.
func (d *Data) With(i int, use func(o *Outbreak)) {
	o := outbreaks.Get().(*Outbreak)
	d.source.Load(i, &o.Outbreak)
	if o.guessed, o.inconsistent, o.allowance = 0, false, nil; d.allowances != nil {
		o.allowance = d.allowances[i]
	}
	o.weight = At(d.weights, i, 1)
	d.estimateCases(i, o)
	d.estimateInfected(o)
	use(o)
	outbreaks.Put(o)
}

// WithRows is With, and adds the outbreak's share of a regression, as Fill gives it.
func (d *Data) WithRows(i int, kind Kind, lags int, use func(o *Outbreak, rows *backend.Series)) {
	d.With(i, func(o *Outbreak) {
		d.Fill(&o.rows, o, kind, lags)
		use(o, &o.rows)
	})
}

func (d *Data) estimateCases(i int, o *Outbreak) {
	if d.filtered != nil {
		d.filtered.Load(i, &o.spare)
		o.Local = append(o.Local[:0], o.spare.Infections...)
	} else {
		o.Local = o.filled(o.Local, o.Infections)
		if d.Corrects() {
			d.scaleUp(o)
		}
	}
	if len(o.Imported) == 0 {
		o.Cases = append(o.Cases[:0], o.Local...)
		return
	}
	o.Cases = o.filled(o.Cases, o.Imported)
	for k, x := range o.Local {
		o.Cases[k] = o.Cases[k]/d.Reported + x
	}
}

func (d *Data) estimateInfected(o *Outbreak) {
	if len(o.Recoveries) == 0 {
		o.deriveRecoveries()
	}
	o.Recovered = o.filled(o.Recovered, o.Recoveries)
	o.Infected, o.Ended = o.Infected[:0], false
	last := len(o.Infections) - 1
	switch {
	case len(o.Prevalence) > 0:
		o.Infected = o.filled(o.Infected, o.Prevalence)
		o.Ended = o.Prevalence[last] == 0
		for k := range o.Infected {
			o.Infected[k] /= d.Reported
		}
	case len(o.Recoveries) > 0 && d.Corrects():
		d.balanceReports(o)
	case len(o.Recoveries) > 0:
		o.balance()
		// Guessed counts leave a remainder where nobody is infected.
		o.Ended = o.Infected[last] <= 2*math.Sqrt(o.guessed)
	}
}

// balance finds the infected from the cases and recoveries so far.
func (o *Outbreak) balance() {
	o.Infected = slices.Grow(o.Infected[:0], len(o.Cases))[:len(o.Cases)]
	infected, recoveries := o.Infected, o.Recovered[:len(o.Cases)]
	cases, recovered := 0.0, 0.0
	for k, x := range o.Cases {
		cases, recovered = cases+x, recovered+recoveries[k]
		if infected[k] = cases - recovered; cases-recovered <= rounding*cases {
			infected[k] = 0
		}
	}
}

// rounding is the relative error that sums of fractional counts may carry.
const rounding = 1e-12

// deriveRecoveries reads them off the prevalence, where there is one and it allows.
func (o *Outbreak) deriveRecoveries() {
	before := 0.0
	for k, after := range o.Prevalence {
		r := before + o.Infections[k] - after
		if len(o.Imported) > 0 {
			r += o.Imported[k]
		}
		switch {
		case r < 0 && k == 0: // some were infected before the series began
			r = math.NaN()
		case r < -rounding*after:
			o.Recoveries, o.inconsistent = o.Recoveries[:0], true
			return
		}
		o.Recoveries, before = append(o.Recoveries, max(r, 0)), after
	}
}
