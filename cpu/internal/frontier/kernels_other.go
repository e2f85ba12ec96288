//go:build noasm || !(amd64 || arm64)

package frontier

import "github.com/epikernel/epikernel/cpu/internal/isa"

func kernelsFor(isa.Set) *kernels { return portableKernels() }
