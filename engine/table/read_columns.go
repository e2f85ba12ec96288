package table

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
)

const mostColumnRows = 1_000_000

// ReadColumns reads a small table of one or two columns of numbers, with or
// without a header, and returns the columns. Where the headers name weights and
// then times, the two are swapped. A column of remarks is passed over, and one of
// reductions is refused. The path "-" is o.Stdin. Of the other
// options, only Decimal, Encoding and Sheet apply.
func ReadColumns(ctx context.Context, path string, o ReadOptions) (values [][]float64, err error) {
	if err := o.check([]string{path}); err != nil {
		return nil, err
	}
	err = rows.Read(ctx, path, o.form(o.Sheet), func(sheets []*rows.Sheet) error {
		t, err := evidence.Open(sheets[0], evidence.Options{})
		if err == nil {
			values, err = readNumbers(t)
		}
		return err
	})
	return values, inFile(err, displayName(path))
}

func readNumbers(t *evidence.Table) ([][]float64, error) {
	var filled []int
	for c, column := range t.Columns {
		if column.Kind != evidence.Empty && !cells.IsRemarks(column.Name) {
			filled = append(filled, c)
		}
	}
	if len(filled) == 0 || len(filled) > 2 {
		return nil, fault.Inputf("it has %s of values, but must have one or two", cells.Plural(len(filled), "column"))
	}
	if len(filled) == 2 && namesWeights(t.Header[filled[0]]) && namesTimes(t.Header[filled[1]]) && !namesTimes(t.Header[filled[0]]) {
		filled = []int{filled[1], filled[0]}
	}
	for _, c := range filled {
		if hasWord(t.Header[c], " reduction reductions efficacy effectiveness ") {
			return nil, fault.Inputf("the column %s seems to hold the share taken away: give what remains, such as 0.3 for a cut of 70%%, and name it factor", cells.Quote(t.Header[c]))
		}
	}
	t.Marks.Fractions = true
	numbers := make([][]cells.Number, len(filled))
	for {
		row, line, err := t.Next()
		switch {
		case errors.Is(err, io.EOF):
			return resolveNumbers(numbers, &t.Marks)
		case err != nil:
			return nil, err
		case len(row) <= slices.Max(filled):
			return nil, t.WrongWidth(row, line)
		case len(numbers[0]) == mostColumnRows:
			return nil, fault.Inputf("it has more than the limit of %d rows", mostColumnRows)
		}
		for i, c := range filled {
			text := cells.Clean(row[c])
			n, ok := t.Marks.Parse(text, line)
			if !ok || math.IsNaN(n.Value) {
				return nil, fault.Inputf("line %d: %s is not a finite number", line, cells.Quote(text))
			}
			numbers[i] = append(numbers[i], n)
		}
	}
}

func namesWeights(header string) bool {
	const words = " w weight weights p prob probability probabilities chance share proportion percent" +
		" pmf pdf density freq frequency count counts people cases infectiousness factor multiplier "
	return hasWord(header, words)
}

func namesTimes(header string) bool {
	return hasWord(header, " t x time times duration durations lag delay age day days hour hours week weeks ")
}

func hasWord(header, words string) bool {
	return slices.ContainsFunc(cells.Words(header), func(word string) bool { return cells.In(words, word) })
}

func resolveNumbers(numbers [][]cells.Number, marks *cells.Marks) ([][]float64, error) {
	decimal, err := marks.Decimal()
	if err != nil {
		return nil, err
	}
	values := make([][]float64, len(numbers))
	for i, column := range numbers {
		for _, n := range column {
			values[i] = append(values[i], n.With(decimal))
		}
	}
	return values, nil
}
