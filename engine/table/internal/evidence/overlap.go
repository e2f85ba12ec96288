package evidence

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Sum is a series that counts others again.
type Sum struct {
	Whole int
	Parts []int
	Exact bool
}

// A match is believed where chance would give it less than once in e^believed.
const believed = 10

// mostRegressors bounds the cost of looking among subsets, which grows with its square.
const mostRegressors = 400

// FindSums returns the series that are sums of smaller ones, on the same times. It tries
// all the smaller ones, those of the same family, and the subset that least squares picks.
func FindSums(series [][]float64, family []string) (sums []Sum) {
	sizes, order := make([]float64, len(series)), []int(nil)
	for i, values := range series {
		if sizes[i] = ObservedSum(values); sizes[i] > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[a], sizes[b]) })
	var all group
	var basis regressors
	families := map[string]*group{}
	for _, i := range order {
		if families[family[i]] == nil {
			families[family[i]] = &group{}
		}
		sum, found := all.match(series[i])
		if !found {
			sum, found = families[family[i]].match(series[i])
		}
		if !found {
			sum, found = basis.match(series, i)
		}
		if !found && i == order[len(order)-1] && basis.isFull(len(series[i])) {
			sum, found = all.matchMultiple(series[i])
		}
		if sum.Whole = i; found {
			sums = append(sums, sum)
		} else {
			all.add(series, i)
			families[family[i]].add(series, i)
		}
	}
	return sums
}

// Shares returns each part's size over the whole's, at the times that the whole has, or nil without series.
func Shares(series [][]float64, sum Sum) (shares []float64) {
	if series == nil || ObservedSum(series[sum.Whole]) <= 0 {
		return nil
	}
	whole := series[sum.Whole]
	shares = make([]float64, len(sum.Parts))
	for i, part := range sum.Parts {
		for k, v := range series[part] {
			if !math.IsNaN(whole[k]) {
				shares[i] += OrZero(v)
			}
		}
	}
	floats.Scale(1/ObservedSum(whole), shares)
	return shares
}

// OrZero returns 0 for a value that was not observed.
func OrZero(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}

// group is some series and their sum.
type group struct {
	members []int
	sum     []float64
}

func (g *group) add(series [][]float64, i int) {
	if g.members = append(g.members, i); g.sum == nil {
		g.sum = make([]float64, len(series[i]))
	}
	for k, v := range series[i] {
		g.sum[k] += OrZero(v)
	}
}

// match allows the whole a tenth more than its parts, for cases of no known place, if it never has less.
// It may have less where it is closer to them than Poisson counts would be.
func (g *group) match(whole []float64) (Sum, bool) {
	if len(g.members) < 2 {
		return Sum{}, false
	}
	var size, apart, steps, under, chiSquare float64
	for k, v := range whole {
		if !math.IsNaN(v) && (v != 0 || g.sum[k] != 0) {
			size, apart, steps = size+math.Abs(v), apart+math.Abs(v-g.sum[k]), steps+1
			if chiSquare += (v - g.sum[k]) * (v - g.sum[k]) / (math.Abs(v) + math.Abs(g.sum[k])); v < g.sum[k] {
				under++
			}
		}
	}
	exact, near := apart <= 1e-9*size, apart <= size/10 && 50*under <= steps || apart <= size/50 && 4*chiSquare <= steps
	return Sum{Parts: slices.Clip(g.members), Exact: exact},
		exact && Surprise(changes(whole)...) >= believed || !exact && near && steps >= believed/math.Ln2
}

// matchMultiple finds a total whose parts overlap: they add up to twice it or more, at every step.
func (g *group) matchMultiple(whole []float64) (Sum, bool) {
	scaled := group{members: g.members, sum: slices.Clone(g.sum)}
	times := math.Round(ObservedSum(g.sum) / ObservedSum(whole))
	floats.Scale(1/times, scaled.sum)
	sum, found := scaled.match(whole)
	return sum, found && sum.Exact && times >= 2
}

// ObservedSum adds up the values that are not NaN.
func ObservedSum(values []float64) (sum float64) {
	for _, v := range values {
		sum += OrZero(v)
	}
	return sum
}

// changes are what shows a coincidence, in running totals and counts alike.
func changes(values []float64) []float64 {
	d, last := make([]float64, len(values)), 0.0
	for k, v := range values {
		d[k], last = OrZero(v)-last, OrZero(v)
	}
	return d
}

// regressors is a QR factorisation that grows by a series at a time.
type regressors struct {
	members []int
	q, r    [][]float64 // by column
}

func (b *regressors) isFull(steps int) bool {
	return len(b.members) >= min(mostRegressors, steps-believed/2)
}

// match rounds each coefficient to 0 or 1. A series that is no such sum joins the regressors.
func (b *regressors) match(series [][]float64, i int) (Sum, bool) {
	if b.isFull(len(series[i])) {
		return Sum{}, false
	}
	whole := changes(series[i])
	rest, r := slices.Clone(whole), make([]float64, len(b.q))
	for j, q := range b.q {
		r[j] = floats.Dot(q, rest)
		floats.AddScaled(rest, -r[j], q)
	}
	var parts group
	for j, left := len(r)-1, slices.Clone(r); j >= 0; j-- {
		if left[j] > b.r[j][j]/2 {
			floats.Sub(left[:j+1], b.r[j])
			parts.add(series, b.members[j])
		}
	}
	if len(parts.members) > 1 && Surprise(whole...) >= believed+float64(len(b.members))*math.Ln2 {
		if apart := floats.Distance(whole, changes(parts.sum), 1) / floats.Norm(whole, 1); apart <= 0.02 {
			return Sum{Parts: parts.members, Exact: apart <= 1e-9}, true
		}
	}
	if norm := floats.Norm(rest, 2); norm > 1e-6*floats.Norm(whole, 2) {
		floats.Scale(1/norm, rest)
		b.members, b.q, b.r = append(b.members, i), append(b.q, rest), append(b.r, append(r, norm))
	}
	return Sum{}, false
}
