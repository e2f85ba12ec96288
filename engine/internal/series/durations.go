package series

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Durations sums up the outbreaks whose every case is seen to recover. However
// their recoveries pair with their infections, the total duration is the same.
type Durations struct {
	People float64
	Total  float64 // in steps
	// Spread estimates the durations' sum of squared deviations, as that of the recoveries' steps
	// less that of the infections', which is InfectionSpread.
	Spread, InfectionSpread float64
	Each                    []Duration
}

// Duration is one outbreak's share of Durations.
type Duration struct{ People, Total float64 }

func (d *Durations) add(o *Outbreak) {
	cases, infectedAt, infectionSpread := moments(o.Cases)
	recovered, recoveredAt, recoverySpread := moments(o.Recovered)
	if cases == 0 || math.Abs(cases-recovered) > balanced*cases {
		return
	}
	total := cases * (recoveredAt - infectedAt)
	d.People += cases
	d.Total += total
	d.Spread += recoverySpread - infectionSpread
	d.InfectionSpread += infectionSpread
	d.Each = append(d.Each, Duration{cases, total})
}

// balanced is the relative difference below which two sums of counts are equal.
const balanced = 1e-9

func (d *Durations) merge(next *Durations) {
	d.People += next.People
	d.Total += next.Total
	d.Spread += next.Spread
	d.InfectionSpread += next.InfectionSpread
	d.Each = append(d.Each, next.Each...)
}

// moments returns the sum of the counts, their mean step, and the sum of squared
// deviations from it.
func moments(counts []float64) (sum, mean, spread float64) {
	for k, c := range counts {
		sum, mean = sum+c, mean+c*float64(k)
	}
	if sum == 0 {
		return 0, 0, 0
	}
	mean /= sum
	for k, c := range counts {
		spread += c * (float64(k) - mean) * (float64(k) - mean)
	}
	return sum, mean, spread
}

// PersonTime is the time spent infected, in steps, where the counts give it exactly.
type PersonTime struct {
	Unknown bool    // some outbreak has gaps, reporting error, no recoveries, more of them than cases, or people infected before it begins
	Total   float64 // Σ i_k
	// Unrecovered is the most of Total that can belong to people who are not seen to recover:
	// Σ_k min(i_j : j ≥ k). It is 0 where everyone recovers.
	Unrecovered float64
	// Stale says that some of those people are left with no recovery in the last tenth of their series.
	Stale bool
}

func (p *PersonTime) add(o *Outbreak, exact bool) {
	if !exact || len(o.Recovered) == 0 || At(o.Prevalence, 0, 0) > (1+balanced)*o.Cases[0] {
		p.Unknown = true
		return
	}
	cases, infected := 0.0, 0.0
	for k, x := range o.Cases {
		cases, infected = cases+x, infected+x-o.Recovered[k]
		p.Total += infected
	}
	p.Unknown = p.Unknown || infected < -balanced*cases
	p.Stale = p.Stale || infected > balanced*cases && floats.Sum(o.Recovered[len(o.Recovered)*9/10:]) == 0
	for k, least := len(o.Cases)-1, infected; k >= 0 && least > balanced*cases; k-- {
		p.Unrecovered += least
		infected -= o.Cases[k] - o.Recovered[k]
		least = min(least, infected)
	}
}

func (p *PersonTime) merge(next PersonTime) {
	*p = PersonTime{p.Unknown || next.Unknown, p.Total + next.Total, p.Unrecovered + next.Unrecovered, p.Stale || next.Stale}
}

// CountedMean is the mean duration, in steps, as the counts give it without a model.
// Least and Most bound it, whoever the people are that were not seen to recover,
// unless they stay infected for longer again than they have been.
type CountedMean struct{ Estimate, Least, Most float64 }

// MeanDuration returns the time spent infected over the recoveries, if the unrecovered can account
// for under a tenth of that time. Where every case recovers, it is exactly the mean of the durations.
//
// The few left are taken to be recent cases, whose time so far stands in for the rest of a duration.
// But once recoveries have stopped for good, they never will recover, and may date from any time.
func (s *Survey) MeanDuration() (_ CountedMean, known bool) {
	p := s.PersonTime
	if p.Unknown || s.Recoveries == 0 || p.Total < 0 || p.Unrecovered > p.Total/10 {
		return CountedMean{}, false
	}
	m := CountedMean{p.Total / s.Recoveries, (p.Total - p.Unrecovered) / s.Recoveries, (p.Total + p.Unrecovered) / s.Recoveries}
	if p.Stale {
		m.Estimate = (m.Least + m.Estimate) / 2
	}
	return m, true
}

// Correct returns a fitted mean if it is nearer to the counted one than the bounds are to each
// other, and otherwise the counted one.
func (m CountedMean) Correct(fitted float64) float64 {
	if math.Abs(fitted-m.Estimate) < m.Most-m.Least {
		return fitted
	}
	return m.Estimate
}
