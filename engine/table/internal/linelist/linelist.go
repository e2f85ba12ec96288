// Package linelist turns the people in a line list into counts by step, and the records of their delays.
package linelist

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Options are what the user said about the list.
type Options struct {
	Dt          float64 // 0 for a day, or 1
	NoOutcome   string  // "ill" or "unknown"; anything else decides from the list
	From, Until float64 // infinite unless given
}

// List builds the outbreaks of a set whose rows are people. A row's time is the
// onset. Its values are the ids of outcome times in set.Times, then 1 for an
// imported case and the number of people, if there are such columns, and last the Status.
type List struct {
	set     *store.Set
	options Options

	ordinary    []float64                // the days of onset that cannot be placeholders, in order
	onsets      map[*store.Outbreak]span // outside which an onset is mistyped, where some are
	farthest    span                     // the earliest and the latest of those, or infinite
	longest     float64                  // past which a delay is mistyped
	late        tally                    // dates that come long after the list stops
	first, last float64                  // the earliest onset, and the end of the records
	cut         bool                     // Until hides some events
	hasOutcomes bool
	open        openRule

	seen   remarks
	added  int
	rows   store.Rows
	people []person
}

type person struct {
	onset, end float64 // end is NaN without a dated outcome
	weight     float64 // how many people the row stands for
	imported   bool
	status     Status
	line       int
}

// Survey looks over a resolved set, to learn which dates are mistyped and what a missing outcome means.
func Survey(ctx context.Context, set *store.Set, o Options) (*List, error) {
	if o.Dt == 0 && !set.Times.Whole {
		return nil, fault.Inputf("its times have fractions, so say how long a step is with --dt")
	}
	if set.Times.Whole {
		o.From, o.Until = math.Ceil(o.From), math.Floor(o.Until)
	}
	l := &List{set: set, options: o, longest: math.Inf(1), first: math.Inf(1), last: math.Inf(-1)}
	for _, pass := range []func(context.Context) error{l.findOrdinaryDays, l.findFarOnsets, l.findFarOutcomes, l.findClosing, l.findSpan, l.judgeOpen} {
		if err := pass(ctx); err != nil {
			return nil, err
		}
	}
	l.seen = remarks{} // Build counts each row once
	return l, nil
}

// each visits everyone who is kept, with their dates as screened so far.
func (l *List) each(ctx context.Context, visit func(person)) error {
	for _, o := range l.set.Outbreaks {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, p := range l.screened(o) {
			visit(p)
		}
	}
	return nil
}

func (l *List) findSpan(ctx context.Context) error {
	err := l.each(ctx, func(p person) {
		l.first, l.last = min(l.first, p.onset), max(l.last, p.onset)
		if !math.IsNaN(p.end) {
			l.hasOutcomes, l.last = true, max(l.last, p.end)
		}
	})
	if l.cut {
		l.last = l.options.Until
	}
	return err
}

// Step returns the length of a step.
func (l *List) Step() float64 { return l.options.Dt }

// load returns an outbreak's rows as they were written, but for placeholders among the outcomes.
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
			case math.IsNaN(v):
			case l.isPlaceholder(l.set.Times.At(int(v))):
				l.seen.placeholders.add(p.line, l.set.Times.At(int(v)))
			case !(p.end < l.set.Times.At(int(v))):
				p.end = l.set.Times.At(int(v))
			}
		}
		if p.weight > 0 {
			l.people = append(l.people, p)
		}
	}
	return l.people
}

// screened returns the people whose onset can be used, without the outcomes that cannot.
func (l *List) screened(o *store.Outbreak) []person {
	plausible, someFar := l.onsets[o]
	people := slices.DeleteFunc(l.load(o), func(p person) bool {
		switch {
		case l.isPlaceholder(p.onset) || someFar && !plausible.holds(p.onset):
			if p.onset >= l.options.From && p.onset <= l.options.Until {
				l.seen.farOnsets.add(p.line, p.onset)
			}
		case p.onset > l.options.Until:
			l.cut = true
		default:
			return false
		}
		return true
	})
	for i := range people {
		switch p := &people[i]; {
		case p.end > l.options.Until:
			l.cut, p.end, p.status = true, math.NaN(), pastUntil
		case p.end < p.onset:
			l.seen.backward.add(p.line, p.end)
			p.end, p.status = math.NaN(), misdated
		case p.end-p.onset > l.longest:
			l.seen.farOutcomes.add(p.line, p.end)
			p.end, p.status = math.NaN(), misdated
		}
	}
	return people
}
