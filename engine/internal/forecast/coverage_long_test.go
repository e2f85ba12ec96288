//go:build long

package forecast_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/controlled"
)

// coverageSeed is held out: no constant was set on it.
const coverageSeed = 20261227

// trial is a whole outbreak, and how much of it a forecast sees.
type trial struct {
	ensemble.Outbreak
	seen    int
	options engine.ForecastOptions
}

// cover forecasts four periods of each trial, and returns the coverage of infections and of recoveries.
func cover(t *testing.T, name string, e ensemble.Ensemble, period int, draw func(r *rand.Rand) trial) (held [2]coverage) {
	trials := 25
	if *full {
		trials = 150
	}
	r := rand.New(rand.NewPCG(coverageSeed, uint64(len(name))))
	for i := 0; i < trials; {
		x := draw(r)
		// Nobody forecasts an outbreak that has all but ended.
		if x.seen > len(x.Infections) || floats.Sum(x.Infections[max(x.seen-period, 0):x.seen]) < 15 {
			continue
		}
		i++
		seen, one := ensemble.Outbreak{Name: fmt.Sprint(i), Population: x.Population, Infections: x.Infections[:x.seen]}, e
		if len(x.Recoveries) > 0 {
			seen.Recoveries = x.Recoveries[:x.seen]
		}
		if err := one.Append(&seen); err != nil {
			t.Fatal(err)
		}
		x.options.SumOver, x.options.Horizon = float64(period)*e.Dt, 4*float64(period)*e.Dt
		for m, measure := range forecastAll(t, &one, x.options)[0].Measures {
			later := slices.Concat([][]float64{x.Infections, x.Recoveries}[m][x.seen:], make([]float64, 4*period))
			for h := range measure.Quantiles {
				held[m].addWithoutTies(r, &measure.Quantiles[h], floats.Sum(later[h*period:][:period]))
			}
		}
	}
	t.Logf("| %s | %s | %s |", name, held[0], held[1])
	return held
}

func renewal(kind controlled.Renewal, known bool) func(*rand.Rand) trial {
	return func(r *rand.Rand) trial {
		d, seen := controlled.Disease{Mean: 3 + 4*r.Float64(), CV: 0.35 + 0.35*r.Float64()}, 50+r.IntN(80)
		reports := kind.Simulate(r, d, seen+28)
		x := trial{Outbreak: ensemble.Outbreak{Infections: reports.Cases, Recoveries: reports.Deaths}, seen: seen}
		if known {
			x.options.GenerationTime = gammaOf(d)
		}
		return x
	}
}

// check allows for the chance in so few trials, whose four periods go much the same way.
func check(t *testing.T, held [2]coverage, least50, most50, least95 float64) {
	t.Helper()
	for m, c := range held {
		if slack := math.Sqrt(2 / c.targets); c.targets > 0 && !(c.share50() > least50-slack && c.share50() < most50+slack && c.share95() > least95-slack/2) {
			t.Errorf("measure %d: %s", m, c)
		}
	}
}

func TestCoverageWhereRMoves(t *testing.T) {
	t.Parallel()
	var all [2]coverage
	for _, kind := range controlled.RenewalHeldOut {
		held := cover(t, kind.Name, ensemble.Ensemble{Dt: 1, DeathsOnly: true}, 7, renewal(kind, true))
		for m, c := range held {
			all[m] = coverage{all[m].targets + c.targets, all[m].within50 + c.within50, all[m].within95 + c.within95}
		}
	}
	t.Logf("| all four | %s | %s |", all[0], all[1])
	check(t, all, 0.45, 0.55, 0.9)
}

func TestCoverageWithTheGenerationTimeFitted(t *testing.T) {
	t.Parallel()
	kind := controlled.RenewalHeldOut[0]
	check(t, cover(t, kind.Name+", generation time fitted", ensemble.Ensemble{Dt: 1, DeathsOnly: true}, 7, renewal(kind, false)), 0.45, 0.55, 0.9)
}

func TestCoverageOfWeeklyRows(t *testing.T) {
	t.Parallel()
	kind := controlled.RenewalHeldOut[0]
	weekly := func(days []float64) (weeks []float64) {
		for week := range slices.Chunk(days[len(days)%7:], 7) {
			weeks = append(weeks, floats.Sum(week))
		}
		return weeks
	}
	check(t, cover(t, kind.Name+", weekly rows", ensemble.Ensemble{Dt: 7, DeathsOnly: true}, 1, func(r *rand.Rand) trial {
		x := renewal(kind, true)(r)
		x.Infections, x.Recoveries, x.seen = weekly(x.Infections), weekly(x.Recoveries), x.seen/7
		return x
	}), 0.45, 0.55, 0.9)
}

func TestCoverageWhereRNeverChanges(t *testing.T) {
	t.Parallel()
	kind := controlled.RenewalDevelopment[3]
	check(t, cover(t, kind.Name, ensemble.Ensemble{Dt: 1}, 7, renewal(kind, true)), 0.45, 0.8, 0.9)
}

func TestCoverageUnderControl(t *testing.T) {
	t.Parallel()
	check(t, cover(t, "one wave that control ends, with weekdays", ensemble.Ensemble{Dt: 1}, 7, func(r *rand.Rand) trial {
		kind := controlled.HeldOut[r.IntN(len(controlled.HeldOut))]
		d := kind.Draw(r)
		cases := daily(ensemble.Outbreak{Start: float64(r.IntN(7)), Infections: kind.Simulate(r, d, 0).Cases})
		reports := must(engine.Observe(cases, engine.ObserveOptions{TruePositive: 1, Weekdays: []float64{1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5}, Seed: r.Uint64()}))
		return trial{reports.At(0), 15 + r.IntN(45), engine.ForecastOptions{GenerationTime: gammaOf(d)}}
	}), 0.45, 0.6, 0.9)
}

func TestCoverageOfTheSimulatorsOutbreaks(t *testing.T) {
	t.Parallel()
	simulate := func(r *rand.Rand, d disease.Disease, o engine.ForecastOptions) trial {
		whole := must(engine.Simulate(t.Context(), threads(1), engine.SimulateOptions{
			Disease: d, Population: 1e5, Initial: 5, Dt: 1, Count: 1, MajorOnly: true, Seed: r.Uint64()})).At(0)
		return trial{whole, 13 + r.IntN(floats.MaxIdx(whole.Infections)+5), o}
	}
	check(t, cover(t, "`simulate`, exponential durations", ensemble.Ensemble{Dt: 1}, 7, func(r *rand.Rand) trial {
		// Under a constant profile, an exponential duration is also the generation interval.
		duration := law(fmt.Sprint("exponential:", 3+3*r.Float64()))
		return simulate(r, disease.Disease{R0: 1.4 + r.Float64(), Duration: *duration, Profile: must(disease.Case("EC")).Profile}, engine.ForecastOptions{GenerationTime: duration})
	}), 0.45, 0.65, 0.9)
	check(t, cover(t, "`simulate`, lognormal durations, generation time fitted", ensemble.Ensemble{Dt: 1}, 7, func(r *rand.Rand) trial {
		mean := 8 + 6*r.Float64()
		duration := law(fmt.Sprintf("lognormal:mean=%v,sd=%v", mean, mean*(0.2+0.4*r.Float64())))
		return simulate(r, disease.Disease{R0: 1.4 + r.Float64(), Duration: *duration, Profile: must(disease.ParseProfile("beta:2,3"))}, engine.ForecastOptions{})
	}), 0.4, 0.65, 0.88)
}
