// Package controlled simulates outbreaks whose transmission changes, person by person or day by day. It shares
// no code with the engine's simulators or with its fits, which are judged on what it makes.
package controlled

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Disease is what the outbreaks of one data set share. Times are in days.
type Disease struct {
	R0, Controlled float64 // R before control, and under it
	Mean, CV       float64 // of the generation interval
}

// Kind is a way for outbreaks to go.
type Kind struct {
	Name           string
	Superspreading float64 // k, or 0 for none
	Onset          bool    // cases are counted after an incubation period
	Lognormal      bool    // the generation interval's law; otherwise it is gamma
	Wander         float64 // the deviation of log R about its course
	Slow           bool    // generations are three times as long, and more alike
	Trigger        float64 // the number infected when control begins, if not 150
	Noise          float64 // the relative error of each day's report

	// Control returns how far R has gone from R0 to its controlled value, this many generations after control began.
	Control func(generations float64) float64
}

func ramp(over float64) func(float64) float64 {
	return func(g float64) float64 { return min(max(g/over, 0), 1) }
}

// Development lists the kinds that the fit's priors were chosen on.
var Development = []Kind{
	{Name: "quick control", Control: ramp(0.7)},
	{Name: "quick, k = 0.5, by onset", Control: ramp(0.7), Superspreading: 0.5, Onset: true},
	{Name: "slow control, k = 0.5", Control: ramp(3), Superspreading: 0.5},
	{Name: "R wanders, k = 0.5", Control: ramp(1.5), Superspreading: 0.5, Wander: 0.2},
}

// Rough lists further such kinds, which are nearer to the records of real outbreaks.
var Rough = []Kind{
	{Name: "k = 0.1, slow disease", Control: ramp(1), Superspreading: 0.1, Slow: true, Trigger: 80},
	{Name: "40 cases, slow disease", Control: ramp(1), Superspreading: 0.5, Slow: true, Onset: true, Trigger: 15},
	{Name: "large, noisy reports", Control: ramp(3), Superspreading: 0.5, Wander: 0.2, Trigger: 1000, Noise: 0.25},
}

// HeldOut lists kinds that played no part in that choice.
var HeldOut = []Kind{
	{Name: "overnight, lognormal interval", Control: ramp(1e-9), Superspreading: 1, Lognormal: true},
	{Name: "exponential decline, by onset", Control: func(g float64) float64 { return -math.Expm1(-max(g, 0)) }, Superspreading: 0.5, Onset: true},
	{Name: "two steps, k = 0.3", Control: func(g float64) float64 { return 0.65*ramp(0.3)(g) + 0.35*ramp(0.3)(g-2) }, Superspreading: 0.3},
	{Name: "relaxed and restored", Control: func(g float64) float64 { return ramp(0.5)(g) - 0.4*ramp(0.5)(g-3) + 0.4*ramp(0.5)(g-5.5) }, Superspreading: 0.5},
	{Name: "quick, then slowly further", Control: func(g float64) float64 { return 0.8*ramp(1)(g) + 0.2*ramp(6)(g-1) }, Superspreading: 0.7, Onset: true, Wander: 0.1},
	{Name: "ever faster, lognormal interval", Control: func(g float64) float64 { return math.Pow(ramp(2.5)(g), 2) }, Superspreading: 2, Lognormal: true},
}

// Draw returns a disease with R0 from 2 to 3, controlled to between 0.4 and 0.7, and generations of 3 to 5 days.
func (k Kind) Draw(r *rand.Rand) Disease {
	d := Disease{R0: 2 + r.Float64(), Controlled: 0.4 + 0.3*r.Float64(), Mean: 3 + 2*r.Float64(), CV: 0.35 + 0.35*r.Float64()}
	if k.Slow {
		d.Mean, d.CV = 3*d.Mean, 0.7*d.CV
	}
	return d
}

// Outbreak is daily counts, from the first to the last.
type Outbreak struct {
	Cases []float64
	R     []float64 // in the middle of each day, before depletion
}

// Simulate returns an outbreak that reached control. A population of 0 has no limit.
func (k Kind) Simulate(r *rand.Rand, d Disease, population float64) Outbreak {
	for {
		if o, tookOff := k.attempt(r, d, population); tookOff {
			for day := 0; day < len(o.Cases) && k.Noise > 0; day++ {
				o.Cases[day] = math.Round(o.Cases[day] * gamma(r, 1, k.Noise))
			}
			return o
		}
	}
}

const (
	ticksPerDay = 20
	lastTick    = 400 * ticksPerDay
	ceiling     = 2 // on the factor by which R wanders
)

// attempt gives each case contacts at the highest rate that R can have, and thins them as their time comes.
func (k Kind) attempt(r *rand.Rand, d Disease, population float64) (o Outbreak, tookOff bool) {
	most, trigger := d.R0, cmp.Or(k.Trigger, 150)
	if k.Wander > 0 {
		most *= ceiling
	}
	contacts, pending, infected := map[int][]float64{}, 0, 0.0
	infect := func(at float64) {
		infected++
		o.count(at + k.incubation(r, d))
		for range k.offspring(r, most) {
			next := at + k.interval(r, d)
			tick := max(int(next*ticksPerDay), int(at*ticksPerDay)+1)
			contacts[tick], pending = append(contacts[tick], next), pending+1
		}
	}
	first := r.Float64()
	infect(first)
	began, wander := math.Inf(1), 0.0
	memory := math.Exp(-1 / (3 * d.Mean * ticksPerDay))
	for tick := 0; pending > 0 && tick < lastTick; tick++ {
		now := (float64(tick) + 0.5) / ticksPerDay
		wander = memory*wander + k.Wander*math.Sqrt(1-memory*memory)*r.NormFloat64()
		rate := (d.R0 + (d.Controlled-d.R0)*k.Control((now-began)/d.Mean)) * min(math.Exp(wander), ceiling)
		if tick%ticksPerDay == ticksPerDay/2 {
			o.R = append(o.R, rate)
		}
		for _, at := range contacts[tick] {
			if pending--; r.Float64()*most < rate && (population == 0 || r.Float64()*population >= infected) {
				infect(at)
			}
		}
		if delete(contacts, tick); infected >= trigger {
			began = min(began, now)
		}
	}
	return o, infected >= trigger
}

func (o *Outbreak) count(at float64) {
	for len(o.Cases) <= int(at) {
		o.Cases = append(o.Cases, 0)
	}
	o.Cases[int(at)]++
}

func (k Kind) offspring(r *rand.Rand, mean float64) int {
	if k.Superspreading > 0 {
		mean *= gamma(r, 1, 1/math.Sqrt(k.Superspreading))
	}
	return int(distuv.Poisson{Lambda: mean, Src: r}.Rand())
}

func (k Kind) interval(r *rand.Rand, d Disease) float64 {
	if k.Lognormal {
		variance := math.Log1p(d.CV * d.CV)
		return d.Mean * math.Exp(math.Sqrt(variance)*r.NormFloat64()-variance/2)
	}
	return gamma(r, d.Mean, d.CV)
}

func (k Kind) incubation(r *rand.Rand, d Disease) float64 {
	if !k.Onset {
		return 0
	}
	return gamma(r, 0.7*d.Mean, 0.35)
}

func gamma(r *rand.Rand, mean, cv float64) float64 {
	shape := 1 / (cv * cv)
	return distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: r}.Rand()
}
