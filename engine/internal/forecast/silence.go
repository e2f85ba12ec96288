package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// silence is a run of zeros that the counts before it rule out, such as a holiday or reports that have yet to come.
type silence struct {
	from, to int
	usual    float64 // the count of a step before it
	backlog  bool    // the step after it holds its reports
}

// withoutSilences returns the counts with each silence unobserved, or sharing its backlog. It also returns the last one, or nil.
// The fit would take a silence for the outbreak's sudden end, and be sure of it.
func withoutSilences(counts []float64) (mended []float64, last *silence) {
	mended = slices.Clone(counts)
	for from := 0; from < len(counts); from++ {
		to := from
		for to < len(counts) && !(counts[to] > 0) {
			to++
		}
		if s := judgeZeros(mended, from, to); s != nil {
			if last = s; s.backlog {
				share := counts[to] / float64(to+1-from)
				copy(mended[from:], slices.Repeat([]float64{share}, to+1-from))
			} else {
				copy(mended[from:], slices.Repeat([]float64{math.NaN()}, to-from))
			}
		}
		from = to
	}
	return mended, last
}

// judgeZeros returns nil if the steps [from, to) may really have had no events.
func judgeZeros(counts []float64, from, to int) *silence {
	const (
		week, remembered = 7, 21 // steps
		several, missing = 5, 20 // events in a step, and in the part of the run that is unusual
		collapsing       = 0.2   // the last count over its week's mean
	)
	if from < week || !slices.Contains(counts[from:to], 0) {
		return nil
	}
	before := slices.DeleteFunc(slices.Clone(counts[from-week:from]), math.IsNaN)
	usual, longest, run := floats.Sum(before)/float64(len(before)), 0, 0
	for _, x := range counts[max(from-remembered, 0):from] { // weekends and weekly reports leave runs too
		if run++; x != 0 {
			run = 0
		}
		longest = max(longest, run)
	}
	if !(usual >= several && usual*float64(to-from-longest) >= missing && counts[from-1] >= collapsing*usual) {
		return nil
	}
	return &silence{from, to, usual, to < len(counts) && counts[to] > usual*(1+float64(to-from)/2)}
}
