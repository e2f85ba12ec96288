//go:build !noasm

package dense

import "golang.org/x/sys/cpu"

func eliminate(rows, pivots []float64, stride, done int, t *triangle) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		eliminatePortable(rows, pivots, stride, done, t)
	} else if len(rows) > 0 {
		eliminateAVX2(&rows[0], &pivots[0], len(rows), stride, done, t)
	}
}

//go:noescape
func eliminateAVX2(rows, pivots *float64, length, stride, done int, t *triangle)
