// Package linelist counts the people in a line list, step by step.
package linelist

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Options are what the user said about the list.
type Options struct {
	Dt        float64 // 0 for a day, or 1
	NoOutcome string  // "ill" or "unknown"; anything else decides from the list
}

// List builds the outbreaks of a set whose rows are people. A row's time is the
// onset. Its values are the ids of outcome times in set.Times, then 1 for an
// imported case and the number of people, if there are such columns, and last the Status.
type List struct {
	set     *store.Set
	options Options

	first, last float64 // the earliest and latest times of any event
	hasOutcomes bool
	openAreIll  bool // people of whose outcome nothing is said

	stillIll, added   int
	unknown, backward tally
	rows              store.Rows
	people            []person
}

type person struct {
	onset, end float64 // end is NaN without an outcome
	weight     float64 // how many people the row stands for
	imported   bool
	status     Status
	line       int
}

type tally struct{ count, firstLine int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.firstLine = line
	}
}

// Survey looks over a resolved set, to learn what a missing outcome means.
func Survey(ctx context.Context, set *store.Set, o Options) (*List, error) {
	l := &List{set: set, options: o, first: math.Inf(1), last: math.Inf(-1)}
	if o.Dt == 0 && !set.Times.Whole {
		return nil, fault.Inputf("its times have fractions, so say how long a step is with --dt")
	}
	var durations, open []float64
	for _, outbreak := range set.Outbreaks {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, p := range l.load(outbreak) {
			l.first, l.last = min(l.first, p.onset), max(l.last, p.onset)
			if p.end >= p.onset {
				durations, l.last = append(durations, p.end-p.onset), max(l.last, p.end)
			} else if math.IsNaN(p.end) && p.status == Unstated {
				open = append(open, p.onset)
			}
		}
	}
	l.hasOutcomes = len(durations) > 0
	l.openAreIll = o.NoOutcome == "ill" || l.deathsOnly() || o.NoOutcome != "unknown" && plausiblyIll(open, durations, l.last)
	return l, nil
}

// plausiblyIll is false where most people without an outcome would, by the
// list's last day, have been ill for longer than 19 in 20 of the others ever were.
func plausiblyIll(onsets, durations []float64, last float64) bool {
	if len(durations) == 0 {
		return true
	}
	slices.Sort(durations)
	long, overdue := durations[len(durations)*19/20], 0
	for _, onset := range onsets {
		if last-onset > long {
			overdue++
		}
	}
	return 2*overdue <= len(onsets)
}

// deathsOnly reports whether survivors can have no outcome date.
func (l *List) deathsOnly() bool {
	return l.options.NoOutcome != "unknown" &&
		!slices.ContainsFunc(l.set.Columns[:len(l.set.Columns)-1], func(c store.Column) bool { return c.Role == store.Recoveries && !c.Deaths })
}

func (l *List) load(o *store.Outbreak) []person {
	l.set.Load(o, &l.rows)
	l.people = l.people[:0]
	last := len(l.set.Columns) - 1
	for i, onset := range l.rows.Times {
		p := person{onset: onset, end: math.NaN(), weight: 1, status: Status(l.rows.Values[last][i]), line: l.rows.Lines[i]}
		for c, column := range l.set.Columns[:last] {
			switch v := l.rows.Values[c][i]; {
			case column.Role == store.Imported:
				p.imported = v == 1
			case column.Role == store.People:
				p.weight = v
			case !math.IsNaN(v) && !(p.end < l.set.Times.At(int(v))):
				p.end = l.set.Times.At(int(v))
			}
		}
		l.people = append(l.people, p)
	}
	return l.people
}

// Step returns the length of a step.
func (l *List) Step() float64 { return l.options.Dt }

// drops reports whether a person is left out, and counts why.
func (l *List) drops(p person) bool {
	switch {
	case p.end < p.onset:
		l.backward.add(p.line)
	case !l.hasOutcomes || !math.IsNaN(p.end):
		return false
	case l.deathsOnly() || l.options.NoOutcome == "ill" || p.status == Unstated && l.openAreIll ||
		p.status == Ongoing && l.options.NoOutcome != "unknown":
		l.stillIll++
		return false
	default:
		l.unknown.add(p.line)
	}
	return true
}

// Build counts an outbreak's people in steps of dt. It has no steps if nobody is left.
func (l *List) Build(o *store.Outbreak, dt float64) (ensemble.Outbreak, error) {
	people := slices.DeleteFunc(l.load(o), l.drops)
	if len(people) == 0 {
		return ensemble.Outbreak{}, nil
	}
	origin := 0.0
	if l.set.Times.Dated {
		origin = math.Floor(l.first)
	}
	stepOf := func(time float64) float64 { return math.Floor((time-origin)/dt + 1e-7) }
	first, last := math.Inf(1), math.Inf(-1)
	for _, p := range people {
		end := p.end
		if math.IsNaN(end) { // watched until the list ends
			end = l.last
		}
		first, last = min(first, stepOf(p.onset)), max(last, stepOf(end))
	}
	if !(last-first < limits.Steps) || l.added > limits.AddedSteps {
		return ensemble.Outbreak{}, fault.Inputf("its times, from %s to %s, span more than the limit of %d steps: is one of them mistyped?",
			l.set.Times.Format(l.first), l.set.Times.Format(l.last), limits.Steps)
	}
	steps := int(last-first) + 1
	l.added += steps
	out := ensemble.Outbreak{Start: origin + first*dt, Infections: make([]float64, steps)}
	if l.hasOutcomes {
		out.Recoveries = make([]float64, steps)
	}
	if slices.ContainsFunc(people, func(p person) bool { return p.imported }) {
		out.Imported = make([]float64, steps)
	}
	for _, p := range people {
		if k := int(stepOf(p.onset) - first); p.imported {
			out.Imported[k] += p.weight
		} else {
			out.Infections[k] += p.weight
		}
		if !math.IsNaN(p.end) {
			out.Recoveries[int(stepOf(p.end)-first)] += p.weight
		}
	}
	return out, nil
}
