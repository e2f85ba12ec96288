package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// GenerationsInWave is the fewest generations from one wave to the next: four to rise, and four to fall.
const GenerationsInWave = 8

// PeakSpacing returns the steps from one peak of the cases to the next, if most cases are in series with several, and otherwise 0.
func (d *Data) PeakSpacing() int {
	const outbreaks, small = 32, 1000
	var periods, sizes []float64
	all, sample := 0.0, d.Sample(outbreaks)
	for i := range sample.Len() {
		sample.With(i, func(o *Outbreak) { all += floats.Sum(o.Cases) })
	}
	var sums movingSums
	without := 0.0 // the cases of series without waves
	for i := 0; i < sample.Len() && 2*without < all; i++ {
		sample.With(i, func(o *Outbreak) {
			size := floats.Sum(o.Cases)
			count, period := sums.countPeaks(o.Cases, d.shortestWindow())
			stalled := count == 2 && (o.Ended || size < small) // as one outbreak often does by chance
			if count > 0 && !stalled && !echoesItsSeeds(o.Cases, period) {
				periods, sizes = append(periods, float64(period)), append(sizes, size)
			} else {
				without += size
			}
		})
	}
	if 2*floats.Sum(sizes) <= all {
		return 0
	}
	stat.SortWeighted(periods, sizes)
	return int(stat.Quantile(0.5, stat.Empirical, periods, sizes))
}

// shortestWindow is in steps. Six weeks hide the weekdays, and the generations of any acute infection.
// Undated steps may themselves be weeks, and 42 of those would hide the seasons too.
func (d *Data) shortestWindow() int {
	const days, undated = 42, 14
	steps := 2 * math.Ceil(days/2/d.Dt())
	if !d.source.Dated {
		return int(min(steps, undated))
	}
	return int(min(steps, math.MaxInt32-1))
}

// movingSums sums a series over windows.
type movingSums struct {
	cases          []float64
	running        []float64 // element k + 2 is the sum of the cases at k, k − 2, k − 4 and so on
	window, stride int
	roots          []float64
}

// countPeaks returns the number of peaks and the mean steps between them, or zeros if there are under two. It takes the
// window that shows the most, as a short one loses waves in the noise, and a long one merges them.
func (m *movingSums) countPeaks(cases []float64, window int) (most, period int) {
	m.cases, m.running = cases, append(slices.Grow(m.running[:0], len(cases)+2), 0, 0)
	for k, x := range cases {
		m.running = append(m.running, m.running[k]+x)
	}
	for ; 3*window <= len(cases); window *= 2 {
		m.window, m.stride = window, max(window/14, 1)
		m.takeRoots()
		if len(peaks(m.roots, poissonNoise)) <= max(most, 1) { // more noise would show no more
			continue
		}
		if at := peaks(m.roots, m.noise()); len(at) > max(most, 1) {
			most, period = len(at), (at[len(at)-1]-at[0])*m.stride/(len(at)-1)
		}
	}
	return most, period
}

// peaks returns the places at which the levels top out, with a clear trough between each and the next.
func peaks(levels []float64, noise float64) (at []int) {
	const deviations, share = 5, 0.25
	span := floats.Max(levels) - floats.Min(levels)
	apart := func(high, low float64) bool { return high-low > deviations*noise && high-low > share*min(span, high) }
	top, bottom, rising := 0, 0, true
	for k, level := range levels {
		switch {
		case rising && level > levels[top]:
			top = k
		case rising && apart(levels[top], level):
			at, bottom, rising = append(at, top), k, false
		case !rising && level < levels[bottom]:
			bottom = k
		case !rising && apart(level, levels[bottom]):
			top, rising = k, true
		}
	}
	if rising {
		at = append(at, top)
	}
	return at
}

// halves returns the cases at the even and the odd steps of a window, whose length is even.
func (m *movingSums) halves(from int) (even, odd float64) {
	return m.running[from+m.window] - m.running[from], m.running[from+m.window+1] - m.running[from+1]
}

// takeRoots finds the root of the cases in each window. Its largest count is left out, as that may be a backlog.
func (m *movingSums) takeRoots() {
	m.roots = slices.Grow(m.roots[:0], (len(m.cases)-m.window)/m.stride+1)
	largest, searched := -1, 0
	for from := 0; from+m.window <= len(m.cases); from += m.stride {
		if largest < from {
			largest, searched = from, from
		}
		for ; searched < from+m.window; searched++ {
			if m.cases[searched] >= m.cases[largest] {
				largest = searched
			}
		}
		even, odd := m.halves(from)
		m.roots = append(m.roots, math.Sqrt(max(even+odd-m.cases[largest], 0)))
	}
}

// poissonNoise is the standard error of the root of a Poisson count of any size.
const poissonNoise = 0.5

// noise returns the roots' standard error, which passes Poisson's if the windows' odd and even steps differ by more.
func (m *movingSums) noise() float64 {
	contrasts := make([]float64, len(m.roots))
	for i := range contrasts {
		even, odd := m.halves(i * m.stride)
		contrasts[i] = math.Abs(math.Sqrt(even) - math.Sqrt(odd))
	}
	const medianContrast = 0.6745 * math.Sqrt2 // in standard errors
	slices.Sort(contrasts)
	return max(contrasts[len(contrasts)/2]/medianContrast, poissonNoise)
}

// echoesItsSeeds reports whether the waves can be the generations of the first cases. Next to nobody is
// then infected in the first half period, and no wave is a larger multiple of the cases before it than any R0.
func echoesItsSeeds(cases []float64, period int) bool {
	const largestR0 = 30
	cases = cases[slices.IndexFunc(cases, func(x float64) bool { return x > 0 }):]
	total, half := floats.CumSum(make([]float64, len(cases)), cases), period/2
	for k := half; k < len(total); k++ {
		if total[k] > largestR0*total[k-half] {
			return false
		}
	}
	return total[min(half, len(total)-1)] <= 2*total[0]
}
