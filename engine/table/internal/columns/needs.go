package columns

import "slices"

// Needs reports whether the plan uses a column, or might have if the column's cells had been readable.
func (t *Table) Needs(p *Plan, column int) bool {
	used := slices.Concat(p.Time, p.Outbreak, p.Population, p.Observed, p.Scenario, p.Status, p.Measure)
	return p.Guessed || slices.Contains(used, column) || slices.ContainsFunc(p.Counts, func(c Count) bool { return c.At == column }) ||
		column < len(t.Header) && headerPoints(t.Header[column], p.Request.Names()) > 0
}
