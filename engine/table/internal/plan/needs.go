package plan

import (
	"slices"

	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// Used returns the columns that a row must have.
func (p *Plan) Used() []int {
	used := slices.Concat(p.Time, p.Outbreak, p.Regions, p.Population, p.Observed, p.Status, p.ID, p.Measure)
	for _, c := range p.Counts {
		used = append(used, c.At)
	}
	return used
}

// Needs reports whether the plan uses a column, or might have if the column's cells had been readable.
func (p *Plan) Needs(t *evidence.Table, c int) bool {
	bareDates := p.Layout == LineList && len(p.Counts)+len(p.ID) == 0
	return p.Guessed || bareDates || len(p.Regions) > 0 || slices.Contains(append(p.Used(), p.Scenario...), c) || t.Filters(c) ||
		c < len(t.Header) && evidence.HeaderPoints(t.Header[c], p.Request.Names()) > 0
}
