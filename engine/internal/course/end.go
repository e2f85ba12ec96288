package course

import (
	"math"
	"math/rand/v2"
)

// End is the posterior of the state that follows a series' last row.
type End struct {
	Changes int // that the counts support

	drift Drift
	mean  vector
	root  matrix // times its transpose, the covariance
	noise matrix // the same for the drift's innovation
}

// End filters the present sites. A model with changes must have no drift: f then stays where its path ends.
func (s *Series) End(m *Model, w *Workspace) *End {
	if m.ChangeSD == 0 {
		return s.filterToEnd(m, w, s.centred(m, nil))
	}
	path, given, column := s.Path(m, w), *m, s.centred(m, nil)
	for t, f := range path.Mean {
		column[t] -= f - m.Level
	}
	last, changes := len(path.Mean)-1, 0
	for _, member := range w.members { // one stays however little the counts support it
		if member.factor > -math.Log(m.Others) {
			changes++
		}
	}
	given.Level, given.LevelSD = path.Mean[last], 0
	e := s.filterToEnd(&given, w, column)
	e.root[level][level], e.Changes = math.Sqrt(path.Variance[last]), changes
	return e
}

func (s *Series) filterToEnd(m *Model, w *Workspace, column []float64) *End {
	e := &End{drift: m.Drift, root: w.begin(m)}
	w.gainsPortable(&e.root, s.sites, nil, nil)
	w.runPortable(0, column, column, nil, &e.mean)
	e.mean[level] += m.Level
	addDrift(&e.noise, &m.Drift.innovation)
	e.root.factor()
	e.noise.factor()
	return e
}

// factor replaces a covariance by its lower Cholesky factor. An element that the others determine gets no column.
func (p *matrix) factor() {
	for i := range p {
		variance := p[i][i]
		for j := range p[i] {
			for k := range min(i, j) {
				p[i][j] -= p[i][k] * p[j][k]
			}
			switch {
			case j < i && p[j][j] > 0:
				p[i][j] /= p[j][j]
			case j == i && p[i][i] > 1e-12*variance:
				p[i][i] = math.Sqrt(p[i][i])
			default:
				p[i][j] = 0
			}
		}
	}
}

// Draw fills f with a course of the next rows, and returns the cohorts' states that go with it, by slot.
// The drift's innovations are multiplied by restlessness.
func (e *End) Draw(random *rand.Rand, restlessness float64, f []float64) (cohorts [Cohorts]float64) {
	var normal vector
	for i := range normal {
		normal[i] = random.NormFloat64()
	}
	state := e.mean
	for i := range state {
		state[i] += e.root[i].dot(&normal)
	}
	a, b, t, q := state[drift], state[slope], &e.drift.transition, &e.noise
	for row := range f {
		f[row] = state[level] + a
		u, v := restlessness*random.NormFloat64(), restlessness*random.NormFloat64()
		a, b = t[0][0]*a+t[0][1]*b+q[drift][drift]*u, t[1][0]*a+t[1][1]*b+q[slope][drift]*u+q[slope][slope]*v
	}
	return [Cohorts]float64(state[firstCohort:])
}
