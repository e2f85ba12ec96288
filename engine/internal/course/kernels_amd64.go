//go:build !noasm

package course

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// units holds the unit vectors, and then zeros.
//
//nolint:unused // by the assembly
var units = [states + 1]vector{{0: 1}, {1: 1}, {2: 1}, {3: 1}, {4: 1}, {5: 1}, {6: 1}, {7: 1}}

// runningColumn is a column that is filtered while the gains are found. Each waits on
// its own last row, so together they take little longer than the gains alone.
type runningColumn struct {
	state vector //nolint:unused // by the assembly
	first *float64
}

func (f *filter) gains(p *matrix, sites []site, columns [][]float64) {
	if !vectorised || len(f.steps) == 0 {
		f.gainsPortable(p, sites, nil, columns)
		return
	}
	q := &f.Drift.innovation
	innovation := [2][states / 2]float64{{drift: q[0][0], q[0][1]}, {drift: q[1][0], q[1][1]}}
	var running [maxChanges + 1]runningColumn
	for i, column := range columns {
		running[i].first = &column[:len(f.steps)][0]
	}
	gainsAVX2(&f.steps[0], &f.Rows[0], &sites[:len(f.steps)][0], len(f.steps), p, &f.forward, &innovation, &running[0], len(columns))
}

func (f *filter) run(from int, column, innovations []float64, end *vector) float64 {
	if !vectorised || len(column) == 0 {
		return f.runPortable(from, column, innovations, nil, end)
	}
	return runAVX2(&f.steps[from:][:len(column)][0], &column[0], &innovations[:len(column)][0], len(column), end, &f.forward)
}

func (f *filter) inform(t int, n *matrix) float64 {
	if !vectorised {
		return f.informPortable(t, n)
	}
	return informAVX2(&f.steps[t], n, &f.backward)
}

func (p *matrix) form(v *vector) float64 {
	if !vectorised {
		return p.formPortable(v)
	}
	return formAVX2(p, v)
}

//go:noescape
func gainsAVX2(steps *filterStep, rows *Row, sites *site, count int, p *matrix, t *mixing, innovation *[2][states / 2]float64, columns *runningColumn, width int)

//go:noescape
func runAVX2(steps *filterStep, column, innovations *float64, count int, end *vector, t *mixing) float64

//go:noescape
func informAVX2(step *filterStep, n *matrix, t *mixing) float64

//go:noescape
func formAVX2(p *matrix, v *vector) float64
