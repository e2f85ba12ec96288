package linelist

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Sources says where each series came from.
func (l *List) Sources() []string {
	var sources []string
	for _, role := range []store.Role{store.Recoveries, store.Imported} {
		var names []string
		for _, c := range l.set.Columns {
			if c.Role == role && (l.hasOutcomes || role == store.Imported) {
				names = append(names, cells.Quote(c.Name))
			}
		}
		if names != nil {
			sources = append(sources, fmt.Sprintf("%s from %s", role, strings.Join(names, " or ")))
		}
	}
	return sources
}

// remarks counts what became of the rows.
type remarks struct {
	stillIll, lost                       float64 // people
	unknown, backward                    tally
	placeholders, farOnsets, farOutcomes tally
	lastStep                             partialStep
}

// tally counts rows, and keeps the lines and times of the first few.
type tally struct {
	count int
	lines []int
	times []float64
}

func (t *tally) add(line int, time float64) {
	const shown = 5
	if t.count++; t.count <= shown {
		t.lines, t.times = append(t.lines, line), append(t.times, time)
	}
}

func (l *List) list(t tally) string {
	places := make([]string, len(t.lines))
	for i, line := range t.lines {
		places[i] = fmt.Sprintf("line %d has %s", line, l.set.Times.Format(t.times[i]))
	}
	if t.count > len(t.lines) {
		places = append(places, "and so on")
	}
	return strings.Join(places, ", ")
}

// Remarks returns further notes, and the warnings, once the outbreaks are built.
func (l *List) Remarks() (notes []string, warnings []ensemble.Warning) {
	const kept = "Those people count as cases, but give no delay, and a table written from this list has no recovery for them."
	warn := func(code, format string, values ...any) {
		warnings = append(warnings, ensemble.Warning{Code: code, Message: fmt.Sprintf(format, values...)})
	}
	rows := func(t tally) string { return cells.Plural(t.count, "row") }
	seen := &l.seen
	if seen.stillIll >= 0.5 && !l.deathsOnly() {
		notes = append(notes, fmt.Sprintf("With no outcome, %s as still ill at %s; --no-outcome unknown leaves them out of the durations.",
			cases(seen.stillIll, "counts", "count"), l.set.Times.Format(l.last)))
	}
	if t := seen.farOnsets; t.count > 0 {
		warn("outlying_dates", "Left out %s whose onset lies far from all the others, as a mistyped date or a placeholder does: %s. "+
			"The fit does not see those people. Correct the dates.%s", rows(t), l.list(t), l.howToKeep())
	}
	if t := seen.farOutcomes; t.count > 0 {
		warn("outlying_dates", "Passed over the outcome's date in %s, as it gives a delay far longer than all the others: %s. %s Correct the dates.",
			rows(t), l.list(t), kept)
	}
	if t := l.late; t.count > 0 {
		warn("outlying_dates", "The list stops short at %s, and is read as it stood then, without a few later dates that may be mistyped: %s. "+
			"If the list did go on, --until %s keeps them.", l.set.Times.Format(l.last), l.list(t), l.set.Times.Format(slices.Max(t.times)))
	}
	if t := seen.placeholders; t.count > 0 {
		warn("outlying_dates", "Read %s of outcome as empty, being a placeholder: %s. If an outcome is known, fill in its date.",
			cells.Plural(t.count, "date"), l.list(t))
	}
	if t := seen.backward; t.count > 0 {
		warn("unknown_outcomes", "The outcome comes before the onset in %s: %s. %s Correct the dates, in which day and month may be swapped.",
			rows(t), l.list(t), kept)
	}
	if t := seen.unknown; t.count > 0 {
		warn("unknown_outcomes", "The outcome has no date in %s (the first on line %d), and is taken as unknown, not as still to come. %s "+
			"Durations are those of the others. Give --no-outcome ill if they are still ill.", rows(t), t.lines[0], kept)
	}
	if seen.lost >= 0.5 {
		warn("unknown_outcomes", "Some people have had no outcome for far longer than anyone's delay. So of all those without one, about %s "+
			"as unknown, not as still ill. %s Give --no-outcome ill if they are all still ill.", cases(seen.lost, "is taken", "are taken"), kept)
	}
	if s := seen.lastStep; s.misleads() {
		warn("partial_step", "The list ends at %s, and so covers only %.0f%% of its last step. That reads as a fall in cases, and lowers the latest R. "+
			"Give --until %s to end with a whole step.", l.set.Times.Format(l.last), 100*s.covered, l.set.Times.Format(s.wholeUntil))
	}
	return notes, warnings
}

func cases(people float64, one, many string) string {
	n := int(math.Round(people))
	if n == 1 {
		many = one
	}
	return cells.Plural(n, "case") + " " + many
}

// howToKeep names the flags that vouch for the far onsets, placeholders aside.
func (l *List) howToKeep() string {
	var flags []string
	if !math.IsInf(l.farthest.from, 0) {
		flags = append(flags, "--from "+l.set.Times.Format(l.day(l.farthest.from)))
	}
	if !math.IsInf(l.farthest.to, 0) {
		flags = append(flags, "--until "+l.set.Times.Format(l.day(l.farthest.to)))
	}
	if flags == nil {
		return ""
	}
	return " If they are right, " + strings.Join(flags, " ") + " keeps them."
}
