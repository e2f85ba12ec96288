package bench

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc64"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// fitTolerance is how far a kernel may be from the reference's, as a share of its peak.
const fitTolerance = 1e-5

// answer is what a piece of work produced. A nil answer records nothing.
type answer struct {
	checksum uint64 // of the simulated counts
	kernels  [][]float64
}

func (a *answer) addOutbreaks(chunk *ensemble.Ensemble) {
	if a == nil {
		return
	}
	var o ensemble.Outbreak
	var bytes []byte
	for i := range chunk.Len() {
		chunk.Load(i, &o)
		bytes = binary.AppendUvarint(bytes[:0], uint64(len(o.Infections)))
		for k, x := range o.Infections {
			bytes = binary.AppendUvarint(binary.AppendUvarint(bytes, uint64(x)), uint64(o.Recoveries[k]))
		}
		a.checksum = crc64.Update(a.checksum, crc64.MakeTable(crc64.ECMA), bytes)
	}
}

func (a *answer) addFit(fit *kernels.Fit) {
	if a == nil || fit == nil {
		return
	}
	for _, k := range []*kernels.Kernel{fit.Kernels.A, fit.Kernels.D} {
		if k != nil {
			a.kernels = append(a.kernels, k.Values)
		}
	}
}

// compare returns the first way in which a differs from the reference's answer.
func (a *answer) compare(want answer) error {
	if a.checksum != want.checksum {
		return errors.New("its counts differ from the reference's")
	}
	if !slices.EqualFunc(a.kernels, want.kernels, func(x, y []float64) bool { return len(x) == len(y) }) {
		return errors.New("its kernels differ from the reference's in number or length")
	}
	for i, kernel := range want.kernels {
		peak := slices.Max(kernel)
		for j, v := range kernel {
			if got := a.kernels[i][j]; !(math.Abs(got-v) <= fitTolerance*peak) {
				return fmt.Errorf("a kernel has %.7g where the reference's has %.7g", got, v)
			}
		}
	}
	return nil
}
