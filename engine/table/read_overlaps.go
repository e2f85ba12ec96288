package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// overlap is an outbreak that counts others again, as "World" does its countries.
type overlap struct {
	source *layout.Source
	whole  *store.Outbreak
	parts  []*store.Outbreak
	exact  bool
}

// mostCompared bounds the outbreaks times the steps that are held at once, to compare them.
const mostCompared = 20_000_000

// findOverlaps comes before any outbreak is left out, which would hide a sum.
func (in *input) findOverlaps() error {
	var all []*store.Outbreak
	var sources []*layout.Source
	var families []string
	for _, s := range in.sources {
		if s.Layout == plan.LineList || s.Standard && !isDated(s) {
			continue
		}
		for _, o := range s.Outbreaks {
			all, sources, families = append(all, o), append(sources, s), append(families, family(o))
		}
	}
	found := map[*store.Outbreak]bool{}
	for _, sum := range evidence.FindSums(casesByTime(all, sources), families) {
		o := overlap{source: sources[sum.Whole], whole: all[sum.Whole], exact: sum.Exact}
		for _, part := range sum.Parts {
			o.parts = append(o.parts, all[part])
		}
		in.overlaps, found[o.whole] = append(in.overlaps, o), true
	}
	// A total's name is enough, as the table may list only some of its parts.
	for i, o := range all {
		if !found[o] && !sources[i].Standard && namesAll(o) {
			parts := slices.DeleteFunc(slices.Clone(sources[i].Outbreaks), namesAll)
			in.overlaps = append(in.overlaps, overlap{sources[i], o, parts, true})
		}
	}
	return nil
}

func namesAll(o *store.Outbreak) bool {
	return slices.ContainsFunc(append([]string{o.Name}, o.Parts...), func(name string) bool {
		return cells.IsTotal(name) || len(name) < 12 && cells.In(" world worldwide global overall nationwide ", cells.Fold(name))
	})
}

// family is the largest place in an outbreak's name.
func family(o *store.Outbreak) string {
	if o.Parts == nil {
		return o.Name
	}
	return o.Parts[len(o.Parts)-1]
}

// casesByTime returns each outbreak's first column of infections as it is stored, with NaN at the others' times.
func casesByTime(outbreaks []*store.Outbreak, sources []*layout.Source) [][]float64 {
	if len(outbreaks) < 3 {
		return nil
	}
	var r store.Rows
	var times []float64
	steps := map[float64]int{}
	for i, o := range outbreaks {
		sources[i].Load(o, &r)
		for _, time := range r.Times {
			if _, ok := steps[time]; !ok {
				steps[time], times = 0, append(times, time)
			}
		}
		if len(times)*len(outbreaks) > mostCompared {
			return nil
		}
	}
	slices.Sort(times)
	for k, time := range times {
		steps[time] = k
	}
	series := make([][]float64, len(outbreaks))
	for i, o := range outbreaks {
		sources[i].Load(o, &r)
		series[i] = slices.Repeat([]float64{math.NaN()}, len(times))
		c := slices.IndexFunc(sources[i].Columns, func(c store.Column) bool { return c.Role == store.Infections })
		for row := 0; c >= 0 && row < len(r.Times); row++ {
			if sum, v := &series[i][steps[r.Times[row]]], r.Values[c][row]; math.IsNaN(*sum) {
				*sum = v
			} else if !math.IsNaN(v) {
				*sum += v
			}
		}
	}
	return series
}

// dropOverlaps leaves out each sum that is read beside one of its parts, unless the user asked for it by name.
func (in *input) dropOverlaps() error {
	if in.overlaps == nil {
		return nil
	}
	present, unwanted := map[*store.Outbreak]bool{}, map[*store.Outbreak]bool{}
	for _, s := range in.sources {
		for _, o := range s.Outbreaks {
			present[o] = true
		}
	}
	var exact, near, kept []string
	for _, o := range in.overlaps {
		switch {
		case !present[o.whole] || !slices.ContainsFunc(o.parts, func(part *store.Outbreak) bool { return present[part] }):
		case in.kept[o.whole]:
			kept = append(kept, o.whole.Name)
		case o.exact:
			exact, unwanted[o.whole] = append(exact, o.name()), true
		default:
			near, unwanted[o.whole] = append(near, o.name()), true
		}
	}
	in.leaveOut(func(o *store.Outbreak) bool { return unwanted[o] })
	first := in.sources[0]
	if exact != nil {
		first.Notes = append(first.Notes, fmt.Sprintf("Left out %s, as a sum of other outbreaks; --keep NAME reads one alone.", cells.List(exact)))
	}
	warn := func(names []string, format string) {
		if names != nil {
			first.Warnings = append(first.Warnings, ensemble.Warning{Code: "overlapping_outbreaks", Message: fmt.Sprintf(format, cells.List(names))})
		}
	}
	warn(near, "Left out %s, as very nearly the sum of other outbreaks, whose cases it would count again. If it is a separate place, name every outbreak with --keep.")
	warn(kept, "%s is the sum of other outbreaks that are read too. A pooled fit counts those cases twice, and its intervals are too narrow: keep one or the other.")
	return nil
}

func (o *overlap) name() string {
	if o.whole.Name == "" {
		return o.source.Files[0]
	}
	return o.whole.Name
}
