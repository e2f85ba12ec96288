package controlled

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Renewal is a way for large outbreaks to go, which are simulated a day at a time. Times are in days.
type Renewal struct {
	Name           string
	Cases          float64 // a day, at the start
	Superspreading float64 // k, or 0 for none
	Noise          float64 // the relative error of each day's report, which then has weekdays too
	Fatality       float64 // the share that dies, after a gamma delay

	// LogR returns a course of log R, for generations of this mean.
	LogR func(r *rand.Rand, days int, generation float64) []float64
}

// wandering is an Ornstein-Uhlenbeck process about 0, or its running mean over as long, with the same deviation.
func wandering(sd, generations float64, smooth bool) func(*rand.Rand, int, float64) []float64 {
	return func(r *rand.Rand, days int, generation float64) (course []float64) {
		const settling = 200
		keep := math.Exp(-1 / (generations * generation))
		var rough, smoothed float64
		for day := -settling; day < days; day++ {
			rough = keep*rough + sd*math.Sqrt(1-keep*keep)*r.NormFloat64()
			if smoothed = keep*smoothed + (1-keep)*math.Sqrt2*rough; !smooth {
				smoothed = rough
			}
			if day >= 0 {
				course = append(course, smoothed)
			}
		}
		return course
	}
}

func walking(r *rand.Rand, days int, generation float64) []float64 {
	course := make([]float64, days)
	for day := 1; day < days; day++ {
		course[day] = course[day-1] + 0.033/math.Sqrt(generation)*r.NormFloat64()
	}
	return course
}

// stepping is drawn again about every so many generations.
func stepping(generations float64) func(*rand.Rand, int, float64) []float64 {
	return func(r *rand.Rand, days int, generation float64) []float64 {
		course, level := make([]float64, days), 0.12*r.NormFloat64()
		for day := range course {
			if r.Float64() < 1/(generations*generation) {
				level = 0.2 * r.NormFloat64()
			}
			course[day] = level
		}
		return course
	}
}

// RenewalDevelopment lists the kinds that a forecast's priors were chosen on.
var RenewalDevelopment = []Renewal{
	{Name: "R wanders, noisy reports", Cases: 300, Superspreading: 1, Noise: 0.15, Fatality: 0.02, LogR: wandering(0.2, 4, false)},
	{Name: "R wanders, ten cases a day", Cases: 10, Superspreading: 0.5, LogR: wandering(0.2, 4, false)},
	{Name: "R walks at random", Cases: 300, Noise: 0.1, LogR: walking},
	{Name: "R never changes", Cases: 300, LogR: stepping(math.Inf(1))},
}

// RenewalHeldOut lists kinds that played no part in that choice.
var RenewalHeldOut = []Renewal{
	{Name: "R drifts smoothly", Cases: 1000, Superspreading: 0.5, Fatality: 0.01, LogR: wandering(0.2, 2.5, true)},
	{Name: "the same, noisy reports", Cases: 200, Superspreading: 1, Noise: 0.25, Fatality: 0.05, LogR: wandering(0.15, 3, true)},
	{Name: "R wanders fast, k = 0.2", Cases: 100, Superspreading: 0.2, Fatality: 0.2, LogR: wandering(0.25, 2, false)},
	{Name: "R steps every eight generations", Cases: 500, Superspreading: 2, Noise: 0.1, Fatality: 0.02, LogR: stepping(8)},
}

// Reports are daily counts of cases, and of deaths if there are any.
type Reports struct{ Cases, Deaths []float64 }

// Simulate returns so many days of an outbreak that is under way, with a gamma generation interval.
func (k Renewal) Simulate(r *rand.Rand, d Disease, days int) (reports Reports) {
	const lead, delayMean, delayCV = 60, 12, 0.5
	weekdays := [...]float64{1.2, 1.1, 1.1, 1.1, 1.1, 0.8, 0.6}
	interval, delay := byDay(d.Mean, d.CV, lead), byDay(delayMean, delayCV, lead)
	cases, sources := make([]float64, lead+days), make([]float64, lead+days)
	floats.AddConst(k.Cases, cases[:lead])
	copy(sources, cases)
	report := func(day int, mean float64) float64 {
		return poisson(r, mean*weekdays[day%len(weekdays)]*gamma(r, 1, k.Noise))
	}
	for day, logR := range k.LogR(r, days, d.Mean) {
		mean := math.Exp(logR) * floats.Dot(interval, sources[day:day+lead])
		x := poisson(r, mean)
		if cases[lead+day], sources[lead+day] = x, x; k.Superspreading > 0 && x > 0 {
			sources[lead+day] = gamma(r, x, 1/math.Sqrt(k.Superspreading*x))
		}
		deaths := k.Fatality * floats.Dot(delay, cases[day:day+lead])
		if k.Noise > 0 {
			x, deaths = report(day, x), report(day, deaths)
		} else {
			deaths = poisson(r, deaths)
		}
		if reports.Cases = append(reports.Cases, x); k.Fatality > 0 {
			reports.Deaths = append(reports.Deaths, deaths)
		}
	}
	return reports
}

// byDay returns a gamma density at each lag, from the last down to 1, scaled to sum to 1.
func byDay(mean, cv float64, lags int) []float64 {
	law, w := distuv.Gamma{Alpha: 1 / (cv * cv), Beta: 1 / (cv * cv * mean)}, make([]float64, lags)
	for i := range w {
		w[i] = law.Prob(float64(lags - i))
	}
	floats.Scale(1/floats.Sum(w), w)
	return w
}

func poisson(r *rand.Rand, mean float64) float64 {
	if mean == 0 {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: r}.Rand()
}
