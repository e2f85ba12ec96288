package forecast_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/controlled"
)

// growing is an outbreak under way, whose R never changes.
func growing(r, cases float64, days int) ensemble.Outbreak {
	kind := controlled.Renewal{Cases: cases, Fatality: 0.1, LogR: func(_ *rand.Rand, days int, _ float64) []float64 { return slices.Repeat([]float64{math.Log(r)}, days) }}
	reports := kind.Simulate(rand.New(rand.NewPCG(1, 1)), fiveDays, days)
	return ensemble.Outbreak{Infections: reports.Cases, Recoveries: reports.Deaths}
}

func casesOf(o ensemble.Outbreak, days int) ensemble.Outbreak {
	return ensemble.Outbreak{Name: o.Name, Population: o.Population, Infections: slices.Clone(o.Infections[:days])}
}

func weekly() engine.ForecastOptions {
	return engine.ForecastOptions{GenerationTime: gammaOf(fiveDays), SumOver: 7}
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*want }

func codes(f *forecasts.Forecast) (codes []string) {
	for _, w := range f.Warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

func TestPathsContinueASteadyOutbreak(t *testing.T) {
	for _, r := range []float64{0.85, 1.15} {
		whole := growing(r, 20_000, 98)
		e := daily(ensemble.Outbreak{Infections: whole.Infections[:70], Recoveries: whole.Recoveries[:70]})
		e.DeathsOnly = true
		f := forecastAll(t, e, weekly())[0]
		if !near(f.R.Estimate, r, 0.01) || f.Origin.Value != 69 || len(f.TargetEnd) != 4 || f.TargetEnd[3].Value != 97 {
			t.Errorf("R is %v, want %v; from %v to %v", f.R.Estimate, r, f.Origin, f.TargetEnd)
		}
		for m, counts := range [][]float64{whole.Infections, whole.Recoveries} {
			for h, q := range f.Measures[m].Quantiles {
				low, high := q.Central50()
				if want := floats.Sum(counts[70+7*h:][:7]); !near(q.Median(), want, 0.06) || high > 1.15*low || !slices.IsSorted(q[:]) {
					t.Errorf("R = %v, %s of week %d: %v, and %v followed", r, f.Measures[m].Name, h+1, q, want)
				}
			}
		}
	}
}

func TestScheduleActsFromItsTimeOnTheSamePaths(t *testing.T) {
	e, o := daily(casesOf(growing(1, 5000, 60), 60)), weekly()
	plain := forecastAll(t, e, o)[0].Measures[0].Quantiles
	o.Schedule = must(disease.ParseSchedule("7=0.5,21=0"))
	m := forecastAll(t, e, o)[0].Measures[0]
	if !reflect.DeepEqual(m.Unscheduled, plain) || m.Quantiles[0] != plain[0] {
		t.Errorf("the schedule changed the plain forecast, or the week before it starts")
	}
	// The renewal equation gives a mean of 0.415 over the first week at R = 0.5.
	if ratio := m.Quantiles[1].Median() / plain[1].Median(); !near(ratio, 0.415, 0.03) || m.Quantiles[3].Median() > 0.01*plain[3].Median() {
		t.Errorf("halved, the cases are %.3f of the plain ones; stopped, %v", ratio, m.Quantiles[3].Median())
	}
}

func TestScheduleInsideAStepActsOnItsShare(t *testing.T) {
	e, o := daily(casesOf(growing(1, 5000, 60), 60)), weekly()
	o.SumOver, o.Horizon, o.Schedule = 0, 1, must(disease.ParseSchedule("0.25=0.2,0.75=0.6"))
	m := forecastAll(t, e, o)[0].Measures[0]
	if ratio := m.Quantiles[0].Median() / m.Unscheduled[0].Median(); !near(ratio, 0.5, 0.02) {
		t.Errorf("the day has %.3f of its cases, want a half", ratio)
	}
}

func TestGrowthIsCheckedUnlessTransmissionIsHeld(t *testing.T) {
	whole, o := growing(2, 5, 68), weekly()
	e, unchecked := daily(casesOf(whole, 40)), floats.Sum(whole.Infections[61:])
	q := forecastAll(t, e, o)[0].Measures[0].Quantiles[3]
	if low, high := q.Central95(); low > unchecked/100 || high < unchecked || q.Median() > 0.8*unchecked {
		t.Errorf("the fourth week has %v, and %v without control", q, unchecked)
	}
	o.Transmission = "constant"
	q = forecastAll(t, e, o)[0].Measures[0].Quantiles[3]
	if low, _ := q.Central95(); low < unchecked/3 || !near(q.Median(), unchecked, 0.2) {
		t.Errorf("held, the fourth week has %v, and %v followed", q, unchecked)
	}
}

func TestGrowthAndDeclineFadeWhereRHasWandered(t *testing.T) {
	for _, now := range []float64{0.2, -0.2} {
		kind := controlled.Renewal{Cases: 2000, LogR: func(_ *rand.Rand, days int, _ float64) (logR []float64) {
			for day := range days {
				logR = append(logR, now*math.Cos(float64(days-day)/9))
			}
			return logR
		}}
		f := forecastAll(t, daily(ensemble.Outbreak{Infections: kind.Simulate(rand.New(rand.NewPCG(1, 2)), fiveDays, 150).Cases}), weekly())[0]
		q := f.Measures[0].Quantiles
		if first, last := math.Log(q[1].Median()/q[0].Median()), math.Log(q[3].Median()/q[2].Median()); !(first/now > 0.5 && last/first < 0.85) || now > 0 && last/first > 0.6 {
			t.Errorf("the median grows by %.3f in the second week, and by %.3f in the fourth", first, last)
		}
	}
}

func TestDepletionEndsAnOutbreakAtItsFinalSize(t *testing.T) {
	const population, r0, attackRate = 1e6, 2, 0.7968 // the last solves 1 − a = exp(−R0·a)
	duration := law("exponential:5")
	d := disease.Disease{R0: r0, Duration: *duration, Profile: must(disease.Case("EC")).Profile}
	o := must(engine.Simulate(t.Context(), threads(1), engine.SimulateOptions{Disease: d, Population: population, Initial: 50, Dt: 1, Count: 1, Horizon: 35, Seed: 1})).At(0)
	f := forecastAll(t, daily(casesOf(o, 35)), engine.ForecastOptions{GenerationTime: duration, Transmission: "constant", Horizon: 100, SumOver: 100})[0]
	if got := floats.Sum(o.Infections) + f.Measures[0].Quantiles[0].Median(); !near(got, attackRate*population, 0.02) {
		t.Errorf("%v are infected in all", got)
	}
}

func TestWeekdaysGoOn(t *testing.T) {
	o := casesOf(growing(1, 5000, 66), 66)
	for day := 6; day < len(o.Infections); day += 7 {
		o.Infections[day] = math.Round(o.Infections[day] / 4)
	}
	q := forecastAll(t, daily(o), engine.ForecastOptions{GenerationTime: gammaOf(fiveDays), Horizon: 7})[0].Measures[0].Quantiles
	if level := o.Infections[65]; !near(q[3].Median(), level/4, 0.1) || !near(q[2].Median(), level, 0.1) {
		t.Errorf("after %v cases, days 68 and 69 have %v and %v", level, q[2].Median(), q[3].Median())
	}
}

func TestALastWeekendIsNoFallInAYoungOutbreak(t *testing.T) {
	o := casesOf(growing(2, 100, 14), 14)
	for day, factor := range map[int]float64{5: 0.7, 6: 0.5, 12: 0.7, 13: 0.5} {
		o.Infections[day] = math.Round(o.Infections[day] * factor)
	}
	if r := forecastAll(t, daily(o), weekly())[0].R; !near(r.Estimate, 2, 0.15) {
		t.Errorf("R is %v (%v to %v), want 2", r.Estimate, *r.Low, *r.High)
	}
}

func TestZerosThatCannotBeRealDoNotEndAnOutbreak(t *testing.T) {
	whole := growing(1, 500, 63)
	cases, deaths := floats.Sum(whole.Infections[56:]), floats.Sum(whole.Recoveries[49:])/2
	for name, spoil := range map[string]func(o *ensemble.Outbreak){
		"three zeros": func(o *ensemble.Outbreak) { clear(o.Infections[60:]) },
		"a backlog": func(o *ensemble.Outbreak) {
			o.Infections[62] = floats.Sum(o.Infections[59:])
			clear(o.Infections[59:62])
		},
		"no deaths": func(o *ensemble.Outbreak) { clear(o.Recoveries[53:]) },
		"a long weekend": func(o *ensemble.Outbreak) {
			for day := 4; day < 60; day += 7 {
				o.Infections[day+2] = floats.Sum(o.Infections[day : day+3])
				clear(o.Infections[day : day+2])
			}
			clear(o.Infections[59:])
		},
	} {
		o := ensemble.Outbreak{Infections: slices.Clone(whole.Infections), Recoveries: slices.Clone(whole.Recoveries)}
		spoil(&o)
		e := daily(o)
		e.DeathsOnly = true
		f := forecastAll(t, e, weekly())[0]
		if got := f.Measures; f.Origin.Value != 62 || !slices.Contains(codes(f), "silent_steps") ||
			!near(got[0].Quantiles[0].Median(), cases, 0.2) || !near(got[1].Quantiles[0].Median(), deaths, 0.2) {
			t.Errorf("%s: %v cases and %v deaths, want %v and %v; %v", name, got[0].Quantiles[0].Median(), got[1].Quantiles[0].Median(), cases, deaths, codes(f))
		}
	}

	weekends, stopped := casesOf(whole, 63), casesOf(whole, 63)
	for day := 5; day < 63; day += 7 {
		clear(weekends.Infections[day : day+2])
	}
	f := forecastAll(t, daily(weekends), weekly())[0]
	if got := f.Measures[0].Quantiles[0].Median(); len(f.Warnings) > 0 || !near(got, cases*5/7, 0.1) {
		t.Errorf("without weekends, a week has %v, want %v; %v", got, cases*5/7, f.Warnings)
	}
	clear(stopped.Infections[40:])
	err := engine.Forecast(t.Context(), threads(1), daily(stopped), weekly(), func(_ int, _ *forecasts.Forecast, failure error) error { return failure })
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "--until 39") {
		t.Errorf("where reporting stopped, got %v", err)
	}
}

func TestScheduleGivesTheSameGrowthOnWeeklyRows(t *testing.T) {
	days, weeks, o := casesOf(growing(1, 5000, 140), 140), ensemble.Outbreak{}, weekly()
	for week := range slices.Chunk(days.Infections, 7) {
		weeks.Infections = append(weeks.Infections, floats.Sum(week))
	}
	o.Schedule, o.Transmission = must(disease.ParseSchedule("0=2")), "constant"
	growth := func(e *ensemble.Ensemble) float64 {
		q := forecastAll(t, e, o)[0].Measures[0].Quantiles
		return q[3].Median() / q[2].Median()
	}
	if got, want := growth(must(ensemble.New(7, weeks))), growth(daily(days)); !near(got, want, 0.1) {
		t.Errorf("a week multiplies the cases by %v on weekly rows, and by %v on daily ones", got, want)
	}
}

func TestNobodyIsInfectedOrRecoversTwice(t *testing.T) {
	const population, seen = 3000, 70
	n1c := must(disease.Case("N1C"))
	whole := must(engine.Simulate(t.Context(), threads(1), engine.SimulateOptions{Disease: n1c, Population: population, Initial: 5, Dt: 0.1, Count: 1, Seed: 1})).At(0)
	o := ensemble.Outbreak{Population: population, Infections: whole.Infections[:seen], Recoveries: whole.Recoveries[:seen]}
	f := forecastAll(t, must(ensemble.New(0.1, o)), engine.ForecastOptions{Horizon: 20, SumOver: 20})[0]
	cases, recoveries := f.Measures[0].Quantiles[0], f.Measures[1].Quantiles[0]
	left, infected := population-floats.Sum(o.Infections), floats.Sum(o.Infections)-floats.Sum(o.Recoveries)
	if want := floats.Sum(whole.Infections[seen:]); cases[22] > left || !near(cases.Median(), want, 0.25) {
		t.Errorf("%v of %v susceptibles are infected, and %v were", cases, left, want)
	}
	if !near(recoveries.Median(), infected+cases.Median(), 0.02) || recoveries[22]-recoveries[0] > 1.1*(cases[22]-cases[0]) {
		t.Errorf("%v recover, of %v infected and %v to come", recoveries, infected, cases)
	}
}

func TestImportsGoOn(t *testing.T) {
	random, o := rand.New(rand.NewPCG(1, 3)), ensemble.Outbreak{Imported: slices.Repeat([]float64{200}, 60)}
	for range o.Imported {
		o.Infections = append(o.Infections, math.Round(200+14*random.NormFloat64()))
	}
	if f := forecastAll(t, daily(o), weekly())[0]; !near(f.R.Estimate, 0.5, 0.1) || !near(f.Measures[0].Quantiles[3].Median(), 1400, 0.15) || !slices.Contains(codes(f), "local_only") {
		t.Errorf("R is %v, and the fourth week has %v", f.R.Estimate, f.Measures[0].Quantiles[3])
	}
}

func TestOneSeedGivesOneForecast(t *testing.T) {
	a, b := growing(1.1, 50, 40), growing(0.9, 80, 50)
	a.Name, b.Name = "a", "b"
	o := engine.ForecastOptions{Horizon: 3, Seed: 5}
	on := func(n int, e *ensemble.Ensemble) (last *forecasts.Forecast) {
		if err := engine.Forecast(t.Context(), threads(n), e, o, func(_ int, f *forecasts.Forecast, failure error) error {
			last = f
			return failure
		}); err != nil {
			t.Fatal(err)
		}
		return last
	}
	alone := on(1, daily(b))
	if !reflect.DeepEqual(alone, on(5, daily(a, b))) {
		t.Error("the threads or another outbreak changed a forecast")
	}
	if o.Seed++; reflect.DeepEqual(alone.Measures, on(1, daily(b)).Measures) {
		t.Error("the seed changes nothing")
	}
}

func TestSeriesThatCannotBeForecastStopNoOther(t *testing.T) {
	good := casesOf(growing(1, 50, 30), 30)
	e := daily(casesOf(good, 9), ensemble.Outbreak{Infections: make([]float64, 40)}, ensemble.Outbreak{Infections: []float64{math.NaN()}}, good)
	for _, o := range []engine.ForecastOptions{{Horizon: 1}, {Horizon: 1, GenerationTime: gammaOf(fiveDays)}} {
		var got []string
		if err := engine.Forecast(t.Context(), threads(2), e, o, func(_ int, f *forecasts.Forecast, failure error) error {
			if f != nil {
				got = append(got, "made")
			} else if errors.Is(failure, fault.ErrInput) {
				got = append(got, failure.Error())
			}
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		for i, want := range []string{"has 9", "no cases", "no cases", "made"} {
			if len(got) != 4 || !strings.Contains(got[i], want) {
				t.Fatalf("got %q, want %q at %d", got, want, i)
			}
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	e := daily(casesOf(growing(1, 50, 30), 30))
	for want, o := range map[string]engine.ForecastOptions{
		"horizon is 30, which is not a whole number of periods of 7: try 35": {Horizon: 30, SumOver: 7},
		"sum-over is 0.5, which is not a whole number of steps":              {SumOver: 0.5},
		"horizon is -1":            {Horizon: -1},
		"horizon is NaN":           {Horizon: math.NaN()},
		"at most 2000":             {Horizon: 1e300},
		"the schedule starts at 5": {Horizon: 5, Schedule: must(disease.ParseSchedule("5=0.5"))},
		"changing or constant":     {Transmission: "wild"},
	} {
		if err := engine.Forecast(t.Context(), threads(1), e, o, nil); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	plain, o := casesOf(growing(1, 500, 60), 60), weekly()
	if f := forecastAll(t, daily(plain), o)[0]; len(f.Warnings) > 0 {
		t.Errorf("a plain series has %v", f.Warnings)
	}
	unfinished, partial, few := casesOf(plain, 60), casesOf(plain, 60), casesOf(plain, 60)
	unfinished.Infections[59], partial.Infections[59], few.Recoveries = math.NaN(), 20, append(make([]float64, 59), 2)
	for want, outbreak := range map[string]ensemble.Outbreak{"missing_steps": unfinished, "outlying_counts": partial, "few_recoveries": few} {
		f := forecastAll(t, daily(outbreak), o)[0]
		if !slices.Equal(codes(f), []string{want}) || !near(f.Measures[0].Quantiles[0].Median(), floats.Sum(plain.Infections[53:]), 0.1) {
			t.Errorf("got %v and %v, want %s", f.Warnings, f.Measures[0].Quantiles[0], want)
		}
	}
	o.Horizon = 140
	if got := codes(forecastAll(t, daily(casesOf(growing(2.5, 2, 12), 12)), o)[0]); !slices.Equal(got, []string{"long_horizon", "unchecked_growth"}) {
		t.Errorf("far ahead of a young outbreak, got %v", got)
	}
}

func TestBacktestSeesNothingLater(t *testing.T) {
	whole, o := growing(1, 200, 70), weekly()
	o.Horizon, o.Backtest = 14, 2
	b := forecastAll(t, daily(whole), o)[0].Backtest
	if len(b.Forecasts) != 2 || b.Forecasts[0].Origin.Value != 55 || b.Scores[0].Targets != 3 {
		t.Fatalf("%d forecasts, with the scores %+v", len(b.Forecasts), b.Scores)
	}
	o.Backtest = 0
	then := forecastAll(t, daily(ensemble.Outbreak{Infections: whole.Infections[:56], Recoveries: whole.Recoveries[:56]}), o)[0]
	for m, counts := range [][]float64{whole.Infections, whole.Recoveries} {
		got := b.Forecasts[0].Measures[m]
		if !reflect.DeepEqual(got.Quantiles, then.Measures[m].Quantiles) || got.Observed[1] != floats.Sum(counts[63:]) || !near(got.Baseline[1].Median(), floats.Sum(counts[49:56]), 0.02) {
			t.Errorf("%s: got %+v, want the forecast %v", got.Name, got, then.Measures[m].Quantiles)
		}
	}
}

func TestBacktestUsesTheCountsAsTheyStood(t *testing.T) {
	revised, first, o := casesOf(growing(1, 200, 70), 70), casesOf(growing(1, 400, 70), 63), weekly()
	revised.Name, first.Name, o.Horizon, o.Backtest = "a", "a", 7, 2
	o.AsOf = func(_ context.Context, last forecasts.Time) (*ensemble.Ensemble, error) {
		if last.Value != 62 {
			return nil, fault.Inputf("no file")
		}
		return daily(first, ensemble.Outbreak{Name: "b", Infections: revised.Infections}), nil
	}
	f := forecastAll(t, daily(revised), o)[0]
	if earlier := f.Backtest.Forecasts; len(earlier) != 1 || !near(earlier[0].Measures[0].Quantiles[0].Median(), floats.Sum(first.Infections[56:]), 0.15) {
		t.Errorf("got %+v", earlier)
	}
	if !slices.Equal(codes(f), []string{"short_backtest"}) {
		t.Errorf("got %v", f.Warnings)
	}
}

// Whatever the counts, a forecast is refused as bad input or has ordered, finite quantiles.
func TestOddCountsGiveNumbersOrARefusal(t *testing.T) {
	random, made := rand.New(rand.NewPCG(1, 4)), 0
	for range 40 {
		scale, steps := math.Pow(10, float64(random.IntN(9)-1)), 1+random.IntN(40)
		draw := func() (counts []float64) {
			zeros, gaps := random.Float64(), random.Float64()/3
			for range steps {
				switch u := random.Float64(); {
				case u < gaps:
					counts = append(counts, math.NaN())
				case u < zeros:
					counts = append(counts, 0)
				default:
					counts = append(counts, math.Ceil(4*scale*random.ExpFloat64())/4)
				}
			}
			return counts
		}
		outbreak, o := ensemble.Outbreak{Infections: draw(), Recoveries: draw(), Population: float64(random.IntN(2)) * math.Ceil(80*scale)}, engine.ForecastOptions{Backtest: random.IntN(2)}
		e := must(ensemble.New([]float64{0.1, 1, 7}[random.IntN(3)], outbreak))
		if o.Horizon = 2 * e.Dt; random.IntN(2) == 0 {
			o.GenerationTime = gammaOf(controlled.Disease{Mean: e.Dt * 4 * random.ExpFloat64(), CV: 0.5})
		}
		if err := engine.Forecast(t.Context(), threads(1), e, o, func(_ int, f *forecasts.Forecast, failure error) error {
			if errors.Is(failure, fault.ErrInput) {
				return nil
			}
			made++
			for _, m := range f.Measures {
				if q := m.Quantiles[1]; !slices.IsSorted(q[:]) || !(q[0] >= 0 && q[22] < math.Inf(1)) {
					t.Errorf("%+v gives %v", outbreak, q)
				}
			}
			return f.WriteJSON(new(strings.Builder))
		}); err != nil {
			t.Errorf("%+v: %v", outbreak, err)
		}
	}
	if made < 10 {
		t.Errorf("only %d were forecast", made)
	}
}
