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

// gaps counts what was not observed, and keeps the first examples.
type gaps struct {
	absent, empty           int
	absentPlaces, emptyRows []string
}

func (t *Table) noteAbsent(o *store.Outbreak) {
	g := &t.gaps
	if t.index[len(t.index)-1] < len(t.index) {
		return
	}
	for i := 1; i < len(t.index); i++ {
		n := t.index[i] - t.index[i-1] - 1
		if g.absent += n; n > 0 && len(g.absentPlaces) < mostExamples {
			place := t.placeOfStep(o)(t.index[i-1] + 1)
			if n > 1 {
				place = fmt.Sprintf("%d from %s", n, place)
			}
			g.absentPlaces = append(g.absentPlaces, fmt.Sprintf("%s, between lines %d and %d", place, t.rows.Lines[i-1], t.rows.Lines[i]))
		}
	}
}

func (t *Table) noteEmpty(o *store.Outbreak, c *column, row int) {
	if t.gaps.empty++; t.gaps.emptyRows == nil {
		t.gaps.emptyRows = []string{fmt.Sprintf("the first in %s on line %d, at %s", cells.Quote(c.Name), t.rows.Lines[row], t.place(o, t.rows.Times[row]))}
	}
}

func (g *gaps) describe() string {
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
		columns := slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool { return c.Role != role || c.trend.values == 0 })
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
	switch seen := t.gaps.describe(); {
	case seen == "":
	case t.options.MissingZero:
		t.notes = append(t.notes, fmt.Sprintf("The table has %s, taken as zero.", seen))
	default:
		effect := "A gap is unobserved, not zero"
		if slices.ContainsFunc(t.columns, func(c column) bool { return c.isFlow() && !c.totals }) {
			effect += ": the fit knows nothing of any cases in it, which can raise R0"
		}
		if slices.ContainsFunc(t.columns, func(c column) bool { return c.totals }) {
			effect += ". A running total loses nothing, as its rise is shared evenly across the gap"
		}
		t.warn("missing_steps", "The table has %s. %s. If nothing happened then, give --missing zero.", seen, effect)
	}
	t.warnOfFalls()
	if t.includesImports() {
		t.warn("assumed_column", "The imported cases are taken to be part of the cases, which they never exceed, and are subtracted. "+
			"If the cases are local ones only, that lowers R0: name the imports with --imported.")
	}
	return t.notes, t.warnings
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
	if f := t.derivedFalls; f.count > 0 {
		t.warn("negative_counts", "The columns disagree: they imply negative infections or recoveries %s, as low as -%.10g (%s). Each is %s",
			cells.Plural(f.count, "time"), f.largest, f.place, advice)
	}
}
