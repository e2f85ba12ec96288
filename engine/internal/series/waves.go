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
		sample.With(i, func(o *Outbreak) {
			size := floats.Sum(o.Cases)
			count, period := countPeaks(o.Cases, d.shortestWindow())
			stalled := count == 2 && (o.Ended || size < small) // as one outbreak often does by chance
			if count > 0 && !stalled && !echoesItsSeeds(o.Cases, period) {
				periods, sizes = append(periods, float64(period)), append(sizes, size)
			}
			all += size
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
	return int(min(steps, math.MaxInt32))
}

// countPeaks returns the number of peaks and the mean steps between them, or zeros if there are under two. It takes the
// window that shows the most, as a short one loses waves in the noise, and a long one merges them.
func countPeaks(cases []float64, window int) (most, period int) {
	for ; 3*window <= len(cases); window *= 2 {
		if at := peaks(cases, window); len(at) > max(most, 1) {
			most, period = len(at), (at[len(at)-1]-at[0])/(len(at)-1)
		}
	}
	return most, period
}

// peaks returns the steps at which a moving sum tops out, with a clear trough between each and the next.
func peaks(cases []float64, window int) (at []int) {
	const deviations, share = 5, 0.25
	stride := max(window/14, 1)
	levels, noise := rootSums(cases, window, stride)
	span := floats.Max(levels) - floats.Min(levels)
	apart := func(high, low float64) bool { return high-low > max(deviations*noise, share*min(span, high)) }
	top, bottom, rising := 0, 0, true
	for k, level := range levels {
		switch {
		case rising && level > levels[top]:
			top = k
		case rising && apart(levels[top], level):
			at, bottom, rising = append(at, top*stride), k, false
		case !rising && level < levels[bottom]:
			bottom = k
		case !rising && apart(level, levels[bottom]):
			top, rising = k, true
		}
	}
	if rising {
		at = append(at, top*stride)
	}
	return at
}

// rootSums returns the root of the cases in each window, and its standard error. That is 1/2 for Poisson counts of any
// size, and more if a window's odd and even steps differ by more. A window's largest count is left out, as it may be a backlog.
func rootSums(cases []float64, window, stride int) (levels []float64, noise float64) {
	var contrasts []float64
	for from := 0; from+window <= len(cases); from += stride {
		var halves [2]float64
		for k, x := range cases[from : from+window] {
			halves[k%2] += x
		}
		levels = append(levels, math.Sqrt(max(halves[0]+halves[1]-floats.Max(cases[from:from+window]), 0)))
		contrasts = append(contrasts, math.Abs(math.Sqrt(halves[0])-math.Sqrt(halves[1])))
	}
	const medianContrast = 0.6745 * math.Sqrt2 // in standard errors
	slices.Sort(contrasts)
	return levels, max(contrasts[len(contrasts)/2]/medianContrast, 0.5)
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
