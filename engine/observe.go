package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/binomial"
)

// ObserveOptions describes how events are reported. The zero value reports
// every event and nothing else.
type ObserveOptions struct {
	// TruePositive is the chance that a real event is reported, in (0, 1]. 0 means 1.
	TruePositive float64
	// FalsePositive is the rate of false reports per person and unit of time:
	// of infection by the susceptible, and of recovery by the infected.
	FalsePositive float64
	// Delay is the law of the time from an event to its report. The zero value is none.
	Delay disease.Duration
	// Weekdays, if set, holds seven factors on the reports, from Monday to Sunday.
	// Only their ratios matter. The unit of time is taken to be the day, and
	// without dates time 0 is the start of a Monday.
	Weekdays []float64
	// Seed and an outbreak's name fix its reports, whatever else is in the ensemble.
	Seed uint64
	// Warn, if set, is told when reports were dropped: to stay within a population,
	// or because they came too late.
	Warn func(ensemble.Warning)
}

// Validate reports why the options cannot apply to steps of length dt, if they cannot.
func (o ObserveOptions) Validate(dt float64) error {
	switch {
	case !(o.TruePositive >= 0 && o.TruePositive <= 1):
		return fault.Inputf("true-positive is %v: it is a chance, above 0 and at most 1", o.TruePositive)
	case !(o.FalsePositive >= 0):
		return fault.Inputf("false-positive is %v: it is a rate, from 0 up", o.FalsePositive)
	case !(dt > 0) || math.IsInf(dt, 0):
		return fault.Inputf("the step (dt) is %v: it must be a positive number", dt)
	case o.FalsePositive*dt > 1:
		return fault.Inputf("false-positive is %v per unit of time: with steps of %v it can be at most %.6g, where everyone reports in every step",
			o.FalsePositive, dt, 1/dt)
	}
	return checkWeekdays(o.Weekdays, dt)
}

// Observe returns what would be reported of the outbreaks. With p and q for the
// two options, a step's reported infections are Bin(infections, p) +
// Bin(susceptible, q·dt), and its reported recoveries Bin(recoveries, p) +
// Bin(infected, q·dt), both pools being counted at the step's start.
//
// An unobserved step stays unobserved, and imported cases are thinned like the
// rest. Prevalence is not reported: it stands in for missing recoveries, and is
// then dropped. So are Delays, as each event is reported on its own. Reports of either kind stop
// once an outbreak's total reaches its population, which Fit would otherwise refuse.
//
// Each report is then delayed on its own, from a uniform time within its step.
// With the weekdays' factors scaled to a mean of 1, a day whose factor f is below 1
// holds back a share 1 − f of its reports. They come out within the next six days,
// on those above 1, in proportion to the excess. So steady counts are multiplied by
// the factors, and totals are kept. An outbreak that has ended gains steps for its
// late reports. One that was cut off loses them, as does an unobserved step.
func Observe(e *ensemble.Ensemble, o ObserveOptions) (*ensemble.Ensemble, error) {
	if err := o.Validate(e.Dt); err != nil {
		return nil, err
	}
	r := reporter{truePositive: o.TruePositive, falsePositive: o.FalsePositive * e.Dt}
	if r.truePositive == 0 {
		r.truePositive = 1
	}
	var err error
	if r.late, err = newLateness(o, e); err != nil {
		return nil, err
	}
	reported := &ensemble.Ensemble{Dt: e.Dt, Dated: e.Dated, DeathsOnly: e.DeathsOnly}
	namesakes := map[string]int{}
	var outbreak ensemble.Outbreak
	for i := range e.Len() {
		e.Load(i, &outbreak)
		r.random = reportingStream(o.Seed, outbreak.Name, namesakes[outbreak.Name])
		namesakes[outbreak.Name]++
		if err := r.report(&outbreak); err != nil {
			return nil, fault.Inputf("outbreak %q: %w", outbreak.Name, err)
		}
		if err := reported.Append(&outbreak); err != nil {
			return nil, err
		}
	}
	if r.capped > 0 && o.Warn != nil {
		o.Warn(ensemble.Warning{Code: "reports_capped", Message: fmt.Sprintf(
			"In %d of %d outbreaks the reports reached the whole population, and later ones were dropped. "+
				"Their last steps hold fewer reports than the rates imply. Try a lower false-positive rate.", r.capped, e.Len())})
	}
	if r.late.lost > 0 && o.Warn != nil {
		o.Warn(ensemble.Warning{Code: "reports_late", Message: fmt.Sprintf(
			"%.0f reports were put off to a step that was not observed, or past the last step of an unfinished outbreak, and were dropped. "+
				"The latest counts are therefore too low, as in real data. To keep every report, observe outbreaks that have ended.", r.late.lost)})
	}
	return reported, nil
}

func reportingStream(seed uint64, name string, namesake int) *rand.Rand {
	key := sha256.Sum256(fmt.Appendf(nil, "observe %d %d %s", seed, namesake, name))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(key[:]), binary.LittleEndian.Uint64(key[8:])))
}

type reporter struct {
	truePositive, falsePositive float64 // chances per step
	random                      *rand.Rand
	capped                      int
	late                        *lateness
}

// report replaces the outbreak's counts with their reports.
func (r *reporter) report(o *ensemble.Outbreak) error {
	if err := r.check(o); err != nil {
		return err
	}
	if len(o.Recoveries) == 0 {
		deriveRecoveries(o)
	}
	susceptible, infected := math.Floor(o.Population), 0.0
	for k := range o.Infections {
		infections, imported, recoveries := knownCount(o.Infections, k), knownCount(o.Imported, k), knownCount(o.Recoveries, k)
		r.reportCount(o.Infections, k, susceptible)
		r.reportCount(o.Imported, k, 0)
		r.reportCount(o.Recoveries, k, infected)
		susceptible -= infections
		infected += infections + imported - recoveries
		if k < len(o.Prevalence) && !math.IsNaN(o.Prevalence[k]) {
			infected = o.Prevalence[k]
		}
	}
	o.Prevalence, o.Delays = o.Prevalence[:0], nil
	if r.falsePositive > 0 {
		infectionsCut := capTotal(o.Infections, math.Floor(o.Population))
		if capTotal(o.Recoveries, math.Floor(o.Population)+knownTotal(o.Imported)) || infectionsCut {
			r.capped++
		}
	}
	return r.late.apply(r.random, o, len(o.Recoveries) > 0 && infected <= 0)
}

func (r *reporter) check(o *ensemble.Outbreak) error {
	if r.falsePositive > 0 && o.Population == 0 {
		return fault.Inputf("false reports come from the susceptible, so they need a population: give one, or a false-positive rate of 0")
	}
	if total := knownTotal(o.Infections); o.Population > 0 && total > o.Population {
		return fault.Inputf("it has %.0f infections in a population of %.0f", total, o.Population)
	}
	for _, counts := range [][]float64{o.Infections, o.Recoveries, o.Prevalence, o.Imported} {
		for k, c := range counts {
			if c > math.Floor(c) || c > 1<<53 {
				return fault.Inputf("step %d has a count of %v, but only whole people can be reported or missed", k, c)
			}
		}
	}
	return nil
}

// reportCount thins counts[k], and adds the false reports of a pool of people.
func (r *reporter) reportCount(counts []float64, k int, pool float64) {
	if k < len(counts) && !math.IsNaN(counts[k]) {
		counts[k] = binomial.Draw(r.random, counts[k], r.truePositive) + binomial.Draw(r.random, max(pool, 0), r.falsePositive)
	}
}

func deriveRecoveries(o *ensemble.Outbreak) {
	before := 0.0
	for k, after := range o.Prevalence {
		o.Recoveries = append(o.Recoveries, max(0, before+o.Infections[k]+knownCount(o.Imported, k)-after))
		before = after
	}
}

// capTotal cuts the counts off where their sum reaches limit, and reports whether it had to.
func capTotal(counts []float64, limit float64) (cut bool) {
	for k := range counts {
		if counts[k] > limit {
			counts[k], cut = limit, true
		}
		limit -= knownCount(counts, k)
	}
	return cut
}

func knownCount(counts []float64, k int) float64 {
	if k >= len(counts) || math.IsNaN(counts[k]) {
		return 0
	}
	return counts[k]
}

func knownTotal(counts []float64) (total float64) {
	for k := range counts {
		total += knownCount(counts, k)
	}
	return total
}
