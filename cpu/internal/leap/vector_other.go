//go:build noasm || !amd64

package leap

import "github.com/epikernel/epikernel/cpu/internal/isa"

// Vector returns the scalar kernels, as this machine has no others.
func Vector(isa.Set) Kernels { return Scalar() }
