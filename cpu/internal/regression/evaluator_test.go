package regression

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/cpu/internal/window"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
)

var curvatures = []backend.Curvature{backend.NoCurvature, backend.Observed, backend.Expected, backend.Observed}

// fenced returns n values with NaN on both sides of them in memory.
func fenced(n int, value func(i int) float64) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, n+80)[40 : 40+n]
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func unset(int) float64 { return math.NaN() }

// randomSeries has runs of zeros, left-out rows, fractions, and sometimes a scale or an offset.
func randomSeries(random *rand.Rand, r *backend.Regression, rows int) backend.Series {
	density, silent := random.Float64(), random.IntN(rows/2+1)
	counts := func(k int) float64 {
		if k < silent || random.Float64() > density {
			return 0
		}
		return []float64{1, 1, 2, 7, 0.25, 3e5}[random.IntN(6)]
	}
	s := backend.Series{X: fenced(max(rows+3-random.IntN(rows+4), 0), counts), Y: fenced(rows, counts)}
	if random.IntN(2) == 0 {
		s.Scale = fenced(rows, func(int) float64 { return float64(random.IntN(9)) / 7 })
	}
	if random.IntN(3) == 0 {
		s.Offset = fenced(rows, func(int) float64 { return float64(random.IntN(3)) / 9 })
	}
	for k, y := range s.Y {
		seen := s.X[min(max(k-r.FirstLag-r.Width+1, 0), len(s.X)):min(max(k-r.FirstLag+1, 0), len(s.X))]
		reached := slices.ContainsFunc(seen, func(x float64) bool { return x > 0 }) && valueOr(s.Scale, k, 1) > 0
		if random.IntN(20) == 0 || y > 0 && !reached && valueOr(s.Offset, k, 0) == 0 {
			s.Y[k] = math.NaN()
		}
	}
	return s
}

func serve(r *backend.Regression, series []backend.Series) {
	r.Count = len(series)
	r.Series = func(i int, s *backend.Series) {
		from := series[i%len(series)]
		s.X, s.Y = append(s.X[:0], from.X...), append(s.Y[:0], from.Y...)
		s.Scale, s.Offset = append(s.Scale[:0], from.Scale...), append(s.Offset[:0], from.Offset...)
	}
}

func randomProblem(seed uint64, width, count, rows int) (r *backend.Regression, kernel []float64) {
	random := rand.New(rand.NewPCG(seed, 7))
	r = &backend.Regression{FirstLag: []int{0, 1, 1, 5}[random.IntN(4)], Width: width, Gaussian: seed%3 == 2}
	series := make([]backend.Series, count)
	for i := range series {
		series[i] = randomSeries(random, r, rows>>(i%4*2))
	}
	serve(r, series)
	return r, fenced(width, func(int) float64 { return 0.01 + random.Float64() })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fastest() *window.Kernels { return window.For(isa.Usable()[0]) }

func evaluate(t testing.TB, e backend.Evaluator, kernel []float64, c backend.Curvature) backend.Evaluation {
	out := backend.Evaluation{Gradient: fenced(len(kernel), unset), Hessian: fenced(len(kernel)*len(kernel), unset)}
	if err := e.Evaluate(t.Context(), kernel, c, &out); err != nil {
		t.Error(err)
	}
	return out
}

// answers lists everything that an evaluator can say about a kernel.
func answers(t *testing.T, e backend.Evaluator, kernel []float64) map[string][]float64 {
	all := map[string][]float64{}
	for i, c := range curvatures {
		out := evaluate(t, e, kernel, c)
		all[fmt.Sprint("loss ", i)] = []float64{out.Loss}
		all[fmt.Sprint("gradient ", i)], all[fmt.Sprint("Hessian ", i)] = out.Gradient, out.Hessian
	}
	var lengths []int
	err := e.Means(t.Context(), kernel, func(i int, means []float64) {
		all[fmt.Sprint("means ", i)], lengths = slices.Clone(means), append(lengths, len(means))
	})
	signed := fenced(len(kernel), func(j int) float64 { return -kernel[j] })
	err = errors.Join(err, e.Means(t.Context(), signed, func(i int, means []float64) {
		all["lowered means"] = append(append(all["lowered means"], float64(i)), means...)
	}))
	for i, n := range lengths {
		rows := fenced(n*len(kernel), unset)
		err = errors.Join(err, e.Rows(t.Context(), i, rows))
		all[fmt.Sprint("rows ", i)] = rows
	}
	if err = errors.Join(err, e.Close()); err != nil {
		t.Fatal(err)
	}
	return all
}

func TestEveryInstructionSetMatchesTheReference(t *testing.T) {
	sizes := [][3]int{{1, 1, 1}, {3, 0, 9}, {2, 9, 5}, {7, 3, 31}, {8, 5, 32}, {15, 6, 33}, {17, 13, 64}, {31, 4, 20}, {32, 2, 97}, {33, 5, 130}, {65, 2, 40}, {9, 1, 3000}, {2, 515, 4}}
	if !testing.Short() {
		sizes = append(sizes, [3]int{101, 9, 330}, [3]int{200, 1, 1500})
	}
	pool := NewPool(3)
	for seed := range uint64(6 * len(sizes)) {
		size := sizes[seed/6]
		r, kernel := randomProblem(seed, size[0], size[1], size[2])
		want := answers(t, must(reference.New().Evaluator(t.Context(), r)), kernel)
		for _, set := range isa.Usable() {
			got := answers(t, must(New(t.Context(), r, window.For(set), pool)), kernel)
			for name, values := range want {
				// Only the loss, the gradient and the lowered means can cancel; all else must match in each element.
				slack := 0.0
				for _, v := range values {
					if name[0] == 'l' || name[0] == 'g' {
						slack = max(slack, 1e-11*math.Abs(v))
					}
				}
				if !slices.EqualFunc(got[name], values, func(a, b float64) bool {
					return math.Abs(a-b) <= 1e-12*math.Abs(b)+slack || name == "Hessian 0" && math.IsNaN(a) && math.IsNaN(b)
				}) {
					t.Errorf("%s, seed %d, size %v: the %s differs from the reference's", set, seed, size, name)
				}
			}
		}
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	const width, h = 6, 1e-5
	for seed := range uint64(6) {
		r, kernel := randomProblem(seed, width, 5, 60)
		for _, e := range []backend.Evaluator{must(reference.New().Evaluator(t.Context(), r)), must(New(t.Context(), r, fastest(), NewPool(1)))} {
			at := evaluate(t, e, kernel, backend.Observed)
			for j := range width {
				moved := func(by float64) backend.Evaluation {
					w := slices.Clone(kernel)
					w[j] += by
					return evaluate(t, e, w, backend.NoCurvature)
				}
				up, down := moved(h), moved(-h)
				near := func(difference, exact, size float64) bool {
					return math.Abs(difference/(2*h)-exact) <= 1e-5*math.Abs(exact)+1e-9*math.Abs(size)
				}
				if !near(up.Loss-down.Loss, at.Gradient[j], at.Loss) {
					t.Errorf("%T, seed %d: gradient[%d] = %v", e, seed, j, at.Gradient[j])
				}
				for i := range width {
					if !near(up.Gradient[i]-down.Gradient[i], at.Hessian[i*width+j], at.Gradient[i]) {
						t.Errorf("%T, seed %d: Hessian[%d][%d] = %v", e, seed, i, j, at.Hessian[i*width+j])
					}
				}
			}
		}
	}
}

func TestZeroMeans(t *testing.T) {
	r := &backend.Regression{Width: 2}
	serve(r, []backend.Series{{X: []float64{2}, Y: []float64{3, 0}}})
	for _, e := range []backend.Evaluator{must(reference.New().Evaluator(t.Context(), r)), must(New(t.Context(), r, fastest(), NewPool(1)))} {
		if loss := evaluate(t, e, []float64{0, 1}, backend.Observed).Loss; !math.IsInf(loss, 1) {
			t.Errorf("%T: the loss of a count with mean 0 is %v", e, loss)
		}
		got := evaluate(t, e, []float64{0.5, 0}, backend.Expected)
		want := backend.Evaluation{Loss: 1, Gradient: []float64{-4, 2}, Hessian: []float64{4, 0, 0, 4 / backend.MinMean}}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%T: got %v, want %v", e, got, want)
		}
	}
}

func TestThreadsAndCacheChangeNoBit(t *testing.T) {
	for seed, size := range [][3]int{{20, 300, 90}, {300, 2, 900}} {
		r, kernel := randomProblem(uint64(seed), size[0], size[1], size[2])
		for _, c := range []backend.Curvature{backend.Observed, backend.Expected} {
			want := evaluate(t, must(New(t.Context(), r, fastest(), NewPool(1))), kernel, c)
			for _, threads := range []int{2, 7} {
				e := must(New(t.Context(), r, fastest(), NewPool(threads)))
				if threads == 2 {
					clear(e.cache)
				}
				if !reflect.DeepEqual(evaluate(t, e, kernel, c), want) {
					t.Errorf("size %v: %d threads changed the result", size, threads)
				}
			}
		}
	}
}

func TestSeriesKeptAsBytesChangeNoBit(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	series := make([]backend.Series, 600)
	for i := range series {
		odd := []float64{0, 255, 256, 0.5, 1<<32 + 1}[i%5] // the last three fit no byte
		counts := func(k int) float64 {
			if k == 30+i%2 {
				return odd
			}
			return float64(random.IntN(3))
		}
		series[i] = backend.Series{X: fenced(200+i%9, counts), Y: fenced(210, counts), Scale: fenced(210, func(int) float64 { return 0.7 })}
		series[i].X[0], series[i].Y[0], series[i].Y[100] = 1, 0, math.NaN()
	}
	r := &backend.Regression{FirstLag: 1, Width: 40}
	serve(r, series)
	kernel := fenced(r.Width, func(int) float64 { return random.Float64() })
	e := must(New(t.Context(), r, fastest(), NewPool(1)))
	if last := e.cache[0].series[5:]; last[0].ready != nil || last[1].ready != nil || last[2].ready == nil {
		t.Error("only the series of small counts should be kept as bytes")
	}
	got := evaluate(t, e, kernel, backend.Observed)
	if clear(e.cache); !reflect.DeepEqual(evaluate(t, e, kernel, backend.Observed), got) {
		t.Error("the cache changed the result")
	}
}

func TestEvaluatorsShareTheThreads(t *testing.T) {
	const threads = 3
	for _, callers := range []int{1, threads} {
		r, _ := randomProblem(1, 5, 200, 20)
		pool, series := NewPool(threads), r.Series
		pool.busy.Add(int64(callers - 1)) // the other callers are evaluating throughout
		var lock sync.Mutex
		running, most, allowed := 0, 0, threads-callers+1
		change := func(by int) int {
			lock.Lock()
			defer lock.Unlock()
			running += by
			most = max(most, running)
			return most
		}
		deadline := time.Now().Add(time.Minute)
		r.Series = func(i int, s *backend.Series) {
			change(1)
			defer change(-1)
			runtime.Gosched()
			// Each series waits for the helpers, however slow they are to start.
			for change(0) < allowed && time.Now().Before(deadline) {
				runtime.Gosched()
			}
			series(i, s)
		}
		must(New(t.Context(), r, fastest(), pool))
		if most != allowed || pool.busy.Load() != int64(callers-1) {
			t.Errorf("with %d callers, one ran %d goroutines and left %d busy", callers, most, pool.busy.Load())
		}
	}
}

func TestLargeProblemKeepsLittleAndCancelsPromptly(t *testing.T) {
	r, ones := &backend.Regression{Width: 5}, slices.Repeat([]float64{0.5}, 1330)
	serve(r, []backend.Series{{X: ones, Y: ones}})
	r.Count = 2500
	kernel := ones[:5]
	e := must(New(t.Context(), r, fastest(), NewPool(4)))
	kept := 0
	for _, chunk := range e.cache {
		for _, s := range chunk.series {
			kept += 16*len(s.ready.terms) + 8*len(s.ready.y)
		}
	}
	if kept == 0 || kept > cacheBytes/4 {
		t.Errorf("the cache holds %d bytes", kept)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int64
	e.problem.Series = func(i int, s *backend.Series) {
		calls.Add(1)
		cancel()
		r.Series(i, s)
	}
	err := e.Evaluate(ctx, kernel, backend.NoCurvature, &backend.Evaluation{Gradient: make([]float64, 5)})
	if !errors.Is(err, context.Canceled) || calls.Load() > 4 {
		t.Errorf("got %v after %d more series", err, calls.Load())
	}
	if err := e.Means(ctx, kernel, func(int, []float64) { t.Error("Means went on") }); !errors.Is(err, context.Canceled) {
		t.Errorf("Means: got %v", err)
	}
}
