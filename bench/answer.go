package bench

import (
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

// fitTolerance is how far a kernel may be from the standard's, as a share of its peak.
const fitTolerance = 1e-5

// answer records what a piece of work produced. It is a workload.Receiver.
type answer struct {
	checksum uint64 // of the simulated results, which are the same on every back end
	kernels  [][]float64
}

func (a *answer) add(bytes []byte) {
	a.checksum = crc64.Update(a.checksum, crc64.MakeTable(crc64.ECMA), bytes)
}

func (a *answer) Outbreaks(chunk *ensemble.Ensemble) {
	var o ensemble.Outbreak
	var bytes []byte
	for i := range chunk.Len() {
		chunk.Load(i, &o)
		bytes = binary.AppendUvarint(bytes[:0], uint64(len(o.Infections)))
		for k, x := range o.Infections {
			bytes = binary.AppendUvarint(binary.AppendUvarint(bytes, uint64(x)), uint64(o.Recoveries[k]))
		}
		a.add(bytes)
	}
}

func (a *answer) Outcomes(chunk []engine.Outcome) {
	for _, o := range chunk {
		a.add(fmt.Append(nil, o))
	}
}

func (a *answer) Bands(bands *engine.Bands) {
	for _, step := range bands.All() {
		a.add(fmt.Append(nil, step))
	}
}

func (a *answer) Summary(s engine.Summary) {
	a.add(fmt.Append(nil, s.Outbreaks, s.Major, s.Drawn, s.Unfinished, s.FinalSize, s.MajorFinalSize, s.PeakInfected, s.PeakTime, s.HalfTime))
}

func (a *answer) Fit(fit *kernels.Fit) {
	for _, k := range []*kernels.Kernel{fit.Kernels.A, fit.Kernels.D, fit.Kernels.B} {
		if k != nil {
			a.kernels = append(a.kernels, k.Values)
		}
	}
	if profile := fit.Kernels.I; profile != nil {
		a.kernels = append(a.kernels, profile.Values)
	}
}

// compare returns the first way in which a differs from the answer of the standard, whose name is given.
func (a *answer) compare(want answer, standard string) error {
	if a.checksum != want.checksum {
		return fmt.Errorf("its outbreaks differ from the %s's", standard)
	}
	if !slices.EqualFunc(a.kernels, want.kernels, func(x, y []float64) bool { return len(x) == len(y) }) {
		return fmt.Errorf("its kernels differ from the %s's in number or length", standard)
	}
	for i, kernel := range want.kernels {
		peak := slices.Max(kernel)
		for j, v := range kernel {
			if got := a.kernels[i][j]; !(math.Abs(got-v) <= fitTolerance*peak) {
				return fmt.Errorf("a kernel has %.7g where the %s's has %.7g", got, standard, v)
			}
		}
	}
	return nil
}
