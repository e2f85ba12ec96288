package counts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

const mostExamples = 3

// remarks counts what the user must hear of, and keeps the first examples.
type remarks struct {
	absent, empty           int
	absentPlaces, emptyRows []string

	derivedFalls falls
	breaks       int
	firstBreak   string

	earlier, earlierEnds float64 // in first totals
	shared               int     // steps that a backlog was shared among
	partial              float64 // cases after the last whole step
	totalRows            bool    // among the rows that were to be summed
}

func (t *Table) noteAbsent(o *store.Outbreak) {
	g := &t.seen
	if t.index[len(t.index)-1] < len(t.index) {
		return
	}
	for i := 1; i < len(t.index); i++ {
		n := t.index[i] - t.index[i-1] - 1
		if t.held != nil && n > 0 && t.held[t.index[i]-1] {
			continue
		}
		if g.absent += n; n > 0 && len(g.absentPlaces) < mostExamples {
			place := t.placeOfStep(o)(t.index[i-1] + 1)
			if n > 1 {
				place = fmt.Sprintf("%d from %s", n, place)
			}
			g.absentPlaces = append(g.absentPlaces, fmt.Sprintf("%s, between lines %d and %d", place, t.rows.Lines[i-1], t.rows.Lines[i]))
		}
	}
}

func (t *Table) noteEmpty(o *store.Outbreak, c *column, byRow []float64, held []bool) {
	if t.lumped || c.Standard && c.Role != store.Infections && !slices.ContainsFunc(byRow, isNumber) {
		return
	}
	for i, v := range byRow {
		if isNumber(v) || held != nil && held[t.index[i]] {
			continue
		}
		if t.seen.empty++; t.seen.emptyRows == nil {
			t.seen.emptyRows = []string{fmt.Sprintf("the first in %s on line %d, at %s", cells.Quote(c.Name), t.rows.Lines[i], t.place(o, t.rows.Times[i]))}
		}
	}
}

func (g *remarks) describeGaps() string {
	var parts []string
	if g.absent > 0 {
		parts = append(parts, fmt.Sprintf("no row for %s (%s)", cells.Plural(g.absent, "step"), strings.Join(g.absentPlaces, "; ")))
	}
	if g.empty > 0 {
		parts = append(parts, fmt.Sprintf("%s empty or marked as unobserved (%s)", cells.Plural(g.empty, "count"), g.emptyRows[0]))
	}
	return strings.Join(parts, ", and ")
}

// Sources says where each series came from, once the outbreaks are built.
func (t *Table) Sources() []string {
	var sources []string
	for role := range store.Roles {
		columns := slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool { return c.Role != role || c.trend.Values == 0 })
		var terms []string
		for _, c := range columns {
			var remarks []string
			if c.totals {
				remarks = append(remarks, "cumulative")
			}
			if len(columns) > 1 && c.isFlow() {
				remarks = append(remarks, fmt.Sprintf("%.12g", c.sum))
			}
			terms = append(terms, strings.TrimSuffix(fmt.Sprintf("%s (%s)", cells.Quote(c.Name), strings.Join(remarks, ", ")), " ()"))
		}
		switch {
		case terms != nil:
			sources = append(sources, fmt.Sprintf("%s from %s", role, strings.Join(terms, " + ")))
		case role == store.Infections:
			sources = append(sources, "infections from the changes in the compartments")
		case role == store.Recoveries && t.has[store.Prevalence]:
			sources = append(sources, "recoveries from the changes in prevalence")
		}
	}
	return sources
}

// Remarks returns further notes, and the warnings, once the outbreaks are built.
func (t *Table) Remarks() ([]string, []ensemble.Warning) {
	switch seen := t.seen.describeGaps(); {
	case seen == "":
	case t.options.MissingZero:
		t.notes = append(t.notes, fmt.Sprintf("The table has %s, taken as zero.", seen))
	default:
		effect := "A gap is unobserved, not zero"
		if slices.ContainsFunc(t.columns, func(c column) bool { return c.isFlow() && !c.totals }) {
			effect += ": the fit guesses its cases from the steps around it. If the next report holds them, they count twice: give --backlog always"
		}
		if slices.ContainsFunc(t.columns, func(c column) bool { return c.totals }) {
			effect += ". A running total loses nothing, as its rise is shared evenly across the gap"
		}
		t.warn("missing_steps", "The table has %s. %s. If nothing happened then, give --missing zero.", seen, effect)
	}
	t.warnOfFalls()
	t.remarkOnRepairs()
	if t.includesImports() {
		t.warn("assumed_column", "The imported cases are taken to be part of the cases, which they never exceed, and are subtracted. "+
			"If the cases are local ones only, that lowers R0: name the imports with --imported.")
	}
	return t.notes, t.warnings
}

func (t *Table) remarkOnRepairs() {
	seen := &t.seen
	if seen.breaks > 0 {
		t.warn("broken_total", "A total loses over half its value %s, first %s. That is no correction, so those steps are unobserved: "+
			"the total has stopped, has a gap, or starts again. Check them, and if the later rows count something else, stop before them with --until.",
			cells.Plural(seen.breaks, "time"), seen.firstBreak)
	}
	if seen.earlier > 0 {
		t.warn("earlier_cases", "The first running total is far more than one step's cases, so %.10g cases are left out as a baseline from before the table. "+
			"Any population still counts them as susceptible, and recoveries among them shorten the duration. "+
			"Start where few are infected, and take them off the population.", seen.earlier)
	}
	if seen.earlierEnds > 0 {
		t.notes = append(t.notes, fmt.Sprintf("The first total of recoveries, %.10g, is a baseline of unknown dates, so its step is unobserved.", seen.earlierEnds))
	}
	if seen.shared > 0 && t.factor == 1 {
		t.warn("batched_reports", "Blank steps are taken to be held by the next report, which is shared evenly among them: %s in all. "+
			"That keeps the totals, but smooths the counts. --dt 7 sums days to weeks, and --backlog never reads the rows as they stand.", cells.Plural(seen.shared, "count"))
	} else if seen.shared > 0 {
		t.notes = append(t.notes, "Each report that follows blank steps is taken to hold them; --backlog never leaves them as they stand.")
	}
	if t.factor > 1 && !t.lumped {
		t.notes = append(t.notes, fmt.Sprintf("Each step is the sum of %d of the table's.", t.factor))
	}
	if seen.partial > 0 {
		t.notes = append(t.notes, fmt.Sprintf("Left out the last %.10g cases, which do not fill a step.", seen.partial))
	}
	if seen.totalRows {
		t.notes = append(t.notes, "One of the rows at each time is the total of the others, so it is read in place of their sum.")
	}
}

func (t *Table) warnOfFalls() {
	var all falls
	var names []string
	for _, c := range t.columns {
		if c.falls.count > 0 {
			all.merge(c.falls, func(int) string { return c.falls.place })
			names = append(names, c.Name)
		}
	}
	const advice = "taken out of the latest steps before it, which keeps the final total but moves counts in time. " +
		"Check the largest, and correct the table or leave the outbreak out with --exclude."
	if all.count > 0 {
		t.warn("negative_counts", "The total of %s falls %s, by as much as %.10g (%s). Each fall is read as a correction and %s",
			cells.List(names), cells.Plural(all.count, "time"), all.largest, all.place, advice)
	}
	if f := t.seen.derivedFalls; f.count > 0 {
		t.warn("negative_counts", "The columns disagree: they imply negative infections or recoveries %s, as low as -%.10g (%s). Each is %s",
			cells.Plural(f.count, "time"), f.largest, f.place, advice)
	}
}
