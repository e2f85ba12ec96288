package layout

import (
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Populations finds an outbreak's population by its name, in any spelling.
type Populations struct {
	Files []string

	// NaN marks a name that has several populations.
	byName, byFirstPart map[string]float64
}

// Read adds a table with a row for each place.
func (p *Populations) Read(file string, t *evidence.Table, columns *plan.Plan) error {
	r := newReader(&Source{}, file, t, columns, true)
	type place struct {
		parts      []string
		population cells.Number
	}
	var places []place
	if _, err := r.New("", nil); err != nil { // each expects an outbreak
		return err
	}
	err := r.each(func(row [][]byte, line int) error {
		n, err := r.populationIn(row, line)
		if parts := r.nameParts(row); err == nil && len(parts) > 0 {
			places = append(places, place{parts, n})
		}
		return err
	})
	if err != nil {
		return err
	}
	decimal, err := r.Marks.Decimal()
	if p.Files = append(p.Files, file); p.byName == nil {
		p.byName, p.byFirstPart = map[string]float64{}, map[string]float64{}
	}
	for _, place := range places {
		record(p.byName, placeKey(place.parts), place.population.With(decimal))
		record(p.byFirstPart, cells.Fold(place.parts[0]), place.population.With(decimal))
	}
	return err
}

func record(index map[string]float64, key string, population float64) {
	if before, ok := index[key]; ok && before != population {
		population = math.NaN()
	}
	index[key] = population
}

// placeKey is the same for "Anhui, China" in one cell, or in two in either order.
func placeKey(parts []string) string {
	var keys []string
	for part := range strings.SplitSeq(strings.Join(parts, ","), ",") {
		keys = append(keys, cells.Fold(part))
	}
	slices.Sort(keys)
	return strings.Join(keys, ",")
}

// Of returns 0 where the tables have no population for the outbreak, or several.
func (p *Populations) Of(o *store.Outbreak) float64 {
	population, ok := p.byName[placeKey([]string{o.Name})]
	switch {
	case ok:
	case o.Parts != nil: // the table names only the province
		population = p.byName[placeKey(o.Parts[:1])]
	default: // the outbreak does
		population = p.byFirstPart[cells.Fold(o.Name)]
	}
	if math.IsNaN(population) {
		return 0
	}
	return population
}
