package digest

import (
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// Draw is the struct of that name in kernels/draw.cuh.
type Draw struct {
	_ uint64
	_ [4]uint32
}

// Series is the struct of that name in kernels/draw.cuh.
type Series struct {
	_ uint64
	_ [2]uint32
}

// Status is the struct of that name in kernels/draw.cuh.
type Status struct {
	Steps              uint64
	earlierSteps       uint64
	packedBytes        uint64
	taken, longest     uint32
	passedOver         uint32
	returned           uint32
	abandoned, crowded uint32
	faults             uint32
	_                  uint32
}

// The rest mirror digest.cuh and digest.cu.

const threads = 128

const (
	tooLong = 1 << iota
	noMajor
	inconsistent
)

type row struct {
	stream, population, initial uint64
	first, endless              uint32
}

type pending struct{ _, _ uint32 }

type measured struct {
	_ simulation.Course
	_ [2]uint32
}

type taken struct {
	_ Series
	_ [4]uint32
}

type table struct {
	cells, rounded   uint64
	bins             simulation.Bins
	blocks           uint32
	outbreaks, steps uint32
	start, bytes     uint32
}

func blocksFor(items int) int { return (items + threads - 1) / threads }

func flag(set bool) uint32 {
	if set {
		return 1
	}
	return 0
}

// Zeros is gpu.Alloc for a buffer that the device clears. The size of T is a multiple of 4.
func Zeros[T any](s *gpu.Stream, length int) gpu.Buffer[T] {
	const wordsPerThread = 64
	b := gpu.Alloc[T](s, length)
	words := (b.Address(length) - b.Address(0)) / 4
	s.Launch("digest_clear", blocksFor(int(words+wordsPerThread-1)/wordsPerThread), b, words)
	return b
}
