package bench_test

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/epikernel/epikernel/bench/internal/baseline"
	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

func noError(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func cpuWith(b *testing.B, threads int, set string) backend.Backend {
	back, err := cpu.New(cpu.Options{Threads: threads, InstructionSet: set})
	noError(b, err)
	return back
}

func majorOutbreaks(b *testing.B, name string, count int) *ensemble.Ensemble {
	d, err := disease.Case(name)
	noError(b, err)
	e, err := engine.Simulate(b.Context(), cpuWith(b, 0, ""), engine.SimulateOptions{Disease: d, Count: count, MajorOnly: true, Seed: 1})
	noError(b, err)
	return e
}

// hessianOf returns work that evaluates the regression of A with its Hessian.
func hessianOf(b *testing.B, back backend.Backend, e *ensemble.Ensemble, lags int) func() {
	series := make([]backend.Series, e.Len())
	for i := range series {
		o := e.At(i)
		s := backend.Series{X: o.Infections, Y: slices.Clone(o.Infections)}
		susceptible, latest := o.Population, -lags-1
		for k, x := range o.Infections {
			s.Scale, susceptible = append(s.Scale, (susceptible-x/2)/o.Population), susceptible-x
			if x > 0 {
				if k-latest > lags {
					s.Y[k] = math.NaN()
				}
				latest = k
			}
		}
		series[i] = s
	}
	evaluator, err := back.Evaluator(b.Context(), &backend.Regression{FirstLag: 1, Width: lags, Count: len(series), Series: func(i int, s *backend.Series) {
		s.X, s.Y = append(s.X[:0], series[i].X...), append(s.Y[:0], series[i].Y...)
		s.Scale, s.Offset = append(s.Scale[:0], series[i].Scale...), s.Offset[:0]
	}})
	noError(b, err)
	kernel := slices.Repeat([]float64{disease.DefaultR0 / float64(lags)}, lags)
	out := backend.Evaluation{Gradient: make([]float64, lags), Hessian: make([]float64, lags*lags)}
	return func() { noError(b, evaluator.Evaluate(b.Context(), kernel, backend.Observed, &out)) }
}

// speedUp returns how many times faster the second work is than the first, as a
// geometric mean of the six cases. Each takes its best of several alternating rounds.
func speedUp(b *testing.B, count int, pair func(*ensemble.Ensemble) [2]func()) float64 {
	const rounds = 7
	logRatio, cases := 0.0, disease.CaseNames()
	for _, name := range cases {
		works, best := pair(majorOutbreaks(b, name, count)), [2]time.Duration{}
		for range rounds * b.N {
			for i, work := range works {
				start := time.Now()
				work()
				best[i] = min(time.Since(start), cmp.Or(best[i], math.MaxInt64))
			}
		}
		logRatio += math.Log(float64(best[0]) / float64(best[1]))
	}
	b.ReportMetric(0, "ns/op")
	return math.Exp(logRatio / float64(len(cases)))
}

// BenchmarkHessian compares evaluations of 100 outbreaks and 100 lags on one thread.
func BenchmarkHessian(b *testing.B) {
	compare := func(name, unit string, first, second backend.Backend) {
		b.Run(name, func(b *testing.B) {
			b.ReportMetric(speedUp(b, 100, func(e *ensemble.Ensemble) [2]func() {
				return [2]func(){hessianOf(b, first, e, 100), hessianOf(b, second, e, 100)}
			}), unit)
		})
	}
	for _, set := range cpu.InstructionSets() {
		compare(set, "xReference", reference.New(), cpuWith(b, 1, set))
	}
	if cpu.InstructionSets()[0] == "avx512" {
		compare("avx2-against-avx512", "xAVX512", cpuWith(b, 1, "avx512"), cpuWith(b, 1, "avx2"))
	}
}

func fitOfA(lags int, lambda float64) engine.FitOptions {
	return engine.FitOptions{Kernels: []string{"A"}, Lags: lags, Smoothing: &lambda}
}

// BenchmarkFitTwoThreads compares whole pooled fits, and their Hessians alone.
func BenchmarkFitTwoThreads(b *testing.B) {
	if runtime.GOMAXPROCS(0) < 2 {
		b.Skip("needs two cores")
	}
	fit := func(b *testing.B, back backend.Backend, e *ensemble.Ensemble, lags int) func() {
		return func() {
			_, err := engine.Fit(b.Context(), back, e, fitOfA(lags, 0))
			noError(b, err)
		}
	}
	for _, count := range []int{100, 1000} {
		for i, work := range []func(*testing.B, backend.Backend, *ensemble.Ensemble, int) func(){hessianOf, fit} {
			b.Run(fmt.Sprintf("%s/outbreaks=%d", []string{"Hessian", "fit"}[i], count), func(b *testing.B) {
				b.ReportMetric(speedUp(b, count, func(e *ensemble.Ensemble) [2]func() {
					return [2]func(){work(b, cpuWith(b, 1, ""), e, 100), work(b, cpuWith(b, 2, ""), e, 100)}
				}), "xOneThread")
			})
		}
	}
}

// BenchmarkFitEach fits A to single outbreaks of the six cases, at 50 lags, and
// counts fits per second of CPU time.
func BenchmarkFitEach(b *testing.B) {
	all := majorOutbreaks(b, "EC", 200)
	for _, name := range disease.CaseNames()[1:] {
		all.Extend(majorOutbreaks(b, name, 200))
	}
	for _, lambda := range []float64{0, 1000} {
		b.Run(fmt.Sprint("smoothing=", lambda), func(b *testing.B) {
			back, iterations, used := cpuWith(b, 1, ""), 0, baseline.CPUTime()
			for b.Loop() {
				noError(b, engine.FitEach(b.Context(), back, all, fitOfA(50, lambda), func(_ int, fit *kernels.Fit, failure error) error {
					if failure == nil {
						iterations += fit.Kernels.A.Iterations
					}
					return failure
				}))
			}
			fits := float64(b.N * all.Len())
			b.ReportMetric(fits/(baseline.CPUTime()-used).Seconds(), "fits/s")
			b.ReportMetric(float64(iterations)/fits, "iterations")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkFitTenTimesTheData reports the cost of a pooled fit of 100,000
// outbreaks over that of 10,000.
func BenchmarkFitTenTimesTheData(b *testing.B) {
	all, back := majorOutbreaks(b, "N2H", 100_000), cpuWith(b, 0, "")
	var costs [2]time.Duration
	for b.Loop() {
		for i, e := range []*ensemble.Ensemble{all.Slice(0, 10_000), all} {
			used := baseline.CPUTime()
			_, err := engine.Fit(b.Context(), back, e, fitOfA(100, 0))
			noError(b, err)
			costs[i] += baseline.CPUTime() - used
		}
	}
	b.ReportMetric(float64(costs[1])/float64(costs[0]), "xTenth")
	b.ReportMetric(0, "ns/op")
}
