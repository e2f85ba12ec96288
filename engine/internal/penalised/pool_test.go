package penalised_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/profile"
	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/solver"
)

const poolLags = 30

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func threads(n int) backend.Backend { return must(cpu.New(cpu.Options{Threads: n})) }

func outbreaks(t *testing.T, name string, count int, population int64) *ensemble.Ensemble {
	return must(engine.Simulate(t.Context(), threads(1), engine.SimulateOptions{
		Disease: must(disease.Case(name)), Count: count, Population: population, Dt: 0.25, Seed: 1}))
}

func solve(t *testing.T, d design.Design, data *series.Data, lambda *float64) *penalised.Fit {
	p := must(d.Open(t.Context(), data))
	t.Cleanup(func() { p.Close() })
	return must(penalised.Solve(t.Context(), p, lambda))
}

// checkOnAllData holds a fit against the loss, gradient and Hessian of every outbreak, and returns how far its standard errors are off.
func checkOnAllData(t *testing.T, k *penalised.Fit) (off float64) {
	t.Helper()
	exact := must(quadratic.At(t.Context(), k.Objective, k.W, backend.Observed))
	task := k.Unpenalised()
	task.Objective, task.Penalty, task.Start, task.Tolerance = exact, k.Penalty(k.Width, k.Solution.Smoothing), k.W, 1e-13
	best, _, err := quadratic.Solve(t.Context(), task)
	aim, _ := k.Unpenalised().Gaps()
	if gain := task.Penalty.Value(k.W) - best.Penalty - best.Loss; err != nil || k.Solution.Status != "solved" || !(gain <= aim && k.Solution.Gap <= 1e-9) {
		t.Errorf("%+v, but a Newton step on all the data gains %g, and the aim is %g (%v)", k.Solution, gain, aim, err)
	}
	if !(math.Abs(k.Loss-exact.Loss) <= aim) {
		t.Errorf("the loss is %v, want %v", k.Loss, exact.Loss)
	}
	got := k.System.Diagonal()
	for j, want := range exact.Factor(task.Penalty, nil, quadratic.Positive(k.W)).Diagonal() {
		if want > 0 {
			off = max(off, math.Abs(math.Sqrt(got[j]/want)-1))
		}
	}
	return off
}

func TestPoolsReachTheMinimumOfAllTheirDataInFewPasses(t *testing.T) {
	exact, large, uneven := series.Conventions{Reported: 1}, outbreaks(t, "EC", 2400, 100), outbreaks(t, "N1B", 2400, 30)
	uneven.Extend(outbreaks(t, "N1B", 4, 20_000))
	faulty := must(engine.Observe(large, engine.ObserveOptions{TruePositive: 0.8, FalsePositive: 0.002, Seed: 1}))
	for name, data := range map[string]*series.Data{
		"middling": series.New(large.Slice(0, 300), exact),
		"large":    series.New(large, exact),
		"uneven":   series.New(uneven, exact),
		"fixed":    series.New(outbreaks(t, "DC", 2100, 50), exact),
		"faulty":   series.New(faulty, series.Conventions{Reported: 0.8, False: 0.002 * 0.25}),
	} {
		designs := []design.Design{{Kind: series.A, Lags: poolLags}, {Kind: series.D, Lags: poolLags}, {Kind: series.B, Lags: poolLags}}
		if name == "large" {
			mixing, _ := profile.Mixing(solve(t, design.Design{Backend: threads(1), Kind: series.D, Lags: poolLags}, data, nil).W, 0)
			designs = append(designs, design.Design{Kind: series.A, Lags: mixing.RawMatrix().Rows, Mixing: mixing})
		}
		for i, d := range designs {
			for _, lambda := range []*float64{nil, new(0.0)} {
				t.Run(fmt.Sprint(name, "/", "ADBI"[i:i+1], "/", lambda == nil), func(t *testing.T) {
					d.Backend = threads(1)
					k := solve(t, d, data, lambda)
					off := checkOnAllData(t, k)
					if off > 0.04 || k.Solution.Iterations > 7 {
						t.Errorf("a standard error is off by %.3f, after %d passes", off, k.Solution.Iterations)
					}
				})
			}
		}
	}
}

// With a fixed duration the people infected are known exactly, so any error in B is the solver's.
func TestPoolOfVastOutbreaksIsSolvedPastItsTolerance(t *testing.T) {
	e := must(engine.Simulate(t.Context(), threads(1), engine.SimulateOptions{
		Disease: must(disease.Case("DC")), Count: 60, Population: 1e9, Dt: 0.1, MajorOnly: true, Seed: 1}))
	k := solve(t, design.Design{Backend: threads(1), Kind: series.B, Lags: 20}, series.New(e, series.Conventions{Reported: 1}), nil)
	for lag, w := range k.W[:10] {
		if !(math.Abs(w-1) < 5e-6) {
			t.Errorf("B at lag %d is %v, want 1", lag, w)
		}
	}
}

type countedPasses struct {
	solver.Objective
	passes int
}

func (c *countedPasses) Evaluate(ctx context.Context, w []float64, curvature backend.Curvature, out *backend.Evaluation) error {
	c.passes++
	return c.Objective.Evaluate(ctx, w, curvature, out)
}

// Vast counts in a long tail are too many to be heavy rows, and no quadratic model fits them.
func TestPoolGivesUpAtOnceOnStepsThatGoFarAstray(t *testing.T) {
	fast := must(disease.Case("EC"))
	fast.R0 = 6
	e := must(engine.Simulate(t.Context(), threads(1), engine.SimulateOptions{Disease: fast, Count: 50, Population: 1e9, Dt: 0.1, MajorOnly: true, Seed: 1}))
	p := must(design.Design{Backend: threads(1), Kind: series.D, Lags: 120}.Open(t.Context(), series.New(e, series.Conventions{Reported: 1})))
	defer p.Close()
	counted := &countedPasses{Objective: p.Objective}
	p.Objective = counted
	k := must(penalised.Solve(t.Context(), p, new(1e5)))
	if extra := counted.passes - k.Solution.Iterations; k.Solution.Status != "solved" || extra > 7 {
		t.Errorf("%+v, after %d other passes", k.Solution, extra)
	}
}

func TestPoolIsTheSameOnAnyThreadsAndBackEnd(t *testing.T) {
	data := series.New(outbreaks(t, "N1C", 2100, 100), series.Conventions{Reported: 1})
	on := func(b backend.Backend) *penalised.Fit {
		return solve(t, design.Design{Backend: b, Kind: series.D, Lags: 12}, data, nil)
	}
	one, five, other := on(threads(1)), on(threads(5)), on(reference.New())
	if !reflect.DeepEqual([]any{one.W, one.Model.Hessian, one.Residuals.Fitted}, []any{five.W, five.Model.Hessian, five.Residuals.Fitted}) {
		t.Error("the threads changed the fit")
	}
	for j, w := range one.W {
		if !(math.Abs(w-other.W[j]) <= 1e-8*w) {
			t.Errorf("lag %d: %v, and %v on the reference back end", j, w, other.W[j])
		}
	}
}

func TestInformationOfASampleIsNearThatOfAll(t *testing.T) {
	k := solve(t, design.Design{Backend: threads(1), Kind: series.B, Lags: poolLags}, series.New(outbreaks(t, "EC", 2400, 100), series.Conventions{Reported: 1}), nil)
	got, want := must(k.Information(t.Context())), must(quadratic.At(t.Context(), k.Objective, k.W, backend.Expected))
	for _, j := range quadratic.Positive(k.W) {
		if ratio := got.Hessian[j*(k.Width+1)] / want.Hessian[j*(k.Width+1)]; !(math.Abs(ratio-1) < 0.05) {
			t.Errorf("lag %d: the sample has %.3f of the information", j, ratio)
		}
	}
}

// The samples take evenly spaced outbreaks, so they miss these, whose kernel is quite another.
func TestPoolSurvivesAMisleadingSample(t *testing.T) {
	e := &ensemble.Ensemble{Dt: 1}
	for i := range 8000 {
		o := ensemble.Outbreak{Infections: make([]float64, poolLags+1), Recoveries: make([]float64, poolLags+1)}
		if o.Infections[0] = 20; i%8 == 0 {
			for lag := range 20 {
				o.Recoveries[10+lag] = 1
			}
		} else {
			o.Recoveries[1], o.Recoveries[2] = float64(5+i%3), float64(15-i%3)
		}
		if err := e.Append(&o); err != nil {
			t.Fatal(err)
		}
	}
	for _, lambda := range []float64{0, 1e30} {
		k := solve(t, design.Design{Backend: threads(1), Kind: series.D, Lags: poolLags}, series.New(e, series.Conventions{Reported: 1}), &lambda)
		want := 1.0 / 8 / 20
		if lambda > 0 {
			want = 1.0 / (poolLags + 1)
		} else if off := checkOnAllData(t, k); off > 0.1 {
			t.Errorf("a standard error is off by %.3f", off)
		}
		if !(math.Abs(k.W[15]-want) < 1e-4*want) {
			t.Errorf("λ = %g: D at lag 15 is %v, want %v", lambda, k.W[15], want)
		}
	}
}
