package plan

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// event is what happened to a person on a column's date. The starts run from
// the worst stand-in for infection to the best.
type event int

const (
	otherEvent event = iota
	admission
	plainDate
	report
	onset
	infection
	death
	recovery
	outcome
)

func eventOf(m *column) event {
	lists := [...]string{
		otherEvent: " birth dob born exposure exposed exp travel vaccination update updated quarantine ",
		admission:  " hospital hospitalisation hospitalization hospitalised hospitalized admission admitted ",
		report: " report reported reporting confirmation confirmed diagnosis diagnosed notification notified " +
			"test positive sample specimen ",
		onset:     " onset symptoms symptom prodrome illness reference ",
		infection: " infection infections infected ",
		death:     " death deaths died dead deceased ",
		recovery:  " recovery recoveries recovered discharge discharged released cured ",
		outcome:   " outcome removal removed end resolution resolved ",
	}
	if m.Has(lists[otherEvent]) {
		return otherEvent
	}
	// Much else has an end: a trip, a course of treatment, the follow-up.
	if m.Has(" end ") && !m.Has(lists[onset]+lists[infection]+"infectious disease episode ") && slices.ContainsFunc(m.Words, func(word string) bool {
		return !cells.In(" end of"+evidence.DateWords+evidence.TimeWords+evidence.DayWords, word)
	}) {
		return otherEvent
	}
	for e := outcome; e > otherEvent; e-- {
		if m.Has(lists[e]) {
			return e
		}
	}
	return plainDate
}

// isLineList recognises rows of people: dates of events, and no counts.
func (p *planner) isLineList() bool {
	if asked := p.Request.Infections; len(asked) > 0 {
		found := p.Find(asked[0])
		return len(found) == 1 && p.Columns[found[0]].Kind == evidence.Date
	}
	dated := p.free(func(c int, m *column) bool {
		return p.Columns[c].Kind == evidence.Date || p.Columns[c].Kind == evidence.Number && m.Has(evidence.DateWords)
	})
	events := slices.DeleteFunc(slices.Clone(dated), func(c int) bool { return eventOf(&p.Columns[c]) == plainDate })
	numbers := p.free(func(c int, m *column) bool {
		return p.Columns[c].Kind == evidence.Number && !m.IsTime() && !m.Has(evidence.AgeWords+evidence.SexWords) && !p.isID(c) &&
			(m.Noun != evidence.Nothing || !m.NumbersRows())
	})
	ids := p.free(func(c int, _ *column) bool { return p.isID(c) })
	counts := slices.ContainsFunc(numbers, func(c int) bool {
		m := &p.Columns[c]
		yesOrNo := m.High <= 1 && len(ids) > 0 && len(events) > 0
		return m.Noun >= evidence.Tally && m.Noun <= evidence.Prevalence && !yesOrNo
	})
	// "End" alone may close a reporting period.
	hasOutcome := slices.ContainsFunc(events, func(c int) bool { return eventOf(&p.Columns[c]) >= death && (!counts || !p.Columns[c].Has(" end ")) })
	switch {
	case len(p.Request.Prevalence) > 0:
		return false
	case len(dated) == 0:
		return p.endsFollowStarts()
	case counts && (!hasOutcome || len(dated) == 1):
		return false
	case len(ids) > 0 && len(numbers) > 0 && len(dated) == 1 && !p.Columns[dated[0]].Repeats() && p.Rows >= fewestGroups:
		return false // numbered rows, one for each date
	case hasOutcome && len(dated) > 1, len(events) > 1, len(events) == 1 && len(ids) > 0:
		return true
	}
	return len(numbers) == 0 && p.Columns[dated[0]].Repeats() && p.counting(evidence.Cases) == nil
}

// endsFollowStarts recognises a line list whose times are numbers: no column
// of counts has at least as many recoveries as infections on every row.
func (p *planner) endsFollowStarts() bool {
	starts, ends := p.events(report, infection), p.events(death, outcome)
	if len(starts) == 0 || len(ends) == 0 || p.free(func(_ int, m *column) bool { return m.IsTime() && eventOf(m) == plainDate }) != nil {
		return false
	}
	_, earlier, later := p.Order(starts[0], ends[0])
	return later-10*earlier >= 3
}

// isID allows people to be entered twice, where the header leaves no doubt.
func (p *planner) isID(c int) bool {
	m := &p.Columns[c]
	if m.Kind == evidence.Date || m.IsTime() || m.RegionRank() >= 0 || m.Filled == 0 {
		return false
	}
	return m.Has(" id caseid ") && (!m.Repeats() || 3*len(m.Labels) > 2*m.Filled || p.fixesDate(c)) ||
		m.Has(" case patient person record no nr ") && !m.Has(" count counts new n cases ") && !m.Repeats() && (m.Has(" case patient person record ") || m.NumbersRows())
}

// fixesDate reports whether the rows that share a value share a date too, though a date has several values.
func (p *planner) fixesDate(c int) bool {
	return slices.ContainsFunc(p.datesBeside(c), func(date int) bool { return p.Follows(date, c) && !p.Follows(c, date) })
}

// findCopiedID finds ids under any header: at least a third of the rows differ in them, and three or more repeat one with its date.
func (p *planner) findCopiedID() []int {
	found := p.free(func(c int, m *column) bool {
		return (m.Whole || m.Kind == evidence.Text) && 3*len(m.Labels) >= p.Rows && m.Filled-len(m.Labels) >= 3 && p.Follows(p.Time[0], c) && !p.Follows(c, p.Time[0])
	})
	return p.take(found[:min(len(found), 1)])
}

func (p *planner) planLineList() {
	r := p.Request
	p.Layout, p.Calendar = LineList, true
	asked := r.Infections
	if len(asked) == 0 {
		asked = r.Time
	}
	p.Time = p.namedOne("--infections", asked)
	ends := p.named("--recoveries", r.Recoveries)
	p.Outbreak = p.named("--outbreak", r.Outbreak)
	p.Population = p.namedOne("--population-column", r.Population)
	imports := p.namedOne("--imported", r.Imported)
	people := p.namedOne("--count-column", r.People)
	if len(r.Prevalence)+len(r.Observed) > 0 {
		p.fail("--prevalence and --observed do not apply to a line list")
	}

	if p.Time = orFind(asked, p.Time, p.findStart); len(p.Time) == 0 {
		p.fail("it has no column of onset dates among %s: name one with --infections", cells.List(p.Header))
		return
	}
	ends = orFind(r.Recoveries, ends, p.findEnds)
	for _, c := range ends {
		if known, before := p.Precedes(c, p.Time[0]); 2*before > known && before > 2 {
			p.fail("%s comes before %s on %d of %d rows, so it does not end the illness: name the right columns with --infections and --recoveries, "+
				"or give --recoveries none", p.quote(c), p.quote(p.Time...), before, known)
		}
		p.Counts = append(p.Counts, Count{c, store.Column{Name: p.Header[c], Role: store.Recoveries, Deaths: eventOf(&p.Columns[c]) == death}})
	}
	p.warnOfPiles(ends)
	for _, c := range orFind(r.Imported, imports, func() []int { return p.first(" imported ") }) {
		p.Counts = append(p.Counts, Count{c, store.Column{Name: p.Header[c], Role: store.Imported}})
	}
	// People from many places are still one outbreak.
	p.Outbreak = orFind(r.Outbreak, p.Outbreak, func() []int { return p.first(" outbreak ") })
	p.Population = orFind(r.Population, p.Population, func() []int { return p.first(" population ") })
	ids := p.free(func(c int, _ *column) bool { return p.isID(c) })
	p.ID = p.take(ids[:min(len(ids), 1)])
	for _, c := range orFind(r.People, people, p.findPeople) {
		dates := p.datesBeside(p.Time[0])
		p.checkReports(c, slices.Concat(p.separators(slices.Concat(p.Time, p.Outbreak, dates)), dates))
		p.Counts = append(p.Counts, Count{c, store.Column{Name: p.Header[c], Role: store.People}})
		p.note("Each row stands for as many people as %s says; --count-column none makes it one.", p.quote(c))
	}
	if len(p.ID) == 0 && !slices.ContainsFunc(p.Counts, func(c Count) bool { return c.Role == store.People }) {
		p.ID = p.findCopiedID()
	}
	status := p.free(func(c int, m *column) bool { return p.Columns[c].Kind == evidence.Text && m.Has(evidence.StatusWords) })
	status = best(status, func(c int) int { return points(p.Columns[c].Has(" outcome "), 1) })
	p.Status = status[:min(len(status), 1)]
}

// first takes the first column whose header is just this word.
func (p *planner) first(word string) []int {
	found := p.free(func(_ int, m *column) bool { return m.Only(word) })
	return p.take(found[:min(len(found), 1)])
}

// events returns the columns of dates, or of times, for events in a range.
func (p *planner) events(from, to event) []int {
	undated := !slices.ContainsFunc(p.Columns, func(m column) bool { return m.Kind == evidence.Date })
	return p.free(func(_ int, m *column) bool {
		e := eventOf(m)
		numbered := m.Kind == evidence.Number && undated && (len(m.Labels) > 2 || m.High > 1 || p.Request.LineList && !m.Has(evidence.StatusWords))
		bare := e > plainDate && (len(m.Words) == 1 || m.Has(" start end ")) && (m.Kind == evidence.Empty && !m.Has(evidence.StatusWords) || numbered)
		// Beside dates, small numbers are delays.
		timed := m.Has(evidence.DateWords+evidence.TimeWords+evidence.DayWords) && m.IsTime() && (undated || m.Kind != evidence.Number || m.High >= 15_000)
		return e >= from && e <= to && (m.Kind == evidence.Date || timed || bare)
	})
}

// findStart prefers the date nearest to infection, unless many people lack it.
func (p *planner) findStart() []int {
	candidates := p.events(admission, infection)
	if len(candidates) == 0 {
		return nil
	}
	rank := func(c int) int { return int(eventOf(&p.Columns[c])) }
	filled := func(c int) int { return p.Columns[c].Filled }
	nearest := best(candidates, rank)[0]
	fullest := filled(best(candidates, func(c int) int { return points(rank(c) >= int(plainDate), filled(c)) })[0])
	start := best(slices.DeleteFunc(candidates, func(c int) bool { return 10*filled(c) < 9*fullest }), rank)
	if rank(start[0]) < rank(nearest) {
		p.warn("assumed_column", "Each case is dated by %s, because many rows lack %s. Durations and generation times run from that date. "+
			"Choose another with --infections.", cells.Quote(p.Header[start[0]]), cells.Quote(p.Header[nearest]))
	}
	return p.one(start, "start of each case", "--infections")
}

// findEnds passes over dates that often come before the onset, whatever their header says.
func (p *planner) findEnds() []int {
	const flag = "--recoveries (none leaves them out)"
	ends := func(e event) []int {
		return slices.DeleteFunc(p.events(e, e), func(c int) bool {
			known, before := p.Precedes(c, p.Time[0])
			if 5*before <= known || before < 3 {
				return false
			}
			p.warn("assumed_column", "%s is not read as the end of the illness, as it comes before %s on %d of %d rows. "+
				"If it is the end, those dates are wrong, perhaps with day and month swapped.", p.quote(c), p.quote(p.Time...), before, known)
			return true
		})
	}
	if all := ends(outcome); len(all) > 0 {
		return p.one(all, "outcome's date", flag)
	}
	return append(p.one(ends(recovery), "recovery's date", flag), p.one(ends(death), "death's date", flag)...)
}
