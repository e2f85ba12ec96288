package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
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
	shares []float64 // each part's cases over the whole's, at the times that the whole has
}

// mostCompared bounds the outbreaks times the steps that are held at once, to compare them.
const mostCompared = 20_000_000

// findOverlaps comes before any outbreak is left out, which would hide a sum.
func (in *input) findOverlaps() error {
	var all []*store.Outbreak
	var sources []*layout.Source
	var families []string
	for _, s := range in.sources {
		if s.Layout == plan.LineList || isSimulated(s) || s.Written {
			continue
		}
		for _, o := range s.Outbreaks {
			all, sources, families = append(all, o), append(sources, s), append(families, family(o))
		}
	}
	series := in.casesByTime(all, sources)
	sums, found := evidence.FindSums(series, families), map[int]bool{}
	for _, sum := range sums {
		found[sum.Whole] = true
	}
	// A total's name is enough, as the table may list only some of its parts.
	for i, o := range all {
		if !found[i] && !sources[i].Standard && namesAll(o) {
			sum := evidence.Sum{Whole: i, Exact: true}
			for part := range all {
				if sources[part] == sources[i] && !namesAll(all[part]) {
					sum.Parts = append(sum.Parts, part)
				}
			}
			sums = append(sums, sum)
		}
	}
	for _, sum := range sums {
		o := overlap{source: sources[sum.Whole], whole: all[sum.Whole], exact: sum.Exact, shares: evidence.Shares(series, sum)}
		for _, part := range sum.Parts {
			o.parts = append(o.parts, all[part])
		}
		in.overlaps = append(in.overlaps, o)
	}
	return nil
}

func namesAll(o *store.Outbreak) bool {
	return slices.ContainsFunc(append([]string{o.Name}, o.Parts...), cells.NamesAll)
}

// family is the largest place in an outbreak's name.
func family(o *store.Outbreak) string {
	if o.Parts == nil {
		return o.Name
	}
	return o.Parts[len(o.Parts)-1]
}

// casesByTime returns each outbreak's first column of infections as it is stored, up to Until, with NaN at the others' times.
func (in *input) casesByTime(outbreaks []*store.Outbreak, sources []*layout.Source) [][]float64 {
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
	within := len(times)
	if span, err := newWindow(in.options, isDated(sources[0])); err == nil {
		within = sort.Search(len(times), func(k int) bool { return times[k] > span.last })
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
		series[i] = series[i][:within]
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
	for _, o := range in.overlaps {
		if err := o.checkParts(func(part *store.Outbreak) bool { return present[part] && !unwanted[part] }); err != nil {
			if len(in.options.Keep)+len(in.options.Exclude) == 0 {
				return inFile(err, o.source.Files...)
			}
			first.Warnings = append(first.Warnings, ensemble.Warning{Code: "overlapping_outbreaks", Message: "Even so, " + err.Error() + "."})
		}
	}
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

// checkParts fails if the parts that are read add up to over a tenth more than their whole.
func (o *overlap) checkParts(isRead func(*store.Outbreak) bool) error {
	var read []int
	times := 0.0
	for i, share := range o.shares {
		if isRead(o.parts[i]) {
			read, times = append(read, i), times+share
		}
	}
	if !(times > 1.1) {
		return nil
	}
	slices.SortStableFunc(read, func(a, b int) int { return cmp.Compare(o.shares[b], o.shares[a]) })
	var names []string
	for _, i := range read {
		names = append(names, o.parts[i].Name)
	}
	return fault.Inputf("the other outbreaks add up to %.2g times their total, %s, so some count others again, as continents do countries: "+
		"leave those out with --exclude (the largest are %s), or read the total alone with --keep %s", times, cells.Quote(o.name()), cells.List(names), cells.Argument(o.name()))
}

func (o *overlap) name() string {
	if o.whole.Name == "" {
		return o.source.Files[0]
	}
	return o.whole.Name
}
