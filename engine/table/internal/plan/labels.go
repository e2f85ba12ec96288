package plan

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// findTime prefers dates to numbers, and a plain header to a qualified one.
func (p *planner) findTime() []int {
	candidates := best(p.free(func(c int, _ *column) bool { return p.timeScore(c) > 0 }), p.timeScore)
	if len(candidates) > 0 && p.Columns[candidates[0]].Kind == evidence.Date {
		return p.one(candidates, "time", "--time, or give --line-list if they date events in people's illness")
	}
	if parts := p.calendarParts(); parts != nil && (len(candidates) == 0 || !p.Columns[candidates[0]].Has(evidence.DateWords+evidence.TimeWords)) {
		return p.take(parts)
	}
	if len(candidates) == 0 && len(p.Header) > 1 && p.Columns[0].Kind == evidence.Number && !p.taken[0] && p.HeaderLine == 0 && !p.Columns[0].Repeats() {
		return p.take([]int{0})
	}
	return p.one(candidates, "time", "--time")
}

func (p *planner) timeScore(c int) int {
	m, k := &p.Columns[c], p.Columns[c].Kind
	switch {
	case p.IsStandard():
		return points(p.Header[c] == "time", 1)
	case k == evidence.Empty, m.RegionRank() >= 0 && !m.IsTime(), k == evidence.Number && m.Has(" rate rates average avg mean cumulative "):
		return 0
	case k == evidence.Date:
		return 100 + points(len(p.Columns[c].Labels) > 1, 16) + points(m.IsTime(), 8) + points(m.Only(evidence.DateWords+evidence.TimeWords), 4) +
			points(m.Has(" start starting beginning begin from "), 2) + points(m.Has(evidence.DateWords), 1)
	case !m.IsTime():
		return 0
	}
	// Text still counts, so that dates which cannot be read are an error and not ignored.
	unit := 0
	for i, words := range []string{evidence.YearWords, evidence.MonthWords, evidence.WeekWords, evidence.DayWords, evidence.DateWords, evidence.TimeWords} {
		unit = max(unit, points(m.Has(words), i+1))
	}
	return points(k == evidence.Number, 40) + 2*unit + points(len(m.Words) == 1, 1)
}

// calendarParts finds a year with a week, or with a month and perhaps a day.
func (p *planner) calendarParts() []int {
	part := func(words string) []int {
		found := p.free(func(c int, m *column) bool {
			return m.IsTime() && m.Has(words) && p.Columns[c].Kind != evidence.Empty && (words == evidence.YearWords) == m.Has(evidence.YearWords)
		})
		return found[:min(len(found), 1)]
	}
	year, month, week, day := part(evidence.YearWords), part(evidence.MonthWords), part(evidence.WeekWords), part(evidence.DayWords)
	switch {
	case len(year) == 0:
		return nil
	case len(month) > 0 && len(day) > 0:
		return slices.Concat(year, month, day)
	case len(week) > 0:
		return slices.Concat(year, week)
	case len(month) > 0:
		return slices.Concat(year, month)
	}
	return nil
}

// describeTime notes what the time's header says about its values.
func (p *planner) describeTime() {
	for _, c := range p.Time {
		p.Days = p.Days || p.Columns[c].Has(evidence.DayWords)
		p.Weeks = p.Weeks || p.Columns[c].Has(evidence.WeekWords)
		p.Calendar = p.Calendar || p.Columns[c].Has(evidence.DateWords)
	}
}

// regions returns the columns that name places, smallest first.
func (p *planner) regions() []int {
	columns := p.free(func(_ int, m *column) bool { return m.RegionRank() >= 0 })
	slices.SortStableFunc(columns, func(a, b int) int { return p.Columns[a].RegionRank() - p.Columns[b].RegionRank() })
	return columns
}

// findOutbreak returns the columns that name a long table's outbreaks.
func (p *planner) findOutbreak() []int {
	if standard := p.free(func(_ int, m *column) bool { return m.Only(" outbreak ") }); standard != nil {
		return p.one(standard, "outbreaks", "--outbreak")
	}
	columns := p.regions()
	if len(columns) == 0 {
		columns = p.free(func(_ int, m *column) bool { return m.Only(evidence.LabelWords) })
	}
	return p.take(slices.DeleteFunc(columns, p.describesRow))
}

// describesRow reports whether, while no time comes twice, a label changes on
// every row, or a vague one back and forth. Such a label tells no outbreaks apart.
func (p *planner) describesRow(c int) bool {
	m := &p.Columns[c]
	if m.Filled < 2 || len(p.Time) > 0 && p.Distinct(p.Time...) < p.Rows {
		return false
	}
	return !m.Repeats() || len(p.Time) > 0 && m.Only(" state"+evidence.LabelWords) && m.Alternates()
}

// checkUntimed doubts that the rows are steps, where there are no times and each row has its own name.
func (p *planner) checkUntimed() {
	if len(p.Time)+len(p.Request.Time)+len(p.Request.Outbreak) > 0 || p.Rows < 3 {
		return
	}
	names := p.free(func(_ int, m *column) bool {
		return m.Kind == evidence.Text && len(m.Labels) == p.Rows && !cells.IsRemarks(m.Name)
	})
	if len(names) > 0 {
		c := names[0]
		const advice = "if the rows are successive steps all the same, give --time none"
		if p.Columns[c].RegionRank() >= 0 || p.Columns[c].Has(evidence.AgeWords) {
			p.fail("it has a row for each value of %s and no times, so it is no series that could be fitted: %s", p.quote(c), advice)
		}
		p.warn("assumed_column", "The table has no times, and each row has its own %s. If those are places or groups, no result means anything; %s.", p.quote(c), advice)
	}
}

// findScenario takes the column as the commands write it, unless it has another use.
func (p *planner) findScenario() []int {
	if len(p.Outbreak) != 1 || p.Header[p.Outbreak[0]] != "outbreak" {
		return nil
	}
	columns := p.free(func(c int, _ *column) bool { return p.Header[c] == "scenario" })
	return p.take(columns[:min(len(columns), 1)])
}

func (p *planner) findPopulation() []int {
	candidates := p.free(func(c int, m *column) bool {
		return m.Noun == evidence.Population && p.Columns[c].Kind != evidence.Date
	})
	candidates = best(candidates, func(c int) int {
		return points(!p.Columns[c].Qualified, 2) + points(p.Columns[c].Kind == evidence.Number, 1)
	})
	if len(candidates) == 0 && len(p.Counts) > 0 {
		candidates = p.free(func(c int, _ *column) bool { return p.Header[c] == "N" && p.isSteady(c) })
	}
	return p.one(candidates, "population", "--population-column")
}

// isSteady reports whether a column holds one number for each outbreak.
func (p *planner) isSteady(c int) bool {
	return p.Columns[c].Kind == evidence.Number && p.Follows(c, p.Outbreak...) && p.Distinct(p.Outbreak...) < p.Rows
}

// findObserved takes a column of truth values such as "reporting". Under
// "observed" or "reported", 0 and 1 could be counts.
func (p *planner) findObserved() []int {
	return p.one(p.free(func(c int, m *column) bool {
		named := m.Only(" reporting ") || m.Has(" observed reported ") && len(m.Words) <= 2 && p.Columns[c].Kind == evidence.Text
		return named && p.Columns[c].Kind != evidence.Empty &&
			!slices.ContainsFunc(p.Columns[c].Labels, func(v string) bool { _, ok := cells.Truth(v); return !ok })
	}), "days observed", "--observed")
}

// orFind keeps the columns that the user asked for, and finds some if they asked for nothing.
func orFind(asked []string, columns []int, find func() []int) []int {
	if len(asked) > 0 {
		return columns
	}
	return find()
}
