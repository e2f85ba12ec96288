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
	long, longest := quantile(ended, 0.95), quantile(ended, 1)
	l.open.ill = mostly(opens, func(d ensemble.Delay) bool { return d.Watched <= long })
	var all survival.Sample
	for _, d := range slices.Concat(ended, opens, byFate[undated].sorted()) {
		all.Add(d)
	}
	if !all.Curve().LevelsOff() {
		// A list that is cut off lacks its longest delays, so people can look overdue and yet be ill.
		l.open.ill = l.open.ill || mostly(opens, func(d ensemble.Delay) bool { return d.Watched < longest }) && keepsPace(ended, opens)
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

// mostly reports whether something holds for at least half of the people.
func mostly(delays []ensemble.Delay, holds func(ensemble.Delay) bool) bool {
	lead := 0.0
	for _, d := range delays {
		if holds(d) {
			lead += d.People
		} else {
			lead -= d.People
		}
	}
	return lead >= 0
}

// quantile takes delays that are sorted by length.
func quantile(ended []ensemble.Delay, share float64) (length float64) {
	var total, shorter float64
	for _, d := range ended {
		total += d.People
	}
	for _, d := range ended {
		if shorter <= total*share {
			length = d.Length
		}
		shorter += d.People
	}
	return length
}

// keepsPace reports whether outcomes come nearly as fast past the upper quartile of the delays as between the
// quartiles. People whose outcome is never recorded would pile up among those at risk, and slow them.
func keepsPace(ended, opens []ensemble.Delay) bool {
	const nearly = 0.6
	hazard := func(from, to float64) float64 {
		var events, exposure float64
		for _, d := range slices.Concat(ended, opens) {
			if exposure += d.People * max(min(d.Length, d.Watched, to)-from, 0); d.Length > from && d.Length <= min(to, d.Watched) {
				events += d.People
			}
		}
		return events / exposure
	}
	upper := quantile(ended, 0.75)
	return hazard(upper, math.Inf(1)) > nearly*hazard(quantile(ended, 0.25), upper)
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
