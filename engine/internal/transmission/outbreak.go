// Package transmission fits infections whose reproduction number changes, and tells whether it does.
// It lays the outbreaks out as rows for package changing, and takes that one's results back to the input's steps.
package transmission

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/weekday"
)

// outbreak is one outbreak's rows, and what places them on its steps.
type outbreak struct {
	name       string
	start      float64 // the time of step 0
	first      int     // the step of the first case, which begins row 0
	reported   []float64
	shares     []float64 // at risk, by step
	population float64   // 0 when unknown
	weekdays   *weekday.Factors
	outliers   []weekday.Outlier
	rows       *changing.Counts // nil if no row follows the first case
}

// load returns outbreak i, with this many steps in a row.
func load(d *series.Data, i, merged int) *outbreak { return loadWith(d, i, merged, weekday.Find) }

// loadWith takes the weekdays of daily rows from a function of the counts.
func loadWith(d *series.Data, i, merged int, weekdays func([]float64) *weekday.Factors) *outbreak {
	b := new(outbreak)
	d.With(i, func(o *series.Outbreak) {
		b.name, b.start, b.reported, b.population = o.Name, o.Start, slices.Clone(o.Infections), o.Population
		var falseReports []float64
		b.shares, falseReports = d.Exposure(o)
		if b.first = slices.IndexFunc(o.Cases, func(x float64) bool { return x > 0 }); b.first < 0 {
			return
		}
		if d.Dt() == 1 && merged == 1 {
			b.weekdays = weekdays(o.Infections)
			b.outliers = weekday.Outliers(o.Infections, b.weekdays)
		}
		zeros := 0
		if o.Ended {
			zeros = zerosAfter((len(o.Cases) - b.first) / merged)
		} else if d.Dt() == 1 && merged == weekday.Days && (len(o.Cases)-b.first)%merged > 0 && weekday.Find(o.Infections).Weekly() {
			zeros = 1 // the last row is cut short, but starts with its week's total
		}
		b.rows = merge(b.bySteps(o, d.Reported, falseReports), b.first, merged, zeros)
	})
	return b
}

// bySteps returns the regression with a row for every step, in real cases.
func (b *outbreak) bySteps(o *series.Outbreak, reported float64, falseReports []float64) *changing.Counts {
	const (
		silent   = 0.02 // the factor of a weekday on which nothing is reported
		guessCV2 = 0.1  // of a count that is filled in from its neighbours, beyond chance
	)
	c := newCounts(len(o.Infections))
	c.Thinning = 1/reported - 1
	outliers := b.outliers
	for k, y := range o.Infections {
		factor, own, guessed := b.weekdays.At(k), o.Local[k], 0.0
		switch {
		case math.IsNaN(y):
			own, guessed = 0, own
		case len(outliers) > 0 && outliers[0].Step == k:
			y, own, guessed, outliers = math.NaN(), 0, outliers[0].Usual/reported, outliers[1:]
		default:
			own, guessed = b.weekdays.Remove(o.Local, k)
		}
		if factor < silent {
			y = math.NaN()
		}
		c.Response[k], c.Stray[k], c.Scale[k] = y/reported, falseReports[k]/reported, b.shares[k]*factor
		c.Own[k], c.Sources[k] = own, own+guessed+o.Cases[k]-o.Local[k]
		c.Doubt[k] = guessed*(1+guessCV2*guessed) + c.Stray[k]/reported
	}
	if o.StartsLate(b.first) {
		c.Earlier = earlier(c.Sources[b.first:])
	}
	return c
}

func newCounts(rows int) *changing.Counts {
	column := func() []float64 { return make([]float64, rows) }
	return &changing.Counts{Response: column(), Sources: column(), Scale: column(), Own: column(), Stray: column(), Doubt: column()}
}

// earlier guesses the cases in each step before a series. There were none if it starts with one case, or with one batch.
func earlier(cases []float64) float64 {
	const batch = 4
	if len(cases) < 3 || cases[0] > batch*(max(cases[1], cases[2])+1) {
		return 0
	}
	return max(floats.Min(cases[:3])-1, 0)
}

// merge sums steps into rows, from the first case on. Then come some rows of zeros.
func merge(steps *changing.Counts, first, merged, zeros int) *changing.Counts {
	total := len(steps.Response)
	rows := (total-first)/merged + zeros // a last row that is cut short would read as a fall
	if rows < 2 {
		return nil
	}
	c := newCounts(rows)
	c.Earlier, c.Thinning = steps.Earlier*float64(merged), steps.Thinning
	for k := first; k < first+rows*merged; k++ {
		t := (k - first) / merged
		c.Scale[t] += steps.Scale[min(k, total-1)] / float64(merged)
		if k < total {
			c.Response[t] += steps.Response[k]
			c.Sources[t] += steps.Sources[k]
			c.Own[t] += steps.Own[k]
			c.Stray[t] += steps.Stray[k]
			c.Doubt[t] += steps.Doubt[k]
		}
	}
	c.Response[0], c.Own[0] = math.NaN(), 0 // nothing explains the first cases
	return c
}

// withImpliedEnd adds zeros to a record that peters out and stops at a case. Such a record was all but surely closed at its last
// case, and to ignore the silence that followed would lengthen the generation time by a tenth. R(t) does not rest on the guess.
func withImpliedEnd(c *changing.Counts) *changing.Counts {
	const lastRows, few, mostZeros = 4, 3, 20
	rows := len(c.Response)
	last := floats.Sum(c.Sources[max(rows-lastRows, 0):])
	if !(c.Response[rows-1] > 0) || last > few || last > floats.Sum(c.Sources)/10 {
		return c
	}
	return merge(c, 0, 1, min(zerosAfter(rows), mostZeros))
}

// zerosAfter is how many rows of zeros follow an outbreak that has ended.
func zerosAfter(rows int) int { return rows/5 + 3 }
