package course

import (
	"math"
	"slices"
)

// Series is some counts, with the sites and the changes that their last fit left. The next fit starts from those.
type Series struct {
	counts     []Count
	candidates []candidate
	sites      []site
	changes    []int   // indices of candidates
	averaging  float64 // what averaging over all changes adds to the evidence of those
}

// NewSeries returns a series that has not been fitted.
func NewSeries(counts []Count) *Series { return &Series{counts: counts} }

// Clone returns a series that starts where s stands, and is fitted apart from it.
func (s *Series) Clone() *Series {
	return &Series{s.counts, s.candidates, slices.Clone(s.sites), slices.Clone(s.changes), s.averaging}
}

// Forget drops the changes, so that the next fit seeks them afresh.
func (s *Series) Forget() { s.changes = s.changes[:0] }

// Workspace is the memory that a fit uses. The zero value is ready, for one goroutine at a time.
type Workspace struct {
	filter
	candidates []candidate
	placed     []candidate // the only candidates, where there is no search
	members    []*member
	stock      [maxChanges]member

	residuals, diagonal, tails              []float64 // by row
	information, scores, weights, shrinkage []float64 // by candidate
	whitened                                [maxChanges][]float64
	columns                                 [1 + maxChanges][]float64 // the sites, then the ramps
}

// Refit updates the sites. It returns the log marginal likelihood, up to a constant of the counts, and how far
// the sites moved, in the same unit. The first is exact to second order in the second. The changes stay
// in their places unless it is told to search, which takes three times as long.
func (s *Series) Refit(m *Model, w *Workspace, search bool) (evidence, moved float64) {
	search = search || len(s.changes) == 0
	evidence = s.solve(m, w, search, nil, nil)
	var overAll float64
	if search && len(w.candidates) > 0 {
		overAll = w.selectChanges()
	}
	changes, gain := w.sizesOf(w.members)
	if search {
		s.averaging = overAll - gain
	}
	evidence += gain + s.averaging
	if search {
		s.changes = s.changes[:0]
		for _, member := range w.members {
			s.changes = append(s.changes, member.candidate)
		}
	}
	var determinant logProduct
	var solved perChange
	for t := range s.sites {
		site := &s.sites[t]
		if site.precision == 0 {
			continue
		}
		for j, member := range w.members {
			solved[j] = member.solved[t]
		}
		mean, variance := changes.explained(&solved)
		u, diagonal := w.residuals[t]-mean, max(w.diagonal[t]-variance, 1e-12)
		before := site.logMean
		// Given the other rows, the site's value has the mean value − u/diagonal and the variance 1/diagonal.
		spread := 1 / diagonal
		bound, narrowing := site.update(s.counts[t], site.value-u*spread, max(spread-site.variance, 1e-9))
		evidence += bound + u*u*spread/2
		determinant.times(narrowing * spread)
		moved += site.precision * (site.logMean - before) * (site.logMean - before) / 2
	}
	return evidence + determinant.log()/2, moved
}

// solve leaves V⁻¹ times the sites in w.residuals, and what the choice of changes needs. It returns
// the sites' log density without changes. For course and withCourse, see prepare and smooth.
func (s *Series) solve(m *Model, w *Workspace, search bool, course []float64, withCourse []vector) (logDensity float64) {
	rows := len(m.Rows)
	if s.sites == nil {
		for t, count := range s.counts {
			s.sites = append(s.sites, firstSite(count, m.Rows[t].Offset))
		}
	}
	w.residuals, w.diagonal, w.tails = s.centred(m, w.residuals), resized(w.diagonal, rows), resized(w.tails, rows+1)
	if course == nil {
		w.prepare(m, s.sites, nil, w.residuals)
	} else {
		w.prepare(m, s.sites, withCourse)
		w.innovate(w.residuals, course)
	}
	var determinant logProduct
	for t := range w.steps {
		if precision := w.steps[t].precision; precision > 0 {
			logDensity -= w.residuals[t] * w.residuals[t] * precision / 2
			determinant.times(precision)
		}
	}
	w.smooth(w.residuals, course, withCourse)

	w.candidates, w.members = nil, w.members[:0]
	if search {
		if m.ChangeSD > 0 {
			w.candidates = s.everyCandidate()
		}
		w.scan(w.candidates)
		for _, i := range s.changes {
			w.enlist(i)
		}
		return logDensity + determinant.log()/2
	}
	w.placed = w.placed[:0]
	for _, i := range s.changes {
		w.placed = append(w.placed, s.candidates[i])
	}
	w.candidates = w.placed
	w.scan(nil)
	for i := range w.placed {
		w.information[i] = w.enlist(i).cross[i]
	}
	return logDensity + determinant.log()/2
}

func (s *Series) everyCandidate() []candidate {
	if s.candidates == nil {
		s.candidates = candidates(len(s.counts))
	}
	return s.candidates
}

// centred returns the sites' values less their prior means.
func (s *Series) centred(m *Model, into []float64) []float64 {
	into = resized(into, len(s.sites))
	for t := range into {
		into[t] = s.sites[t].value - m.Rows[t].Offset - m.Level
	}
	return into
}

// scan finds the diagonal of V⁻¹, the score of every candidate, and the information of those given.
func (w *Workspace) scan(informed []candidate) {
	all, left := len(w.candidates), len(informed)
	w.information, w.scores = resized(w.information, all), resized(w.scores, all)
	w.weights, w.shrinkage = resized(w.weights, all), resized(w.shrinkage, all)
	endingAt := func(t int, n *matrix) {
		for ; left > 0 && w.candidates[left-1].to == t; left-- {
			w.information[left-1] = w.rampInformation(&w.candidates[left-1], n, w.tails)
		}
	}
	endingAt(len(w.Rows), new(matrix))
	w.filter.information(func(t int, diagonal float64, n *matrix) {
		w.diagonal[t] = diagonal
		endingAt(t, n)
	})
	project(w.candidates, w.residuals, w.tails, w.scores)
}

// Prediction is a site's error of prediction from the rows before it. Both fields are 0 at an unobserved row.
type Prediction struct{ Error, Precision float64 }

// Predict runs the filter alone, with the sites and the places of the changes as Refit left them. It
// appends the predictions, and returns the sites' log density. Near the model that Refit had, that has the
// marginal likelihood's gradient, and costs a fraction of it.
func (s *Series) Predict(m *Model, w *Workspace, into []Prediction) (_ []Prediction, logDensity float64) {
	columns := w.columns[:1+len(s.changes)]
	columns[0] = s.centred(m, columns[0])
	for j, i := range s.changes {
		columns[1+j] = resized(columns[1+j], len(m.Rows))
		s.candidates[i].column(columns[1+j])
	}
	w.prepare(m, s.sites, nil, columns...)
	into = slices.Grow(into, len(w.steps))
	added := into[len(into):][:len(w.steps)]
	for t, innovation := range columns[0] {
		if added[t] = (Prediction{innovation, w.steps[t].precision}); added[t].Precision == 0 {
			added[t].Error = 0
		}
	}
	for j, ramp := range columns[1:] {
		allowForChange(added, ramp, columns[2+j:], m.ChangeSD)
	}
	var determinant logProduct
	for _, p := range added {
		if p.Precision != 0 {
			logDensity -= p.Error * p.Error * p.Precision / 2
			determinant.times(p.Precision)
		}
	}
	return into[:len(into)+len(added)], logDensity + determinant.log()/2
}

// allowForChange brings a change's size into the predictions, by recursive least
// squares on its ramp's innovations. It does the same to those of the other ramps.
func allowForChange(predictions []Prediction, ramp []float64, others [][]float64, sd float64) {
	information, variance, score := 1/(sd*sd), sd*sd, 0.0
	var otherScores perChange
	for t, x := range ramp {
		p := &predictions[t]
		if x == 0 || p.Precision == 0 {
			continue
		}
		weighted, share, before := x*p.Precision, x*variance, information
		for j, other := range others {
			other[t], otherScores[j] = other[t]-share*otherScores[j], otherScores[j]+weighted*other[t]
		}
		information += weighted * x
		variance = 1 / information
		p.Error, p.Precision, score = p.Error-share*score, p.Precision*before*variance, score+weighted*p.Error
	}
}

// logProduct sums logarithms, and takes few.
type logProduct struct{ sum, product float64 }

func (p *logProduct) times(x float64) {
	if p.product == 0 {
		p.product = 1
	}
	if p.product *= x; p.product > 1e100 || p.product < 1e-100 {
		p.sum, p.product = p.log(), 1
	}
}

func (p *logProduct) log() float64 {
	if p.product == 0 {
		return p.sum
	}
	return p.sum + math.Log(p.product)
}
