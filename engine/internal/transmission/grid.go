package transmission

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/changing"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/internal/weekday"
)

// grid is a sample of the outbreaks, laid out in rows. The shared parameters are fitted to it.
type grid struct {
	data    *series.Data
	merged  int     // steps in a row
	weekly  bool    // the steps are days, but each row has one report
	longest float64 // the most steps in a mean generation time, or 0
	sample  map[int]*outbreak
	problem changing.Problem
}

// newGrid samples outbreaks until they are enough that the model's own error outweighs chance.
func newGrid(ctx context.Context, d *series.Data, merged, workers int) (*grid, error) {
	const enoughOutbreaks, enoughCases, enoughRows, most = 32, 6000, 5000, 2000
	g := &grid{data: d, merged: merged, sample: map[int]*outbreak{}, problem: changing.Problem{Workers: workers}}
	cases, rows := 0.0, 0
	for _, i := range spread(d.Len(), most) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(g.problem.Outbreaks) >= enoughOutbreaks && (cases >= enoughCases || rows >= enoughRows) {
			break
		}
		o := load(d, i, merged)
		if g.sample[i] = o; o.rows != nil {
			g.problem.Outbreaks = append(g.problem.Outbreaks, o.rows)
			cases, rows = cases+floats.Sum(o.rows.Sources), rows+len(o.rows.Sources)
		}
	}
	return g, nil
}

// spread returns up to most of the indices below n, in an order that keeps every prefix evenly spread.
func spread(n, most int) (indices []int) {
	stride := max(int(float64(n)/math.Phi), 1)
	for gcd(stride, n) > 1 {
		stride++
	}
	for k := range min(n, most) {
		indices = append(indices, k*stride%n)
	}
	return indices
}

func gcd(a, b int) int {
	for b > 0 {
		a, b = b, a%b
	}
	return a
}

func (g *grid) outbreak(i int) *outbreak {
	if o := g.sample[i]; o != nil {
		return o
	}
	return load(g.data, i, g.merged)
}

// reportedWeekly reports whether most cases are in daily series that have only weekly totals.
func (g *grid) reportedWeekly() bool {
	excess := 0.0
	for _, i := range slices.Sorted(maps.Keys(g.sample)) {
		switch o := g.sample[i]; {
		case o.rows == nil:
		case o.weekdays.Weekly():
			excess += floats.Sum(o.rows.Sources)
		default:
			excess -= floats.Sum(o.rows.Sources)
		}
	}
	return excess > 0
}

// rowLength is in the input's unit.
func (g *grid) rowLength() float64 { return g.data.Dt() * float64(g.merged) }

// inDays reports whether the steps are taken to be whole days or more. Finer ones come from simulations, in any unit.
func inDays(d *series.Data) bool { return d.Dt() >= 1 }

// means returns the prior of the mean generation time.
func (g *grid) means() changing.Means {
	const shortest, longest, week = 0.7, 40, 7 // in rows
	rows := 0
	for _, c := range g.problem.Outbreaks {
		rows = max(rows, len(c.Response))
	}
	m := changing.Means{Shortest: shortest, Longest: min(longest, float64(rows)/1.5), Median: tuned.GenerationDays, SD: tuned.GenerationDaysSD}
	if days := min(g.rowLength(), week); inDays(g.data) && (g.merged == 1 || g.weekly) {
		m.Shortest, m.Median = min(shortest, 2/days), m.Median/days
	}
	if g.longest > 0 {
		m.Longest = min(m.Longest, g.longest/float64(g.merged))
	}
	return m
}

// search is the fit of the generation time, on rows of a length that suits it.
type search struct {
	*grid
	*changing.Search
	changing.Posterior
}

// searchMeans finds the generation time. Smooth waves fit a generation of a good part of their period as well as a short one,
// and one of the whole period better. If the counts leave that open, it searches again among those that fit several times into a wave.
func searchMeans(ctx context.Context, d *series.Data, s *series.Survey, workers int) (*search, error) {
	found, err := searchUpTo(ctx, d, s, 0, workers)
	if found == nil || s.WavePeriod == 0 {
		return found, err
	}
	const month = 30 // in days, and longer than the generation of any acute infection
	period, row := float64(s.WavePeriod), float64(found.merged)
	longest := period / series.GenerationsInWave
	if d.Dated() || inDays(d) && longest*d.Dt() > month {
		longest = month / d.Dt()
	}
	if found.Low*row < longest && max(found.Median, found.High/2)*row > longest || found.Median*row > period/2 {
		return searchUpTo(ctx, d, s, longest, workers)
	}
	return found, nil
}

// searchUpTo starts with the input's own steps if they are days, and otherwise with about 80 rows
// to an outbreak. It changes the rows' length until a generation spans several and not too many.
func searchUpTo(ctx context.Context, d *series.Data, s *series.Survey, longest float64, workers int) (*search, error) {
	const rowsOfOutbreak, fewestInGeneration, attempts, leap = 80, 2.5, 4, 4
	merged, finer, coarser := 1, true, !d.Dated() && s.WavePeriod == 0
	if !inDays(d) {
		merged = max(int(s.TypicalSteps()/rowsOfOutbreak+0.5), 1)
	}
	for attempt := 1; ; attempt++ {
		g, err := newGrid(ctx, d, merged, workers)
		if err == nil && g.reportedWeekly() { // days that were filled in would pass for a short generation
			if g, err = newGrid(ctx, d, weekday.Days, workers); err == nil {
				g.weekly = true
			}
		}
		if err != nil || len(g.problem.Outbreaks) == 0 {
			return nil, err
		}
		for i, c := range g.problem.Outbreaks {
			g.problem.Outbreaks[i] = withImpliedEnd(c)
		}
		g.longest = longest
		found := &search{grid: g}
		if found.Search, err = g.problem.Search(ctx, g.means(), math.Inf(-1)); err != nil {
			return nil, err
		}
		switch found.Posterior = found.Search.Posterior(); {
		case attempt == attempts || g.weekly:
			return found, nil
		case finer && merged > 1 && found.Median < fewestInGeneration:
			merged, coarser = max(merged/2, 1), false
		case coarser && found.PressedHigh && found.Low > g.means().Longest/2 && g.problem.TypicalRows() > 2*rowsOfOutbreak:
			merged, finer = leap*merged, false
		default:
			return found, nil
		}
	}
}
