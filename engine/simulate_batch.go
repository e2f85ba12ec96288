package engine

import (
	"cmp"
	"context"
	"strconv"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// Draw a of outbreak k is the stream k + a·2^attemptShift. Redrawing a minor
// outbreak thus touches no other, and shards need not know of each other.
const (
	attemptShift = 40
	maxAttempts  = 1 << 20

	// After this many draws, major outbreaks are evidently rare. Only the first
	// pending outbreak is then redrawn, so a hopeless job fails soon.
	patientAttempts = 32
	attemptsAtOnce  = 256
)

// batch is the outbreaks first, first+1, … of a job.
type batch struct {
	options  *SimulateOptions
	first    int
	attempts []uint64 // the draws made of each outbreak
	accepted []bool
	tally    tally

	kept  *ensemble.Ensemble // nil when only a summary is wanted
	place []int              // where in kept each outbreak is
}

func runBatch(ctx context.Context, simulator backend.Simulator, o *SimulateOptions, first, count int, keep bool) (*batch, error) {
	b := &batch{options: o, first: first, attempts: make([]uint64, count), accepted: make([]bool, count)}
	if keep {
		b.kept, b.place = &ensemble.Ensemble{Dt: o.Dt}, make([]int, count)
	}
	streams := make([]uint64, 0, count)
	for {
		var err, keepErr error
		if streams, err = b.nextStreams(streams[:0]); err != nil || len(streams) == 0 {
			return b, err
		}
		err = simulator.Run(ctx, streams, func(i int, infections, recoveries []int64) {
			if err := b.offer(int(streams[i]%(1<<attemptShift)), infections, recoveries); err != nil {
				keepErr = err
			}
		})
		if err = cmp.Or(err, keepErr); err != nil {
			return nil, err
		}
	}
}

func (b *batch) nextStreams(streams []uint64) ([]uint64, error) {
	for i, made := range b.attempts {
		if b.accepted[i] {
			continue
		}
		stream := uint64(b.first+i) + made<<attemptShift
		if made < patientAttempts {
			streams = append(streams, stream)
			continue
		}
		if made >= maxAttempts {
			return nil, fault.Inputf("no major outbreak in %d draws: raise r0, the initial cases or the horizon, or keep minor outbreaks too", made)
		}
		for ahead := range min(attemptsAtOnce, made, maxAttempts-made) {
			streams = append(streams, stream+ahead<<attemptShift)
		}
		break
	}
	return streams, nil
}

// offer takes a draw of an outbreak, unless it is minor and must not be, or an
// earlier draw was taken.
func (b *batch) offer(outbreak int, infections, recoveries []int64) error {
	i := outbreak - b.first
	if b.accepted[i] {
		return nil
	}
	b.attempts[i]++
	course := measure(infections, recoveries, b.options.Population)
	b.tally.drawn++
	if b.options.MajorOnly && !course.major {
		return nil
	}
	b.accepted[i] = true
	b.tally.add(course)
	if b.kept == nil {
		return nil
	}
	b.place[i] = b.kept.Len()
	return b.kept.AppendCounts(strconv.Itoa(outbreak), b.options.Population, infections, recoveries)
}

func (b *batch) inOrder() *ensemble.Ensemble {
	if !b.options.MajorOnly {
		return b.kept
	}
	ordered := &ensemble.Ensemble{Dt: b.kept.Dt}
	for _, at := range b.place {
		ordered.Extend(b.kept.Slice(at, at+1))
	}
	return ordered
}
