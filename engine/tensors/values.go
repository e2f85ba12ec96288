// Package tensors exchanges ensembles, design matrices and gradients with
// gorgonia.org/tensor.
//
// It returns dense float64 tensors that the caller owns. It accepts tensors of
// any integer or floating-point type, including sliced, transposed and masked
// views, and neither keeps nor changes them. A masked count is unobserved.
//
// No other package imports gorgonia, so only programs that import this one link it.
package tensors

import (
	"math"
	"reflect"

	"gorgonia.org/tensor"

	"github.com/epikernel/epikernel/engine/fault"
)

// maxCells keeps a tensor to 2 GB. An ensemble or a design that the engine
// handles with ease can be far larger once it is dense.
const maxCells = 1 << 28

func checkSize(what string, rows, columns int) error {
	if rows == 0 {
		return fault.Inputf("%s would have no rows", what)
	}
	if rows > maxCells/columns {
		return fault.Inputf("%s would be %d × %d, and the limit is %d values: take a Slice of the ensemble", what, rows, columns, maxCells)
	}
	return nil
}

func dense(values []float64, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

func absent(t tensor.Tensor) bool {
	v := reflect.ValueOf(t)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

// matrix is a tensor's values in row-major order. A vector is one row.
type matrix struct {
	values        []float64
	rows, columns int
}

func (m matrix) row(i int) []float64 { return m.values[i*m.columns : (i+1)*m.columns] }

// read goes through At, because a view's Data is its parent's memory in its parent's order.
func read(name string, t tensor.Tensor) (matrix, error) {
	if absent(t) {
		return matrix{}, fault.Inputf("%s is nil", name)
	}
	shape := t.Shape()
	if len(shape) > 2 {
		return matrix{}, fault.Inputf("%s has shape %v: it must be a vector or a matrix", name, shape)
	}
	padded := append([]int{1, 1}, shape...)[len(shape):]
	m := matrix{rows: padded[0], columns: padded[1]}
	m.values = make([]float64, m.rows*m.columns)
	for i := range m.values {
		place := []int{i / m.columns, i % m.columns}[2-len(shape):]
		var err error
		if m.values[i], err = element(t, place); err != nil {
			return matrix{}, fault.Inputf("%s at %v: %w", name, place, err)
		}
	}
	return m, nil
}

func element(t tensor.Tensor, place []int) (float64, error) {
	if d, ok := t.(*tensor.Dense); ok {
		if masked, err := d.MaskAt(place...); masked {
			return math.NaN(), err
		}
	}
	boxed, err := t.At(place...)
	switch v := reflect.ValueOf(boxed); {
	case err != nil:
		return 0, err
	case v.CanFloat():
		return v.Float(), nil
	case v.CanInt():
		return float64(v.Int()), nil
	case v.CanUint():
		return float64(v.Uint()), nil
	}
	return 0, fault.Inputf("its type is %v, where an integer or floating-point type is needed", t.Dtype())
}
