package series

import "math"

// Durations sums up the outbreaks whose every case is seen to recover. However
// their recoveries pair with their infections, the total duration is the same.
type Durations struct {
	People float64
	Total  float64 // in steps
	Spread float64 // estimates the sum of squared deviations from each outbreak's mean
	First  float64 // people infected in an outbreak's first step, whose timing within it is not uniform
	Each   []Duration
}

// Duration is one outbreak's share of Durations.
type Duration struct{ People, Total float64 }

func (d *Durations) add(o *Outbreak) {
	cases, infectedAt, infectionSpread := moments(o.Cases)
	recovered, recoveredAt, recoverySpread := moments(o.Recovered)
	if cases == 0 || math.Abs(cases-recovered) > 1e-9*cases {
		return
	}
	d.People += cases
	d.Total += cases * (recoveredAt - infectedAt)
	d.First += o.Cases[0]
	d.Each = append(d.Each, Duration{cases, cases * (recoveredAt - infectedAt)})
	d.Spread += recoverySpread - infectionSpread
}

func (d *Durations) merge(next *Durations) {
	d.People += next.People
	d.Total += next.Total
	d.Spread += next.Spread
	d.First += next.First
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
