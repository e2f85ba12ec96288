package layout

import (
	"bytes"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/csvtext"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// outbreak returns the row's outbreak, and notes its population.
func (r *reader) outbreak(row [][]byte, line int) (*store.Outbreak, error) {
	key := r.scratch[:0]
	if len(r.plan.Outbreak) == 1 {
		key = row[r.plan.Outbreak[0]]
	} else {
		for _, c := range r.plan.Outbreak {
			key = append(append(key, row[c]...), 0)
		}
		r.scratch = key
	}
	if r.current == nil || !bytes.Equal(key, r.key) {
		o, err := r.switchTo(key, row, line)
		if err != nil {
			return nil, err
		}
		r.current, r.key, r.population = o, append(r.key[:0], key...), r.population[:0]
	}
	if r.readPopulation && !bytes.Equal(row[r.plan.Population[0]], r.population) {
		return r.current, r.setPopulation(row, line)
	}
	return r.current, nil
}

func (r *reader) switchTo(raw []byte, row [][]byte, line int) (*store.Outbreak, error) {
	// A plain name is its own key, so rows in any order need no allocation.
	if o := r.Find(raw); o != nil && len(r.plan.Outbreak) == 1 && !bytes.HasPrefix(raw, []byte("'")) {
		return o, nil
	}
	parts := r.nameParts(row)
	key := strings.Join(parts, "\x00")
	if r.looseNames {
		key = store.Spelling(key)
	}
	if o := r.Find([]byte(key)); o != nil {
		return o, nil
	}
	if len(parts) == 0 {
		r.unnamedLine = line
	}
	return r.New(key, parts)
}

// nameParts returns the row's name cells that are not empty.
func (r *reader) nameParts(row [][]byte) []string {
	var parts []string
	for _, c := range r.plan.Outbreak {
		if !utf8.Valid(row[c]) {
			r.strange = cells.Clean(row[c])
		}
		if part := r.name(row[c]); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

func (r *reader) name(cell []byte) string {
	if r.table.Verbatim {
		return cells.Clean(cell)
	}
	return csvtext.Restore(cells.Clean(cell))
}

func (r *reader) setPopulation(row [][]byte, line int) error {
	column, o := r.plan.Population[0], r.current
	n, err := r.populationIn(row, line)
	switch {
	case err != nil:
		return err
	case n.Value == 0:
	case o.Population.Value == 0:
		o.Population = n
	case n.Value != o.Population.Value && n.With('.') != o.Population.With('.') && n.With(',') != o.Population.With(','):
		return fault.Inputf("line %d: the population under %s changes within an outbreak, from %.15g to %.15g: "+
			"the model has a closed population, so give one with --population, or tell the outbreaks apart with --outbreak",
			line, r.header(column), o.Population.Value, n.Value)
	}
	r.population = append(r.population[:0], row[column]...)
	return nil
}

// populationIn returns 0 for an empty cell.
func (r *reader) populationIn(row [][]byte, line int) (cells.Number, error) {
	column := r.plan.Population[0]
	n, err := r.number(row, column, line)
	switch {
	case err != nil || math.IsNaN(n.Value):
		return cells.Number{}, err
	case n.Value < 1 && n.Value != 0:
		return n, fault.Inputf("line %d: the population under %s is %v, but must be from 1 up", line, r.header(column), n.Value)
	}
	return n, nil
}
