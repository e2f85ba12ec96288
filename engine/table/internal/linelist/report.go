package linelist

import (
	"fmt"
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

// Remarks returns further notes, and the warnings, once the outbreaks are built.
func (l *List) Remarks() (notes []string, warnings []ensemble.Warning) {
	if l.stillIll > 0 && !l.deathsOnly() {
		notes = append(notes, fmt.Sprintf("With no outcome in %s, those people count as still ill at %s; --no-outcome unknown leaves them out.",
			cells.Plural(l.stillIll, "row"), l.set.Times.Format(l.last)))
	}
	if t := l.unknown; t.count > 0 {
		warnings = append(warnings, Dropped("Left out %s whose outcome has no date (the first on line %d), as unknown and not as still ill. "+
			"Durations are those of the complete rows, and A rests on only part of the cases. "+
			"Give --no-outcome ill if they are still ill, or --recoveries none to fit A from everyone.", t.count, t.firstLine))
	}
	if t := l.backward; t.count > 0 {
		warnings = append(warnings, Dropped("Left out %s whose outcome comes before the onset (the first on line %d). "+
			"The fit does not see those people. Correct their dates, in which day and month may be swapped.", t.count, t.firstLine))
	}
	return notes, warnings
}

// Dropped words a warning about people who were left out. format takes the rows and the first line.
func Dropped(format string, count, firstLine int) ensemble.Warning {
	return ensemble.Warning{Code: "dropped_rows", Message: fmt.Sprintf(format, cells.Plural(count, "row"), firstLine)}
}
