package course

import "slices"

// filter holds the part of a Kalman filter that depends on no count. It can then run on any column.
type filter struct {
	*Model
	steps []filterStep

	forward, backward mixing // T and Tᵀ
}

type filterStep struct {
	loading   vector  // Z
	gain      vector  // K
	precision float64 // 1/F, or 0 where nothing was observed
	emptied   int     // the element of the state that the row empties, or states if none
}

// mixing is a matrix t on the drift, laid out for vector instructions. The
// first half of the state becomes own times itself, plus other times itself with drift and slope swapped.
type mixing struct{ own, other [states / 2]float64 }

func newMixing(t00, t01, t10, t11 float64) mixing {
	return mixing{[...]float64{1, t00, t11, 1}, [...]float64{0, t01, t10, 0}}
}

// prepare finds the gains under the sites, and innovates the columns. If withCourse is not nil,
// it receives the covariance of the predicted state with level + drift, at each row.
func (f *filter) prepare(m *Model, sites []site, withCourse []vector, columns ...[]float64) {
	p := f.begin(m)
	if withCourse == nil {
		f.gains(&p, sites, columns)
	} else {
		f.gainsPortable(&p, sites, withCourse, columns)
	}
}

// begin takes a model, and returns the covariance of its first state.
func (f *filter) begin(m *Model) (p matrix) {
	f.Model, f.steps = m, resized(f.steps, len(m.Rows))
	t := &m.Drift.transition
	f.forward, f.backward = newMixing(t[0][0], t[0][1], t[1][0], t[1][1]), newMixing(t[0][0], t[1][0], t[0][1], t[1][1])
	p[level][level], p[states-1][states-1] = m.LevelSD*m.LevelSD, m.Earlier
	addDrift(&p, &m.Drift.start)
	return p
}

// gainsPortable fills the steps, given the covariance of the first state, and innovates the columns.
func (f *filter) gainsPortable(p *matrix, sites []site, withCourse []vector, columns [][]float64) {
	m := f.Model
	for t := range m.Rows {
		row, step := &m.Rows[t], &f.steps[t]
		if withCourse != nil {
			withCourse[t] = p[level]
			withCourse[t].addScaled(1, &p[drift])
		}
		var g vector
		*step = filterStep{loading: row.loading(), emptied: states}
		p.times(&step.loading, &g)
		slot := firstCohort + row.Slot
		if row.Opens {
			step.emptied = slot
		}
		sandwich(p, &m.Drift.transition, row)
		addDrift(p, &m.Drift.innovation)
		p[slot][slot] += row.Variance
		if sites[t].precision == 0 {
			continue
		}
		step.precision = 1 / (max(step.loading.dot(&g), 0) + row.Noise + sites[t].variance)
		m.advance(row, &g)
		g[slot] += row.Covariance
		step.gain.addScaled(step.precision, &g)
		p.subtract(&step.gain, &g)
	}
	for _, column := range columns {
		f.innovate(column, nil)
	}
}

func addDrift(p *matrix, q *[2][2]float64) {
	p[drift][drift] += q[0][0]
	p[drift][slope] += q[0][1]
	p[slope][drift] += q[1][0]
	p[slope][slope] += q[1][1]
}

// innovate replaces a column by its errors of prediction. If predicted is not nil, it receives level + drift.
func (f *filter) innovate(column, predicted []float64) {
	if predicted == nil {
		f.run(0, column, column, new(vector))
	} else {
		f.runPortable(0, column, column, predicted, new(vector))
	}
}

// runPortable filters a column that starts at the given row from a state of 0, and leaves the state that follows it in end.
// The state stays in registers until then. It returns the sum of the innovations' squares times their precisions.
func (f *filter) runPortable(from int, column, innovations, predicted []float64, end *vector) (squares float64) {
	var a0, a1, a2, a3, a4, a5, a6, a7 float64
	steps, rows, t := f.steps[from:][:len(column)], f.Rows[from:][:len(column)], &f.Drift.transition
	for i, observed := range column {
		z, k := &steps[i].loading, &steps[i].gain
		if predicted != nil {
			predicted[i] = a0 + a1
		}
		v := (observed - a0 - a1 - z[3]*a3) - (z[4]*a4 + z[5]*a5 + (z[6]*a6 + z[7]*a7))
		if rows[i].Opens {
			switch rows[i].Slot {
			case 0:
				a3 = 0
			case 1:
				a4 = 0
			case 2:
				a5 = 0
			case 3:
				a6 = 0
			case Cohorts - 1:
				a7 = 0
			}
		}
		a0, a1, a2 = a0+v*k[0], t[0][0]*a1+t[0][1]*a2+v*k[1], t[1][0]*a1+t[1][1]*a2+v*k[2]
		a3, a4, a5, a6, a7 = a3+v*k[3], a4+v*k[4], a5+v*k[5], a6+v*k[6], a7+v*k[7]
		innovations[i], squares = v, squares+v*v*steps[i].precision
	}
	*end = vector{a0, a1, a2, a3, a4, a5, a6, a7}
	return squares
}

// smooth replaces a column's innovations by V⁻¹ times the column, with V the rows' covariance.
// If course is not nil, it turns from the predicted level + drift into the smoothed one.
func (f *filter) smooth(column, course []float64, withCourse []vector) {
	var r vector
	for t := len(f.steps) - 1; t >= 0; t-- {
		row, step := &f.Rows[t], &f.steps[t]
		u := column[t]*step.precision - step.gain.dot(&r)
		f.retreat(row, &r)
		r.addScaled(u, &step.loading)
		if column[t] = u; course != nil {
			course[t] += withCourse[t].dot(&r)
		}
	}
}

// information runs N back from the last row. It calls visit with each row, the diagonal
// element of V⁻¹ there, and the information N that the rows from there on hold about the state.
func (f *filter) information(visit func(t int, diagonal float64, n *matrix)) {
	var n matrix
	for t := len(f.steps) - 1; t >= 0; t-- {
		visit(t, f.inform(t, &n), &n)
	}
}

// informPortable takes N back over row t, and returns the diagonal element of V⁻¹ there.
func (f *filter) informPortable(t int, n *matrix) (diagonal float64) {
	row, step, a := &f.Rows[t], &f.steps[t], &f.Drift.transition
	var g vector
	n.times(&step.gain, &g)
	diagonal = step.precision + g.dot(&step.gain)
	f.retreat(row, &g)
	sandwich(n, &[2][2]float64{{a[0][0], a[1][0]}, {a[0][1], a[1][1]}}, row)
	g.addScaled(-diagonal/2, &step.loading)
	n.subtract(&step.loading, &g)
	n.subtract(&g, &step.loading)
	return diagonal
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
