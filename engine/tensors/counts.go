package tensors

import (
	"math"
	"slices"
	"strconv"

	"gorgonia.org/tensor"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// Counts is an ensemble as matrices, with a row for each outbreak and a column
// for each step. A vector is a single outbreak. NaN is an unobserved count.
// Only Dt and Infections are required.
type Counts struct {
	Dt    float64
	Dated bool // Start is in days since 1970

	// Those that are not nil have one shape. An outbreak that lacks a series
	// which others have has a row of NaN in it.
	Infections, Recoveries, Prevalence, Imported tensor.Tensor

	// Each of these has a value for every outbreak, or is empty.
	Steps      []int     // how much of its row an outbreak fills; the rest is padding. By default all.
	Names      []string  // by default "0", "1", …
	Start      []float64 // by default 0
	Population []float64 // by default 0, which is unknown
}

var seriesNames = [4]string{"Infections", "Recoveries", "Prevalence", "Imported"}

func (c *Counts) series() [4]*tensor.Tensor {
	return [4]*tensor.Tensor{&c.Infections, &c.Recoveries, &c.Prevalence, &c.Imported}
}

func seriesOf(o *ensemble.Outbreak) [4]*[]float64 {
	return [4]*[]float64{&o.Infections, &o.Recoveries, &o.Prevalence, &o.Imported}
}

// FromEnsemble returns a copy of e, with shorter outbreaks padded by zeros.
func FromEnsemble(e *ensemble.Ensemble) (Counts, error) {
	c := Counts{Dt: e.Dt, Dated: e.Dated}
	rows, columns := e.Len(), 0
	for i := range rows {
		columns = max(columns, e.Steps(i))
	}
	if err := checkSize("the counts", rows, columns); err != nil {
		return Counts{}, err
	}
	var values [4][]float64
	var o ensemble.Outbreak
	for i := range rows {
		e.Load(i, &o)
		c.Steps, c.Names = append(c.Steps, len(o.Infections)), append(c.Names, o.Name)
		c.Start, c.Population = append(c.Start, o.Start), append(c.Population, o.Population)
		for s, counts := range seriesOf(&o) {
			if len(*counts) == 0 {
				continue
			}
			if values[s] == nil {
				values[s] = slices.Repeat([]float64{math.NaN()}, rows*columns)
				*c.series()[s] = dense(values[s], rows, columns)
			}
			row := values[s][i*columns : (i+1)*columns]
			clear(row[copy(row, *counts):])
		}
	}
	return c, nil
}

// Ensemble returns a copy of c as an ensemble.
func (c Counts) Ensemble() (*ensemble.Ensemble, error) {
	matrices, err := c.read()
	if err != nil {
		return nil, err
	}
	e, columns := &ensemble.Ensemble{Dt: c.Dt, Dated: c.Dated}, matrices[0].columns
	for i := range matrices[0].rows {
		o := ensemble.Outbreak{Name: at(c.Names, i, strconv.Itoa(i)), Start: at(c.Start, i, 0), Population: at(c.Population, i, 0)}
		steps := at(c.Steps, i, columns)
		if steps < 1 || steps > columns {
			return nil, fault.Inputf("Steps[%d] is %d: it must be from 1 to the %d columns", i, steps, columns)
		}
		for s, counts := range seriesOf(&o) {
			if m := matrices[s]; m.rows > 0 && (s == 0 || slices.ContainsFunc(m.row(i)[:steps], observed)) {
				*counts = m.row(i)[:steps]
			}
		}
		if err := e.Append(&o); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (c *Counts) read() (matrices [4]matrix, err error) {
	if !(c.Dt > 0) || math.IsInf(c.Dt, 0) {
		return matrices, fault.Inputf("Dt is %v: it must be a positive number", c.Dt)
	}
	for s, t := range c.series() {
		if s > 0 && absent(*t) {
			continue
		}
		if matrices[s], err = read(seriesNames[s], *t); err != nil {
			return matrices, err
		}
		if matrices[s].rows != matrices[0].rows || matrices[s].columns != matrices[0].columns {
			return matrices, fault.Inputf("%s has shape %v, but Infections has %v", seriesNames[s], (*t).Shape(), c.Infections.Shape())
		}
	}
	for i, n := range []int{len(c.Steps), len(c.Names), len(c.Start), len(c.Population)} {
		if n != 0 && n != matrices[0].rows {
			name := []string{"Steps", "Names", "Start", "Population"}[i]
			return matrices, fault.Inputf("%s has %d values for %d outbreaks", name, n, matrices[0].rows)
		}
	}
	return matrices, nil
}

func observed(count float64) bool { return !math.IsNaN(count) }

func at[T any](values []T, i int, otherwise T) T {
	if len(values) == 0 {
		return otherwise
	}
	return values[i]
}
