package uncertainty

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/dense"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// meat is the variance of the score along one direction: the middle of a sandwich estimator.
type meat struct {
	model           float64 // were the fitted kernel true
	design.Clusters         // between the outbreaks
}

// scoreVariance returns how much the score varies between data sets, along
// each direction in the space of kernels. It works from at most limit outbreaks.
func (k *Posterior) scoreVariance(ctx context.Context, directions [][]float64, limit int) ([]meat, error) {
	sample, weights, err := k.Sample(ctx, limit)
	if err != nil {
		return nil, err
	}
	if sample != k.Problem {
		defer sample.Close()
	}
	meats, durations := make([]meat, len(directions)), k.durationLaw()
	o := scratches.Get().(*scored)
	defer scratches.Put(o)
	o.firstLag = k.FirstLag
	err = sample.Means(ctx, k.W, func(i int, means []float64) {
		sample.Load(i, &o.Series)
		o.means = means
		const together = 64 // directions, which bounds the memory on a long series
		for from := 0; from < len(directions) && ctx.Err() == nil; from += together {
			some := directions[from:min(from+together, len(directions))]
			o.weigh(some, k.Data.Gaussian)
			switch k.Kind {
			case series.A:
				o.addPoissonVariances()
			case series.D:
				o.addPoissonVariances()
				o.subtractCohortMeans(durations)
			case series.B:
				o.addSurvivalVariances(durations)
			}
			for j := range some {
				meats[from+j].model += weights[i] * o.variances[j]
				meats[from+j].Add(math.Sqrt(weights[i]) * o.scores[j])
			}
		}
	})
	return meats, cmp.Or(err, ctx.Err())
}

// scored is one outbreak's rows with their fitted means, and its score along some directions.
// Each matrix has a column for each direction.
type scored struct {
	backend.Series
	means    []float64
	firstLag int

	scores, variances []float64
	effects           []float64 // a row of zeros, and then a row for each of the outbreak's
	directions        []float64 // a row for each lag, from the last
	sum, byRow        []float64 // scratch
}

var scratches = sync.Pool{New: func() any { return new(scored) }}

func zeroed(v []float64, n int) []float64 {
	v = slices.Grow(v[:0], n)[:n]
	clear(v)
	return v
}

// effectsFrom returns the effects of the rows from this one on.
func (o *scored) effectsFrom(row int) []float64 { return o.effects[(row+1)*len(o.scores):] }

func (o *scored) effectsOf(row int) []float64 { return o.effectsFrom(row)[:len(o.scores)] }

// weigh finds the effect on the score of one more count in each row: a = change/μ,
// where the change is that of the row's mean along a direction. The score is Σ a·(y − μ).
func (o *scored) weigh(directions [][]float64, gaussian bool) {
	const lanes = 4 // a row is a whole number of vector registers
	columns, width := (len(directions)+lanes-1)/lanes*lanes, len(directions[0])
	o.scores, o.variances, o.sum = zeroed(o.scores, columns), zeroed(o.variances, columns), zeroed(o.sum, columns)
	o.effects, o.directions = zeroed(o.effects, (len(o.Y)+1)*columns), zeroed(o.directions, width*columns)
	for j, direction := range directions {
		for n, value := range direction {
			o.directions[(width-1-n)*columns+j] = value
		}
	}
	o.byRow = zeroed(o.byRow, len(o.Y))
	for row, y := range o.Y {
		mean, earliest := o.means[row], row-o.firstLag-width+1
		from, to := max(earliest, 0), min(earliest+width, len(o.X))
		if math.IsNaN(y) || mean <= 0 || from >= to {
			continue
		}
		scale := series.At(o.Scale, row, 1)
		if !gaussian {
			scale /= max(mean, backend.MinMean)
		}
		dense.AddRows(o.effectsOf(row), o.directions[(from-earliest)*columns:], o.X[from:to])
		floats.Scale(scale, o.effectsOf(row))
		o.byRow[row] = y - mean
	}
	dense.AddRows(o.scores, o.effectsFrom(0), o.byRow)
}

// addSquares adds a multiple of the squares of v to the variances.
func (o *scored) addSquares(times float64, v []float64) {
	variances := o.variances[:len(v)]
	for j, value := range v {
		variances[j] += times * value * value
	}
}

// addPoissonVariances adds the variance for independent Poisson counts: Σ a²·μ.
func (o *scored) addPoissonVariances() {
	for row, mean := range o.means {
		o.addSquares(mean, o.effectsOf(row))
	}
}

// subtractCohortMeans takes off the part of the Poisson variance that recoveries lack,
// because each person recovers only once: Σ_t x_t·(Σ_n D_n·a_{t+n})².
func (o *scored) subtractCohortMeans(durations []float64) {
	for row, scale := range o.Scale {
		floats.Scale(scale, o.effectsOf(row))
	}
	for start, people := range o.X {
		if from := start + o.firstLag; people > 0 && from < len(o.Y) {
			clear(o.sum)
			dense.AddRows(o.sum, o.effectsFrom(from), durations[:min(len(durations), len(o.Y)-from)])
			o.addSquares(-people, o.sum)
		}
	}
}

// addSurvivalVariances follows each person through the rows that count them as infected.
// Their effect is a running sum, read off at their last one: Σ_t x_t·Var(a_t + … + a_{t+T}).
func (o *scored) addSurvivalVariances(durations []float64) {
	rows, columns := max(len(o.Y), len(o.X)+o.firstLag+len(durations)), len(o.scores)
	o.effects = append(o.effects, make([]float64, (rows-len(o.Y))*columns)...)
	for row := range rows {
		floats.Add(o.effectsOf(row), o.effectsOf(row-1))
	}
	leaving, mass := zeroed(o.byRow, rows), floats.Sum(durations) // the people whose last row each is
	for start, people := range o.X {
		if people == 0 {
			continue
		}
		from := start + o.firstLag
		floats.AddScaled(leaving[from:][:len(durations)], people, durations)
		clear(o.sum)
		dense.AddRows(o.sum, o.effectsFrom(from), durations)
		for j, before := range o.effectsOf(from - 1) {
			mean := o.sum[j]
			o.variances[j] += people * (before*(mass*before-2*mean) - square(mean-mass*before))
		}
	}
	for row, people := range leaving {
		if people != 0 {
			o.addSquares(people, o.effectsOf(row))
		}
	}
	o.byRow = leaving
}

// durationLaw returns, for each lag, the chance that it is a person's recovery
// under D, or their last step infected under B.
func (k *Posterior) durationLaw() []float64 {
	law := append([]float64(nil), k.W...)
	switch k.Kind {
	case series.D:
		floats.Scale(1/max(floats.Sum(law), 1), law)
	case series.B:
		falling := isotonic(k.W)
		for j := range law {
			law[j] = min(falling[j], 1) - min(series.At(falling, j+1, 0), 1)
		}
	}
	return law
}

// isotonic returns the isotonic regression of v that never rises, by pooling adjacent violators.
func isotonic(v []float64) []float64 {
	out := append([]float64(nil), v...)
	var starts []int
	for end := range out {
		start, sum := end, v[end]
		for len(starts) > 0 && out[start-1]*float64(end+1-start) < sum {
			previous := starts[len(starts)-1]
			sum += out[previous] * float64(start-previous)
			start, starts = previous, starts[:len(starts)-1]
		}
		for j := start; j <= end; j++ {
			out[j] = sum / float64(end+1-start)
		}
		starts = append(starts, start)
	}
	return out
}

func square(x float64) float64 { return x * x }
