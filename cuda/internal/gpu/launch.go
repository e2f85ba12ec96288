package gpu

import (
	"fmt"
	"math"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
)

// Launch queues a kernel on a row of blocks, each of the size that its source
// declares. An argument is a Buffer, or a 32-bit or 64-bit number.
func (s *Stream) Launch(kernel string, blocks int, args ...any) {
	s.LaunchGrid(kernel, blocks, 1, args...)
}

// LaunchGrid is Launch on x by y blocks. The driver allows y up to 65,535.
func (s *Stream) LaunchGrid(kernel string, x, y int, args ...any) {
	s.launch(kernel, driver.Grid{X: x, Y: y}, math.MaxInt, args)
}

// LaunchNarrow is Launch with at most this many threads in a block, for a kernel that allows it.
func (s *Stream) LaunchNarrow(kernel string, blocks, threads int, args ...any) {
	s.launch(kernel, driver.Grid{X: blocks, Y: 1}, threads, args)
}

func (s *Stream) launch(kernel string, grid driver.Grid, threads int, args []any) {
	if s.err != nil || grid.X == 0 || grid.Y == 0 {
		return
	}
	k := kernels.All()[kernel]
	if k == nil {
		s.err = fmt.Errorf("the PTX has no kernel %s", kernel)
		return
	}
	words, err := encode(k, args)
	if err != nil {
		s.err = err
		return
	}
	if f, err := s.device.function(k); s.check(err) {
		s.queued = true
		s.check(s.device.api.Launch(f, grid, min(threads, k.Threads), words, s.handle))
	}
}

// encode checks the arguments against the kernel's parameters, which the driver cannot do.
func encode(k *kernels.Kernel, args []any) ([]uint64, error) {
	if len(args) != len(k.Parameters) {
		return nil, fmt.Errorf("kernel %s takes %d arguments, not %d", k.Name, len(k.Parameters), len(args))
	}
	words := make([]uint64, len(args))
	for i, arg := range args {
		var kind string
		if words[i], kind = word(arg); kind != k.Parameters[i] {
			return nil, fmt.Errorf("parameter %d of kernel %s is .%s, which %T is not", i, k.Name, k.Parameters[i], arg)
		}
	}
	return words, nil
}

// word returns an argument's bits, and the type of the PTX parameter that takes it.
func word(arg any) (uint64, string) {
	switch v := arg.(type) {
	case uint32:
		return uint64(v), "u32"
	case int32:
		return uint64(uint32(v)), "u32"
	case uint64:
		return v, "u64"
	case int64:
		return uint64(v), "u64"
	case float32:
		return uint64(math.Float32bits(v)), "f32"
	case float64:
		return math.Float64bits(v), "f64"
	case interface{ pointer() driver.Pointer }:
		return uint64(v.pointer()), "u64"
	}
	return 0, ""
}
