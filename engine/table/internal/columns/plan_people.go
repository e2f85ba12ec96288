package columns

import (
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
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

func (m *meaning) event() event {
	lists := [...]string{
		otherEvent: " birth dob born exposure travel vaccination update updated ",
		admission:  " hospital hospitalisation hospitalization hospitalised hospitalized admission admitted ",
		report: " report reported reporting confirmation confirmed diagnosis diagnosed notification notified " +
			"test positive sample specimen ",
		onset:     " onset symptoms symptom prodrome illness ",
		infection: " infection infections infected ",
		death:     " death deaths died dead deceased ",
		recovery:  " recovery recoveries recovered discharge discharged released cured ",
		outcome:   " outcome removal removed end resolution resolved ",
	}
	if m.has(lists[otherEvent]) {
		return otherEvent
	}
	for e := outcome; e > otherEvent; e-- {
		if m.has(lists[e]) {
			return e
		}
	}
	return plainDate
}

// isLineList recognises rows of people: dates of events, and no counts.
func (p *planner) isLineList() bool {
	if asked := p.Request.Infections; len(asked) > 0 {
		found := p.find(asked[0])
		return len(found) == 1 && p.kinds[found[0]] == date
	}
	dated := p.free(func(c int, m *meaning) bool { return p.kinds[c] == date || p.kinds[c] == number && m.has(dateWords) })
	events := slices.DeleteFunc(slices.Clone(dated), func(c int) bool { return p.meanings[c].event() == plainDate })
	numbers := p.free(func(c int, m *meaning) bool {
		return p.kinds[c] == number && !m.isTime() && !m.has(" age ") && !p.isID(c)
	})
	counts := slices.ContainsFunc(numbers, func(c int) bool { n := p.meanings[c].noun; return n >= tally && n <= prevalence })
	ids := p.free(func(c int, _ *meaning) bool { return p.isID(c) })
	// "End" alone may close a reporting period.
	hasOutcome := slices.ContainsFunc(events, func(c int) bool { return p.meanings[c].event() >= death && (!counts || !p.meanings[c].has(" end ")) })
	switch {
	case len(p.Request.Prevalence) > 0:
		return false
	case len(dated) == 0:
		return p.endsFollowStarts()
	case counts && (!hasOutcome || len(dated) == 1):
		return false
	case hasOutcome && len(dated) > 1, len(events) > 1, len(events) == 1 && len(ids) > 0:
		return true
	}
	return len(numbers) == 0 && p.repeats(dated[0]) && p.counting(cases) == nil
}

// endsFollowStarts recognises a line list whose times are numbers: no column
// of counts has at least as many recoveries as infections on every row.
func (p *planner) endsFollowStarts() bool {
	starts, ends := p.events(report, infection), p.events(death, outcome)
	if len(starts) == 0 || len(ends) == 0 || p.free(func(_ int, m *meaning) bool { return m.isTime() && m.event() == plainDate }) != nil {
		return false
	}
	later := 0
	for _, row := range p.sample {
		start, noStart := strconv.ParseFloat(row.cell(starts[0]), 64)
		end, noEnd := strconv.ParseFloat(row.cell(ends[0]), 64)
		if noStart == nil && noEnd == nil {
			later += points(end > start, 1) - points(end < start, 10)
		}
	}
	return later >= 3
}

func (p *planner) isID(c int) bool {
	m := &p.meanings[c]
	return (m.has(" id caseid ") || m.has(" case patient person record ") && !m.has(" count counts new ")) &&
		p.kinds[c] != date && !m.isTime() && !p.repeats(c)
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
	if len(r.Prevalence)+len(r.Observed) > 0 {
		p.fail("--prevalence and --observed do not apply to a line list")
	}

	if p.Time = orFind(asked, p.Time, p.findStart); len(p.Time) == 0 {
		p.fail("it has no column of onset dates among %s: name one with --infections", cells.List(p.Header))
	}
	for _, c := range orFind(r.Recoveries, ends, p.findEnds) {
		column := store.Column{Name: p.Header[c], Role: store.Recoveries, Deaths: p.meanings[c].event() == death}
		p.Counts = append(p.Counts, Count{c, column})
	}
	for _, c := range orFind(r.Imported, imports, func() []int { return p.first(" imported ") }) {
		p.Counts = append(p.Counts, Count{c, store.Column{Name: p.Header[c], Role: store.Imported}})
	}
	// People from many places are still one outbreak.
	p.Outbreak = orFind(r.Outbreak, p.Outbreak, func() []int { return p.first(" outbreak ") })
	p.Population = orFind(r.Population, p.Population, func() []int { return p.first(" population ") })
	status := p.free(func(c int, m *meaning) bool { return p.kinds[c] == text && m.has(statusWords) })
	status = best(status, func(c int) int { return points(p.meanings[c].has(" outcome "), 1) })
	p.Status = status[:min(len(status), 1)]
}

// first takes the first column whose header is just this word.
func (p *planner) first(word string) []int {
	found := p.free(func(_ int, m *meaning) bool { return m.only(word) })
	return p.take(found[:min(len(found), 1)])
}

// events returns the columns of dates, or of times, for events in a range.
func (p *planner) events(from, to event) []int {
	undated := !slices.Contains(p.kinds, date)
	return p.free(func(c int, m *meaning) bool {
		e := m.event()
		bare := e > plainDate && len(m.words) == 1 && (p.kinds[c] == empty && !m.has(statusWords) || p.kinds[c] == number && undated && distinct(p.values(c)) > 2)
		return e >= from && e <= to && (p.kinds[c] == date || m.has(dateWords+timeWords+dayWords) && m.isTime() || bare)
	})
}

// findStart prefers the date nearest to infection, unless many people lack it.
func (p *planner) findStart() []int {
	candidates := p.events(admission, infection)
	if len(candidates) == 0 {
		return nil
	}
	rank := func(c int) int { return int(p.meanings[c].event()) }
	filled := func(c int) int { return len(p.values(c)) }
	nearest := best(candidates, rank)[0]
	fullest := filled(best(candidates, func(c int) int { return points(rank(c) >= int(plainDate), filled(c)) })[0])
	start := best(slices.DeleteFunc(candidates, func(c int) bool { return 10*filled(c) < 9*fullest }), rank)
	if rank(start[0]) < rank(nearest) {
		p.warn("Each case is dated by %s, because many rows lack %s. Durations and generation times run from that date. "+
			"Choose another with --infections.", cells.Quote(p.Header[start[0]]), cells.Quote(p.Header[nearest]))
	}
	return p.one(start, "start of each case", "--infections")
}

func (p *planner) findEnds() []int {
	const flag = "--recoveries (none leaves them out)"
	if ends := p.events(outcome, outcome); ends != nil {
		return p.one(ends, "outcome's date", flag)
	}
	return append(p.one(p.events(recovery, recovery), "recovery's date", flag), p.one(p.events(death, death), "death's date", flag)...)
}
