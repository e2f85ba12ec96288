//go:build noasm || !(amd64 || arm64)

package window

import "github.com/epikernel/epikernel/cpu/internal/isa"

func vectorKernels(isa.Set) *Kernels { return nil }
