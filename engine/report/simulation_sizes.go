package report

import (
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/chart"
)

// finalSizes has two histograms, as no one axis suits both an outbreak of three
// people and the spread of those of 900 million.
type finalSizes struct {
	row          int
	minor, major [64]int // by ⌊log₂ size⌋

	// The major ones again, by size>>shift. The bins widen as the sizes spread.
	closely         map[int64]int
	shift           int
	lowest, highest int64
}

const mostCloseBins = 40

func (f *finalSizes) add(size int64, major bool) {
	doubling := bits.Len64(uint64(size) >> 1)
	if !major {
		f.minor[doubling]++
		return
	}
	f.major[doubling]++
	if f.closely == nil {
		f.closely, f.lowest = map[int64]int{}, size
	}
	f.lowest, f.highest = min(f.lowest, size), max(f.highest, size)
	for f.highest>>f.shift-f.lowest>>f.shift >= mostCloseBins {
		wider := map[int64]int{}
		for bin, n := range f.closely {
			wider[bin>>1] += n
		}
		f.closely, f.shift = wider, f.shift+1
	}
	f.closely[size>>f.shift]++
}

const (
	shareAxis = "% of outbreaks"
	columnGap = 0.06 // either side, as a share of a column's width
)

func minorColumns() chart.Series {
	return chart.Series{Label: "minor", Style: chart.Style{Colour: chart.Orange, Shade: 0xd0}}
}

func majorColumns() chart.Series {
	return chart.Series{Label: "major", Style: chart.Style{Colour: chart.Blue, Shade: 0xd0}}
}

func (s *shownScenario) percent(outbreaks int) float64 {
	return 100 * float64(outbreaks) / float64(s.summary.Outbreaks)
}

// byDoubling draws the minor outbreaks, and with a population to reach, the major ones too.
func (s *shownScenario) byDoubling(title string, population int64) chart.Panel {
	p := chart.Panel{Title: title, X: chart.Axis{Label: "final size", Log: true, Reach: []float64{1, 8}}, Y: chart.Axis{Label: shareAxis}}
	minor, major := minorColumns(), majorColumns()
	for i, n := range s.sizes.minor {
		left, right := math.Exp2(float64(i)+columnGap), math.Exp2(float64(i+1)-columnGap)
		if n > 0 {
			minor.AddColumn(left, right, 0, s.percent(n))
		}
		if m := s.sizes.major[i]; m > 0 && population > 0 {
			major.AddColumn(left, right, s.percent(n), s.percent(m))
		}
	}
	if population > 0 {
		p.X.Reach = append(p.X.Reach, math.Exp2(float64(bits.Len64(uint64(population)))))
	}
	p.Series = slices.DeleteFunc([]chart.Series{minor, major}, func(s chart.Series) bool { return len(s.X) == 0 })
	return p
}

func (s *shownScenario) majorSizes(title string) chart.Panel {
	f, columns := s.sizes, majorColumns()
	p := chart.Panel{Title: title, X: chart.Axis{Label: "final size", Whole: true}, Y: chart.Axis{Label: shareAxis}}
	width, origin := float64(int64(1)<<f.shift), 0.0
	// Ticks of nine digits that differ only in their last would not fit.
	if spread := float64(f.highest-f.lowest) + 1; f.lowest >= 100_000 && spread < float64(f.lowest)/50 {
		unit := math.Pow(10, math.Ceil(math.Log10(spread)))
		origin = math.Floor(float64(f.lowest)/unit) * unit
		p.X.Label = "final size − " + grouped(origin)
	}
	for _, bin := range slices.Sorted(maps.Keys(f.closely)) {
		left := float64(bin)*width - 0.5 - origin
		columns.AddColumn(left+columnGap*width, left+(1-columnGap)*width, 0, s.percent(f.closely[bin]))
		p.X.Reach = append(p.X.Reach, left-width, left+2*width)
	}
	p.Series = []chart.Series{columns}
	return p
}

const sizeText = "An outbreak is major if it infects more than 5% of the population. On the logarithmic axis, a column spans a doubling: 1, 2 to 3, 4 to 7, and so on."

func (r *Simulation) sizeSection() page.Section {
	s := r.shown[0]
	panels := []chart.Panel{s.byDoubling("All outbreaks", s.Population)}
	if minor := s.summary.Outbreaks - s.summary.Major; minor > 0 && s.summary.Major > 0 {
		panels = append(panels, s.byDoubling("Minor outbreaks: "+grouped(float64(minor)), 0))
	}
	if s.summary.Major > 0 {
		panels = append(panels, s.majorSizes("Major outbreaks: "+grouped(float64(s.summary.Major))))
	}
	return page.Section{Heading: "Final sizes", Text: sizeText, Figure: &chart.Figure{Name: "final-sizes", Columns: len(panels), Panels: panels}}
}

func (r *Simulation) sizeSections() []page.Section {
	var largest int64
	for _, s := range r.shown {
		largest = max(largest, s.Population)
	}
	all, major := r.grid("final-sizes"), r.grid("major-sizes")
	for _, s := range r.shown {
		if all.Panels = append(all.Panels, s.byDoubling(s.Name, largest)); s.summary.Major > 0 {
			major.Panels = append(major.Panels, s.majorSizes(s.Name))
		}
	}
	shareY(all.Panels)
	sections := []page.Section{{Heading: "Final sizes", Text: sizeText, Figure: all}}
	if len(major.Panels) > 0 {
		sections = append(sections, page.Section{Heading: "Final sizes of major outbreaks", Text: "Each scenario that has any is on axes of its own.", Figure: major})
	}
	return sections
}
