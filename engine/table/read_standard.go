package table

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/output"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
	"github.com/epikernel/epikernel/engine/table/internal/standard"
)

// readStandard gives what readTables would, many times faster, for one table of simulated outbreaks. Otherwise it returns nil.
// The step and the notes are the general reader's own, from an excerpt.
func readStandard(ctx context.Context, tables []*rows.Input, o ReadOptions) *Data {
	if len(tables) != 1 || !o.detectsAll() {
		return nil
	}
	t := standard.Read(ctx, tables[0].Path)
	if t == nil || !t.Infections.Wanders() || !t.Recoveries.Wanders() {
		return nil
	}
	d, err := readTables(ctx, []*rows.Input{{Path: "-"}}, ReadOptions{Stdin: bytes.NewReader(excerpt(t))})
	if err != nil || len(d.Warnings) > 0 || len(d.Notes) != 2 || !areEven(t.Times, d.Ensemble.Dt) {
		return nil
	}
	e := &t.Outbreaks
	if e.Dt = d.Ensemble.Dt; t.Declared != 0 {
		if e.Dt = t.Declared; !areEven(t.Times, e.Dt) {
			return nil
		}
	}
	s := summary{
		last: float64(len(t.Times)-1) * e.Dt, infections: t.Infections.Sum, recovered: t.Recoveries.Sum, hasRecoveries: true, fewest: t.Fewest, most: t.Most,
	}
	return &Data{Ensemble: e, Notes: []string{strings.Replace(d.Notes[0], displayName("-"), tables[0].Path, 1), s.describe(e, 0)}}
}

// detectsAll reports whether every option has its default, including any that is added later.
func (o ReadOptions) detectsAll() bool {
	for choice, usual := range map[*string]string{
		&o.NoOutcome: "auto", &o.Backlog: "auto", &o.Missing: "unobserved", &o.Repeats: "error", &o.DateOrder: "auto", &o.Decimal: "auto", &o.Encoding: "auto",
	} {
		if *choice == usual {
			*choice = ""
		}
	}
	o.Stdin = nil
	return reflect.ValueOf(o).IsZero()
}

// excerpt returns as CSV the outbreaks whose rows the columns are judged on, and the first of the longest, which sets the step.
func excerpt(t *standard.Table) []byte {
	const judged = 256
	text := []byte(output.StandardHeader + "\n")
	var o ensemble.Outbreak
	for i, written, longest := 0, 0, 0; i < t.Outbreaks.Len() && (written < judged || longest < len(t.Times)); i++ {
		if steps := t.Outbreaks.Steps(i); written < judged || steps == len(t.Times) {
			t.Outbreaks.Load(i, &o)
			for k, time := range t.Times[:steps] {
				text = fmt.Appendf(text, "%s,%s,%d,%d,%d\n", o.Name, time, int64(o.Infections[k]), int64(o.Recoveries[k]), int64(o.Population))
			}
			written, longest = written+steps, max(longest, steps)
		}
	}
	return text
}

// areEven reports whether the times are 0, dt, 2·dt and so on, bar rounding in their last digits.
func areEven(times []string, dt float64) bool {
	for k, text := range times {
		if time, err := strconv.ParseFloat(text, 64); err != nil || !(math.Abs(time-float64(k)*dt) <= 1e-12*time) {
			return false
		}
	}
	return true
}
