package cuda_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

// regression has series of the given lengths, with zeros, rows left out, short
// regressors, and each mix of scale and offset.
func regression(firstLag, width int, lengths ...int) (*backend.Regression, []float64) {
	kernel := make([]float64, width)
	for j := range kernel {
		kernel[j] = (1.5 + math.Sin(float64(j))) / float64(width)
	}
	return &backend.Regression{FirstLag: firstLag, Width: width, Count: len(lengths), Series: func(i int, s *backend.Series) {
		random := rand.New(rand.NewPCG(uint64(width), uint64(i)))
		s.X, s.Y, s.Scale, s.Offset = s.X[:0], s.Y[:0], s.Scale[:0], s.Offset[:0]
		latest := -many // the newest regressor that is not 0
		for k := range lengths[i] {
			if i%3 != 1 || k < lengths[i]/2 {
				s.X = append(s.X, float64(max(0, random.IntN(12)-4)))
			}
			if at := k - firstLag; at >= 0 && at < len(s.X) && s.X[at] > 0 {
				latest = at
			}
			y := float64(max(0, random.IntN(12)-5))
			if random.IntN(20) == 0 || (y > 0 && k-firstLag-latest >= width) {
				y = math.NaN()
			}
			s.Y = append(s.Y, y)
			if i%2 == 0 {
				s.Scale = append(s.Scale, 0.1+random.Float64())
			}
			if i%4 >= 2 {
				s.Offset = append(s.Offset, random.Float64())
			}
		}
	}}, kernel
}

func repeat(length, count int) []int {
	lengths := make([]int, count)
	for i := range lengths {
		lengths[i] = length + i%7
	}
	return lengths
}

func matchRegression(t *testing.T, b backend.Backend, problem *backend.Regression, kernel []float64) {
	t.Helper()
	must(t, compare.Regression(t.Context(), b, reference.New(), problem, kernel))
}

func TestRegressionMatchesAtAwkwardSizes(t *testing.T) {
	for i, width := range []int{1, 2, 7, 8, 9, 31, 32, 33, 64, 65, 101, 127, 128, 129, 257} {
		t.Run(fmt.Sprint(width), func(t *testing.T) {
			b := open(t)
			problem, kernel := regression([]int{0, 1, 5}[i%3], width, 0, 1, 2, 63, 64, 65, 0, 511, 513, 3, 130+i%2)
			matchRegression(t, b, problem, kernel)
			problem.Gaussian = true
			matchRegression(t, b, problem, kernel)
		})
	}
}

func TestRegressionMatchesWithLittleOrNoData(t *testing.T) {
	b := open(t)
	for _, lengths := range [][]int{{}, {0}, {0, 0}, {1}, {3, 0}} {
		for _, firstLag := range []int{0, 10} {
			problem, kernel := regression(firstLag, 40, lengths...)
			matchRegression(t, b, problem, kernel)
		}
	}
}

func TestRegressionMatchesAcrossParts(t *testing.T) {
	b := open(t)
	for _, lengths := range [][]int{repeat(5, 2100), {100, 140_000, 0, 70}, {65_536, 0, 65_537}} {
		problem, kernel := regression(1, 5, lengths...)
		matchRegression(t, b, problem, kernel)
	}
}

func TestRegressionMatchesAtTheMostLags(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	b := open(t)
	problem, kernel := regression(0, 2001, append(repeat(1, 33), 2010)...)
	got, want := evaluate(t, b, problem, kernel), evaluate(t, reference.New(), problem, kernel)
	must(t, compare.Near(got.Gradient, want.Gradient, compare.Tolerance))
	must(t, compare.Near(got.Hessian, want.Hessian, compare.Tolerance))
	expectCount(t, "regression_hessian", 2, many) // it is too much for one launch
}

func TestRegressionMatchesWhereMeansVanish(t *testing.T) {
	b := open(t)
	problem, kernel := regression(1, 20, 100, 100)
	clear(kernel)
	if loss := evaluate(t, b, problem, kernel).Loss; !math.IsInf(loss, 1) {
		t.Errorf("the loss is %v, want +Inf", loss)
	}
	for j := range kernel {
		kernel[j] = 1e-12
	}
	matchRegression(t, b, problem, kernel)
}

// With one row, y = 2^60 and x = 1, the loss at a mean up to 2^20 is −2^60·log(mean).
func TestLogarithmMatches(t *testing.T) {
	problem := &backend.Regression{Width: 1, Count: 1, Series: func(_ int, s *backend.Series) {
		*s = backend.Series{X: []float64{1}, Y: []float64{0x1p60}}
	}}
	e, err := open(t).Evaluator(t.Context(), problem)
	must(t, err)
	defer e.Close()
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 600 {
		fraction, exponent := 0.5+random.Float64(), 0
		if i%2 == 0 {
			exponent = 20 - random.IntN(1080)
		}
		mean := math.Ldexp(fraction, exponent)
		out := backend.Evaluation{Gradient: []float64{0}}
		must(t, e.Evaluate(t.Context(), []float64{mean}, backend.NoCurvature, &out))
		fraction, exponent = math.Frexp(mean) // math.Log is wrong for subnormals on amd64
		want := math.Log(mean)
		if exponent < -1000 {
			want = math.Log(fraction) + float64(exponent)*math.Ln2
		}
		if got := (mean - out.Loss) * 0x1p-60; !(math.Abs(got-want) <= 1e-15*math.Abs(want)) {
			t.Errorf("log(%v) is %v, want %v", mean, got, want)
		}
	}
}

// Only large pools send their heavy rows' terms to the device, so this reaches them in the quick tests too.
func TestLogTermsMatch(t *testing.T) {
	problem, kernel := regression(1, 33, 0, 70, 200, 3, 130)
	var rows []solving.Row
	var s backend.Series
	width, want := len(kernel), newEvaluation(len(kernel))
	for i := range problem.Count {
		problem.Series(i, &s)
		for k := i % 2; k < len(s.Y); k += 2 {
			if !(s.Y[k] > 0) {
				continue
			}
			times, x := float64(1+k%3), make([]float64, width)
			for j := range x {
				x[j] = valueOr(s.Scale, k, 1) * valueOr(s.X, k-problem.FirstLag-j, 0)
			}
			y, mean := times*s.Y[k], valueOr(s.Offset, k, 0)+floats.Dot(x, kernel)
			rows, want.Loss = append(rows, solving.Row{Series: i, Step: k, Times: times}), want.Loss-y*math.Log(mean)
			floats.AddScaled(want.Gradient, -y/mean, x)
			for j := range x {
				floats.AddScaled(want.Hessian[j*width:][:width], y/(mean*mean)*x[j], x)
			}
		}
	}
	e, err := open(t).Evaluator(t.Context(), problem)
	must(t, err)
	defer e.Close()
	got := newEvaluation(width)
	must(t, e.(solving.Reducer).LogTerms(rows).Evaluate(t.Context(), kernel, backend.Observed, &got))
	must(t, compare.Near([]float64{got.Loss}, []float64{want.Loss}, compare.Tolerance))
	must(t, compare.Near(got.Gradient, want.Gradient, compare.Tolerance))
	must(t, compare.Near(got.Hessian, want.Hessian, compare.Tolerance))
}

func valueOr(values []float64, k int, outside float64) float64 {
	if k < 0 || k >= len(values) {
		return outside
	}
	return values[k]
}

func evaluate(t *testing.T, b backend.Backend, problem *backend.Regression, kernel []float64) backend.Evaluation {
	t.Helper()
	e, err := b.Evaluator(t.Context(), problem)
	must(t, err)
	defer e.Close()
	out := newEvaluation(len(kernel))
	must(t, e.Evaluate(t.Context(), kernel, backend.Observed, &out))
	return out
}

func newEvaluation(width int) backend.Evaluation {
	return backend.Evaluation{Gradient: make([]float64, width), Hessian: make([]float64, width*width)}
}

func TestDataStaysOnTheDevice(t *testing.T) {
	b := openDouble(t, "")
	problem, kernel := regression(1, 10, repeat(200, 100)...)
	e, err := b.Evaluator(t.Context(), problem)
	must(t, err)
	defer e.Close()
	out := newEvaluation(10)
	must(t, e.Evaluate(t.Context(), kernel, backend.Observed, &out))
	expectCount(t, "bytes_in", 300_000, many)
	double.Configure(t, "")
	for range 10 {
		must(t, e.Evaluate(t.Context(), kernel, backend.Observed, &out))
	}
	expectCount(t, "bytes_in", 1, 30_000)
	expectCount(t, "cuMemAlloc_v2", 0, 0)
	expectCount(t, "regression_hessian", 10, 10)
}

func TestSumsDependOnNeitherMemoryNorDevicesNorOrder(t *testing.T) {
	problem, kernel := regression(1, 6, repeat(250, 1300)...)
	var first backend.Evaluation
	for _, c := range []struct{ settings, counter string }{
		{"", "launches_on0"},
		{"devices=3", "launches_on2"},
		{"order=reverse", "launches_on0"},
		{"memory=2400000", "cuMemFree_v2"},
		{"memory=1000000000 taken=997000000", "refusals"},
	} {
		t.Run(c.settings, func(t *testing.T) {
			got := evaluate(t, openDouble(t, c.settings), problem, kernel)
			expectCount(t, c.counter, 1, many)
			if first.Gradient == nil {
				first = got
			}
			if !reflect.DeepEqual(got, first) {
				t.Errorf("got %v, want %v", got, first)
			}
		})
	}
}

func TestConcurrentRegressionsMatchAndShareLaunches(t *testing.T) {
	b := open(t)
	const fits, evaluationsPerFit = 96, 4
	var group errgroup.Group
	for i := range fits {
		group.Go(func() error {
			problem, kernel := regression(i%2, 1+i%70, repeat(20+7*i, 1+i%2)...)
			problem.Gaussian = i%5 == 0
			return compare.Regression(t.Context(), b, reference.New(), problem, kernel)
		})
	}
	must(t, group.Wait())
	expectCount(t, "regression_gradient", 1, fits*evaluationsPerFit/2)
}

func TestCancelledEvaluationLeavesTheEvaluatorUsable(t *testing.T) {
	b := open(t)
	problem, kernel := regression(1, 10, 100)
	e, err := b.Evaluator(t.Context(), problem)
	must(t, err)
	defer e.Close()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	out := newEvaluation(10)
	if err := e.Evaluate(cancelled, kernel, backend.Observed, &out); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	must(t, e.Evaluate(t.Context(), kernel, backend.Observed, &out))
	must(t, compare.Near(out.Hessian, evaluate(t, reference.New(), problem, kernel).Hessian, compare.Tolerance))
}
