package series

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// reach is how many steps on each side of a gap set its level.
const reach = 3

// filled copies counts into dst, with a guess at each unobserved step.
func (o *Outbreak) filled(dst, counts []float64) []float64 {
	dst = append(dst[:0], counts...)
	if !math.IsNaN(floats.Sum(counts)) {
		return dst
	}
	for from := 0; from < len(counts); from++ {
		if !math.IsNaN(counts[from]) {
			continue
		}
		to := from
		for to < len(counts) && math.IsNaN(counts[to]) {
			to++
		}
		before, after := level(counts[max(from-reach, 0):from]), level(counts[to:min(to+reach, len(counts))])
		if to == len(counts) {
			after = before
		}
		if from > 0 { // nothing is assumed before the first observation
			bridge(dst[from:to], before, after)
		} else {
			clear(dst[:to])
		}
		for _, guess := range dst[from:to] {
			o.guessed += guess
		}
		from = to
	}
	return dst
}

// level is the mean of the observed counts, or 0 if there are none.
func level(counts []float64) float64 {
	sum, n := 0.0, 0.0
	for _, c := range counts {
		if !math.IsNaN(c) {
			sum, n = sum+c, n+1
		}
	}
	return sum / max(n, 1)
}

// bridge fills a short gap with a line. It fills a long one with an exponential,
// as outbreaks grow and fade, so a silence next to zeros invents no cases.
func bridge(gap []float64, before, after float64) {
	for k := range gap {
		t := float64(k+1) / float64(len(gap)+1)
		if len(gap) <= 2*reach {
			gap[k] = (1-t)*before + t*after
		} else {
			gap[k] = math.Pow(before, 1-t) * math.Pow(after, t)
		}
	}
}
