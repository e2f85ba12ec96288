package evidence

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
)

// Column is what a header says, and what the sampled cells below it show.
type Column struct {
	Meaning
	Name string
	Kind Kind

	Labels    []string // its different values, in order of appearance
	Tallies   []int    // the rows that have each label
	Filled    int      // the rows that have a value
	Whole     bool     // it holds numbers, none with a fraction
	Low, High float64

	labelAt []int32   // for each row, or -1
	numbers []float64 // for each label: a date in days, and NaN for text
}

func (t *Table) observe(order dates.Order) {
	for _, row := range t.sample {
		for c, text := range row.text {
			if t.Codes.Has(text) || row.kinds[c] == Text && cells.IsSuppressed(text) || c < len(t.Header) && text == t.Header[c] && row.kinds[c] == Text {
				row.kinds[c] = Empty
			}
		}
	}
	t.Rows, t.Columns = len(t.sample), make([]Column, len(t.Header))
	for c, kind := range columnKinds(t.sample, len(t.Header)) {
		column := &t.Columns[c]
		*column = Column{Meaning: Describe(t.Header[c]), Name: t.Header[c], Kind: kind, labelAt: make([]int32, t.Rows)}
		index := map[string]int32{}
		for i, row := range t.sample {
			if column.labelAt[i] = -1; c < len(row.text) && row.kinds[c] != Empty {
				column.labelAt[i] = column.add(row.text[c], index)
			}
		}
		column.readNumbers()
	}
	t.readDates(order)
}

func (c *Column) add(text string, index map[string]int32) int32 {
	at, ok := index[text]
	if !ok {
		at = int32(len(c.Labels))
		index[text], c.Labels, c.Tallies = at, append(c.Labels, text), append(c.Tallies, 0)
	}
	c.Tallies[at]++
	c.Filled++
	return at
}

func (c *Column) readNumbers() {
	var marks cells.Marks
	c.Whole, c.Low, c.High = c.Kind == Number, math.Inf(1), math.Inf(-1)
	c.numbers = slices.Repeat([]float64{math.NaN()}, len(c.Labels))
	for i := 0; i < len(c.Labels) && c.Kind == Number; i++ {
		if n, ok := marks.Parse(c.Labels[i], 0); ok {
			c.numbers[i], c.Low, c.High = n.Value, min(c.Low, n.Value), max(c.High, n.Value)
			c.Whole = c.Whole && n.Value == math.Trunc(n.Value)
		}
	}
}

// readDates leaves the dates unknown where their order is in doubt, which is an error later.
func (t *Table) readDates(order dates.Order) {
	var list []dates.Date
	var days []*float64
	for _, c := range t.Columns {
		for i := 0; i < len(c.Labels) && c.Kind == Date; i++ {
			if d, ok := dates.Parse(c.Labels[i]); ok {
				list, days = append(list, d), append(days, &c.numbers[i])
			}
		}
	}
	moments, _, _ := dates.Resolve(list, order)
	for i, m := range moments {
		*days[i] = m.Day
	}
}

// At returns a sampled row's number or day, or NaN.
func (c *Column) At(row int) float64 {
	if c.labelAt[row] < 0 {
		return math.NaN()
	}
	return c.numbers[c.labelAt[row]]
}

// Repeats reports whether some value occurs twice.
func (c *Column) Repeats() bool { return len(c.Labels) < c.Filled }

// Alternates reports whether a value comes back after another.
func (c *Column) Alternates() bool {
	return !slices.IsSorted(slices.DeleteFunc(slices.Clone(c.labelAt), func(at int32) bool { return at < 0 }))
}

// Falls counts the rows whose number is less than the one above.
func (c *Column) Falls() (falls int) {
	for i := 1; i < len(c.labelAt); i++ {
		if c.At(i) < c.At(i-1) {
			falls++
		}
	}
	return falls
}

// CouldCount reports whether the values are whole, vary by more than a yes or no, and do not number the rows.
func (c *Column) CouldCount() bool {
	return c.Whole && len(c.Labels) > 1 && c.High > 1 && !c.NumbersRows()
}

// NumbersRows reports whether nearly every value is one more than the last.
func (c *Column) NumbersRows() bool {
	next := 0
	for i := 1; i < len(c.labelAt); i++ {
		if c.At(i) == c.At(i-1)+1 {
			next++
		}
	}
	return c.Kind == Number && next >= 4 && 10*next >= 9*(c.Filled-1)
}

// scatter returns the values' mean and variance, and half the mean square of their jumps from
// row to row. That equals the variance where they come in no order (von Neumann's ratio).
func (c *Column) scatter() (mean, variance, jumpiness float64) {
	var n, sum, squares, jumps float64
	for i := 1; i < len(c.labelAt); i++ {
		if v, jump := c.At(i), c.At(i)-c.At(i-1); !math.IsNaN(jump) {
			n, sum, squares, jumps = n+1, sum+v, squares+v*v, jumps+jump*jump
		}
	}
	return sum / n, squares/n - sum*sum/(n*n), jumps / (2 * n)
}

// LooksLikeAges reports whether the values span a lifetime, in no order. Counts
// of that size would resemble their neighbours, or vary no more than Poisson's.
func (c *Column) LooksLikeAges() bool {
	mean, variance, jumpiness := c.scatter()
	return c.High <= 120 && mean >= 18 && variance > 1.5*mean && variance < mean*mean/2 && 2*jumpiness > variance
}

// LooksLikeCurve reports whether the values are noisy but resemble their neighbours, by four standard errors, as an epidemic's counts do.
func (c *Column) LooksLikeCurve() bool {
	_, variance, jumpiness := c.scatter()
	return c.Low <= 2 && 5*c.Falls() >= c.Filled && jumpiness < variance*min(0.5, 1-4/math.Sqrt(float64(c.Filled)))
}

// Swing is the ratio of the largest count to the smallest.
func (c *Column) Swing() float64 { return (c.High + 1) / (max(c.Low, 0) + 1) }

// Pile returns the least or greatest value, if it has thrice as many rows as the next, and either
// is like a code, or has a fifth of the rows and thrice as many as any other. 0 is a code only for an end.
func (c *Column) Pile(ends bool) (label string, rows int) {
	for i, v := range c.numbers {
		if v != c.Low && v != c.High || len(c.Labels) < 2 {
			continue
		}
		next, most := -1, 0
		for k, other := range c.numbers {
			if k != i && !math.IsNaN(other) && (next < 0 || math.Abs(other-v) < math.Abs(c.numbers[next]-v)) {
				next = k
			}
			if k != i {
				most = max(most, c.Tallies[k])
			}
		}
		n, coded := c.Tallies[i], v < 0 || isCodeLike(v) || v == 0 && ends
		if next >= 0 && n >= 5 && (coded && n >= 3*c.Tallies[next] || 5*n >= c.Filled && n >= 3*most) {
			return c.Labels[i], n
		}
	}
	return "", 0
}
