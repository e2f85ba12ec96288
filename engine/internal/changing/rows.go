package changing

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/course"
)

// pressure is what a kernel makes of an outbreak's cases.
type pressure struct {
	kernel   *kernel
	rows     []pressureRow
	ofCohort []float64 // by row

	logsAt [2]float64 // the values of earlier and background at which the rows' logarithms were taken
}

type pressureRow struct {
	known, own, earlier float64                 // from other cases, from the row's own, and from unseen earlier ones
	weights             [course.Cohorts]float64 // each cohort's mean of w
	recent              float64                 // the level of the cases in the last few rows
	logMean, others     float64                 // the log of the total times the scale, and the share of the total that is not own
}

func (r *pressureRow) total(v *values) float64 {
	return r.known + r.own + v[earlier]*r.earlier + v[background]
}

// kernel is a law on the rows.
type kernel struct {
	w, reversed []float64
	width       int     // of a cohort, in rows
	squares     float64 // Σ w²
}

// newKernel takes the cohorts' width from another kernel if one is given, so that the likelihood is smooth between the two.
func newKernel(w []float64, like *kernel) *kernel {
	k := &kernel{w: w, reversed: slices.Clone(w), squares: floats.Dot(w, w)}
	slices.Reverse(k.reversed)
	if like != nil {
		k.width = like.width
		return k
	}
	const followed = 0.95 // the share of w within which cohorts are followed
	k.width = max(int(math.Ceil(float64(Reach(w, followed))/(course.Cohorts-0.5))), 1)
	return k
}

func (p *pressure) compute(c *Counts, k *kernel) {
	if p.kernel == k {
		return
	}
	p.kernel, p.rows = k, slices.Grow(p.rows[:0], len(c.Sources))[:len(c.Sources)]
	p.logsAt[0] = math.NaN()
	const levelRows = 3
	w, tail, recent := k.w, 1.0, 0.0
	if len(c.history) > 0 {
		recent = c.history[len(c.history)-1]
	}
	for t, cases := range c.Sources {
		row := &p.rows[t]
		tail = max(tail-at(w, t), 0)
		*row = pressureRow{own: w[0] * at(c.Own, t), earlier: c.Earlier * tail, recent: recent}
		row.known = w[0]*cases - row.own
		if reached := min(len(w)-1-t, len(c.history)); reached > 0 {
			row.known += floats.Dot(c.history[len(c.history)-reached:], k.reversed[len(w)-1-t-reached:][:reached])
		}
		recent += (cases - recent) * (1 / float64(min(t+1, levelRows)))
	}
	for cohort := 0; cohort*k.width < len(p.rows); cohort++ {
		p.addCohort(c.Sources, cohort)
	}
}

// addCohort adds a cohort's cases to the pressure of the later rows.
func (p *pressure) addCohort(sources []float64, cohort int) {
	later, width := p.kernel.w[1:], p.kernel.width
	from := cohort * width
	sources, rows := sources[from:min(from+width, len(sources))], p.rows[from+1:]
	rows = rows[:min(len(rows), len(sources)-1+len(later))]
	p.ofCohort = slices.Grow(p.ofCohort[:0], len(rows))[:len(rows)]
	clear(p.ofCohort)
	for j, cases := range sources {
		if reached := min(len(later), len(rows)-j); cases != 0 {
			floats.AddScaled(p.ofCohort[j:][:reached], cases, later[:reached])
		}
	}
	cases, slot := 0.0, cohort%course.Cohorts
	for t, weighted := range p.ofCohort {
		rows[t].known += weighted
		if cases += at(sources, t); t < course.Cohorts*width && weighted > 0 {
			rows[t].weights[slot] = weighted / cases
		}
	}
}

// takeLogs does the part of build that most parameters leave as it is.
func (p *pressure) takeLogs(c *Counts, v *values) {
	if now := [2]float64{v[earlier], v[background]}; now != p.logsAt {
		p.logsAt = now
		for t := range p.rows {
			row := &p.rows[t]
			total := row.total(v)
			row.logMean, row.others = math.Log(total*c.Scale[t]+1e-300), 1-row.own/total
		}
	}
}

// build writes the model's rows, and returns the part of the log-likelihood that they leave out.
//
// Cases that infect within their own row make its count generalised Poisson. As a function of R that
// is Poisson with the row's own cases in the pressure, times the share of the pressure that is not theirs.
func (p *pressure) build(m *course.Model, c *Counts, v *values) (logLikelihood float64) {
	const earlierCV2 = 0.5 // of the unseen cases' number
	const last = course.Cohorts - 1
	width := p.kernel.width
	m.Rows, m.Earlier = slices.Grow(m.Rows[:0], len(p.rows))[:len(p.rows)], earlierCV2
	var variances [course.Cohorts]float64
	variances[last] = m.Earlier
	shares, slot, filled := 1.0, 0, 0
	p.takeLogs(c, v)
	for t := range p.rows {
		from, row := &p.rows[t], &m.Rows[t]
		total := from.total(v)
		l0, l1, l2, l3, l4 := from.weights[0], from.weights[1], from.weights[2], from.weights[3], from.weights[last]
		if t <= last*width {
			l4 = v[earlier] * from.earlier
		}
		// The cohorts multiply the pressure by a factor of variance s. Its logarithm has about s/(1 + s/2).
		spread := l0*l0*variances[0] + l1*l1*variances[1] + l2*l2*variances[2] + l3*l3*variances[3] + l4*l4*variances[last]
		toLog := 1 / math.Sqrt(total*total+spread/2)
		loads := &row.Loads
		loads[0], loads[1], loads[2], loads[3], loads[last] = l0*toLog, l1*toLog, l2*toLog, l3*toLog, l4*toLog

		// A report's error does not echo, so the cohort takes it back. Clumps are set
		// against the level of the last rows, and not the mean, so that they favour no kernel.
		reporting, own, others := reportingVariance(v[reportingNoise], v[clumping]+c.Thinning, from.recent), at(c.Own, t), from.others
		row.Offset = from.logMean - v[bursts]/2
		if len(c.Own) > 0 {
			row.Offset += reporting * (1 - p.kernel.squares) / 2 // the second order in taking those errors back
		}
		row.Noise, row.Covariance = others*others*reporting+v[bursts], -own*others*reporting
		row.Slot, row.Opens = slot, filled == 0
		if filled++; filled == width {
			slot, filled = (slot+1)%course.Cohorts, 0
		}
		row.Variance = c.Sources[t]*v[superspreading] + own*own*reporting + at(c.Doubt, t)
		if row.Opens {
			variances[row.Slot] = 0
		}
		variances[row.Slot] += row.Variance
		if y := c.Response[t]; y > 0 {
			if shares *= 1 - min(y, 1)*(1-others); shares < 1e-100 {
				logLikelihood, shares = logLikelihood+math.Log(shares), 1
			}
		}
	}
	return logLikelihood + math.Log(shares)
}

// reportingVariance is that of a log count's error, where the counts have this level.
func reportingVariance(noise, clumps, level float64) float64 {
	return noise + clumps/(level+1+clumps/2)
}
