package survival

import "math"

// untruncated returns the mean delay if people enter the list only with their outcome, as in a list of reports, and
// its upper bound. The latest onsets then show only their short delays. It is Lynden-Bell's estimate, which is
// Kaplan-Meier's in reverse time: of those with a delay up to t who were watched for that long, some share have exactly t.
//
// It returns false if the list holds more than a few people without an outcome, and so is not of that kind, or if its outcomes have died away.
func (r *Records) untruncated() (mean, high float64, ok bool) {
	const z = 1.959963984540054
	const several = 5  // in a finished list, the last stretch of a tail's own length holds about e outcomes
	const stray = 0.05 // of the dated outcomes
	if r.Censored > stray*r.Dated {
		return 0, 0, false
	}
	c := r.Curve
	leaving, lately, recent := make([]float64, len(c.points)+1), c.excess(), 0.0
	for _, delays := range r.delays {
		for _, d := range delays {
			if d.Length <= d.Watched {
				leaving[c.firstAfter(d.Watched)] += d.People
				if d.Watched-d.Length <= lately {
					recent += d.People
				}
			}
		}
	}
	if recent < several {
		return 0, 0, false
	}
	// mean is that of the delays up to point j, and variance its own.
	atRisk, variance := 0.0, 0.0
	for j, p := range c.points {
		atRisk = max(atRisk-leaving[j], 0) + p.events
		if p.events == 0 {
			continue
		}
		share := p.events / atRisk
		if j > 0 && share == 1 { // nobody with a shorter delay was watched for this long; they would all count for nothing
			share = p.events / (atRisk + 1)
		}
		rise := p.time - mean
		variance = (1-share)*(1-share)*variance + rise*rise*share*(1-share)/atRisk
		mean += share * rise
	}
	if mean == 0 {
		return 0, 0, false
	}
	return mean, mean * math.Exp(z*math.Sqrt(variance)/mean), true
}
