package linelist

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/survival"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// fate is what a row shows of a person's outcome.
type fate int

const (
	dated   fate = iota
	undated      // it has come, at an unknown time
	waiting      // it has not come
	open         // the row is silent
	unknown
)

// openRule says what rows that are silent on the outcome mean. They are unknown unless ill is set.
type openRule struct {
	ill bool
	// lost is set where only some of those without an outcome are ill. It levels off at the share whose outcome is never recorded.
	lost *survival.Curve
}

// deathsOnly reports whether survivors can have no outcome date.
func (l *List) deathsOnly() bool {
	return l.options.NoOutcome != "unknown" &&
		!slices.ContainsFunc(l.set.Columns[:len(l.set.Columns)-1], func(c store.Column) bool { return c.Role == store.Recoveries && !c.Deaths })
}

func (l *List) fateOf(p person) fate {
	switch {
	case !math.IsNaN(p.end):
		return dated
	case p.status == pastUntil:
		return waiting
	case p.status != misdated && l.options.NoOutcome == "ill", l.deathsOnly() && p.status != Died && p.status != misdated:
		return waiting
	case p.status == Unstated:
		return open
	case p.status == Ongoing && l.options.NoOutcome != "unknown":
		return waiting
	case p.status == Ongoing || l.cut: // an outcome without a date may have come after Until
		return unknown
	}
	return undated
}

// delayOf returns the record of a person whose fate is not unknown, but for its step.
func (l *List) delayOf(p person, f fate) ensemble.Delay {
	d := ensemble.Delay{People: p.weight, Watched: l.last - p.onset, Length: p.end - p.onset}
	if f == waiting || f == open {
		d.Length = math.Inf(1)
	}
	return d
}

// judgeOpen settles the openRule.
func (l *List) judgeOpen(ctx context.Context) error {
	if !l.hasOutcomes || l.options.NoOutcome == "unknown" {
		return nil
	}
	byFate := [unknown]alike{{}, {}, {}, {}}
	if err := l.each(ctx, func(p person) {
		if f := l.fateOf(p); f != unknown {
			byFate[f].add(l.delayOf(p, f))
		}
	}); err != nil || len(byFate[open]) == 0 {
		return err
	}
	ended, opens := byFate[dated].sorted(), byFate[open].sorted()
	l.open.ill = plausiblyIll(opens, ended)
	var all survival.Sample
	for _, d := range slices.Concat(ended, opens, byFate[undated].sorted()) {
		all.Add(d)
	}
	if !all.Curve().LevelsOff() {
		return nil
	}
	for _, d := range byFate[waiting].sorted() { // only now, as they cannot show that anyone is lost
		all.Add(d)
	}
	const few = 0.05 // of the dated outcomes; so few ill people hardly change the estimate
	mixed, ill := openRule{ill: true, lost: all.Curve()}, 0.0
	for _, d := range opens {
		ill += d.People * mixed.chanceIll(d.Watched)
	}
	if l.open.ill || ill > few*all.Dated {
		l.open = mixed
	}
	return nil
}

// chanceIll is that of someone who has had no outcome for this long.
func (r openRule) chanceIll(watched float64) float64 {
	if r.lost == nil {
		return 1
	}
	return 1 - r.lost.Left()/r.lost.At(watched)
}

// plausiblyIll is false where most people without an outcome would, by the
// list's last day, have been ill for longer than 19 in 20 of the others ever were. ended is sorted by length.
func plausiblyIll(opens, ended []ensemble.Delay) bool {
	var total, shorter, long, overdue, all float64
	for _, d := range ended {
		total += d.People
	}
	for _, d := range ended {
		if shorter <= total*19/20 {
			long = d.Length
		}
		shorter += d.People
	}
	for _, d := range opens {
		if all += d.People; d.Watched > long {
			overdue += d.People
		}
	}
	return 2*overdue <= all
}

// record returns what is known of a person's delay, and counts what is not. It has no people if nothing is known.
func (l *List) record(p person) ensemble.Delay {
	f := l.fateOf(p)
	if f == open && !l.open.ill {
		f = unknown
	}
	if (f == unknown || f == undated) && p.status != misdated {
		l.seen.unknown.add(p.line, p.onset)
	}
	d := l.delayOf(p, f)
	switch f {
	case unknown:
		d.People = 0
	case waiting, open:
		d.People *= l.open.chanceIll(d.Watched)
		l.seen.stillIll, l.seen.lost = l.seen.stillIll+d.People, l.seen.lost+p.weight-d.People
	}
	return d
}
