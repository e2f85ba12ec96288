// Package solve launches the kernel that solves small regressions whole, a block each.
package solve

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

// Device deals sessions to a pool's GPUs in turn.
type Device struct {
	pool *gpu.Pool
	host backend.Backend
	turn atomic.Uint64
}

// New returns a device, which holds nothing that needs closing.
func New(pool *gpu.Pool, host backend.Backend) *Device { return &Device{pool: pool, host: host} }

// Host implements solving.Device.
func (d *Device) Host() backend.Backend { return d.host }

// Sessions is one for each stream, so that some compute while the fits of others run on the host.
func (d *Device) Sessions() int { return d.pool.Streams() }

// Open implements solving.Device.
func (d *Device) Open() solving.Session {
	return &session{
		device:   d.pool.Devices[(d.turn.Add(1)-1)%uint64(len(d.pool.Devices))],
		resident: map[*solving.Regression]uint64{}, memory: memories.Get().(*memory),
	}
}

// session keeps only the regressions' data on its device, and those only while there is room.
type session struct {
	device    *gpu.Device
	resident  map[*solving.Regression]uint64 // addresses
	uploads   []upload
	transient bool // memory has run out
	*memory
}

// upload is the regressions that one batch brought to the device.
type upload struct {
	regressions []*solving.Regression
	release     func()
}

// memory is what a batch needs on the host.
type memory struct {
	words []float64
	tasks []task
}

var memories = sync.Pool{New: func() any { return new(memory) }}

func (*session) Takes(r *solving.Regression) bool { return takes(r) }

func (s *session) Solve(ctx context.Context, tasks []*solving.Task) error {
	s.evict(func(u upload) bool {
		return !slices.ContainsFunc(u.regressions, func(r *solving.Regression) bool { return !r.Closed })
	})
	for len(tasks) > 0 {
		taken, err := s.device.Batch(ctx, len(tasks), func(stream *gpu.Stream, size int) error { return s.run(stream, tasks[:size]) })
		switch {
		case err == nil:
			tasks = tasks[taken:]
		case errors.Is(err, driver.ErrOutOfMemory) && !s.transient:
			s.evict(func(upload) bool { return true })
			s.transient = true
		default:
			return err
		}
	}
	return nil
}

func (s *session) Close() {
	s.evict(func(upload) bool { return true })
	memories.Put(s.memory)
	s.memory = nil
}

func (s *session) evict(goes func(upload) bool) {
	s.uploads = slices.DeleteFunc(s.uploads, func(u upload) bool {
		if !goes(u) {
			return false
		}
		for _, r := range u.regressions {
			delete(s.resident, r)
		}
		u.release()
		return true
	})
}

// run solves a batch, with one wait.
func (s *session) run(stream *gpu.Stream, tasks []*solving.Task) error {
	s.tasks = s.tasks[:0]
	for _, t := range tasks {
		s.tasks = append(s.tasks, describe(t))
	}
	data, sent := s.sendData(stream, tasks)
	s.sendInputs(stream, tasks)
	output := s.allocate(stream, tasks, outputWords, func(t *task) *uint64 { return &t.output })
	s.allocate(stream, tasks, scratchWords, func(t *task) *uint64 { return &t.scratch })
	s.launch(stream, tasks)

	s.words = slices.Grow(s.words[:0], output.Len())[:output.Len()]
	output.Read(stream, s.words)
	if err := stream.Wait(); err != nil {
		return err
	}
	words := s.words
	for _, t := range tasks {
		readResult(t, words[:outputWords(t)])
		words = words[outputWords(t):]
	}
	s.keep(stream, data, tasks, sent)
	return nil
}

// sendData uploads the regressions that are not on the device, and returns the indices of their tasks.
func (s *session) sendData(stream *gpu.Stream, tasks []*solving.Task) (data gpu.Buffer[float64], sent []int) {
	s.words = s.words[:0]
	for i, t := range tasks {
		if s.tasks[i].data = s.resident[t.Regression]; s.tasks[i].data == 0 {
			s.tasks[i].data, sent = uint64(len(s.words)), append(sent, i)
			s.words = appendData(s.words, t.Regression)
		}
	}
	data = gpu.Upload(stream, s.words)
	for _, i := range sent {
		s.tasks[i].data = data.Address(int(s.tasks[i].data))
	}
	return data, sent
}

func (s *session) sendInputs(stream *gpu.Stream, tasks []*solving.Task) {
	s.words = s.words[:0]
	for i, t := range tasks {
		s.tasks[i].input = uint64(len(s.words))
		s.words = appendInput(s.words, t)
	}
	inputs := gpu.Upload(stream, s.words)
	for i := range s.tasks {
		s.tasks[i].input = inputs.Address(int(s.tasks[i].input))
	}
}

// allocate gives each task its stretch of one buffer.
func (s *session) allocate(stream *gpu.Stream, tasks []*solving.Task, words func(*solving.Task) int, address func(*task) *uint64) gpu.Buffer[float64] {
	total := 0
	for _, t := range tasks {
		total += words(t)
	}
	buffer, at := gpu.Alloc[float64](stream, total), 0
	for i, t := range tasks {
		*address(&s.tasks[i]) = buffer.Address(at)
		at += words(t)
	}
	return buffer
}

// launch starts the widest tasks first, as they take longest. A launch's blocks are as large as its widest
// task needs, and few large ones fit a multiprocessor, so tasks that need no more than half go in another.
func (s *session) launch(stream *gpu.Stream, tasks []*solving.Task) {
	const wide = mostWeights / 2
	ordered, works := make([]task, 0, len(tasks)), make([]float64, 0, len(tasks))
	for threads := uint32(mostWeights); threads > 0; threads -= warp {
		for i := range s.tasks {
			if s.tasks[i].team == threads {
				ordered, works = append(ordered, s.tasks[i]), append(works, work(tasks[i].Regression))
			}
		}
	}
	all := gpu.Upload(stream, ordered)
	for from, to := 0, 0; from < len(ordered); from = to {
		threads := ordered[from].team
		for total := 0.0; to < len(ordered) && total < mostInLaunch && (threads <= wide || ordered[to].team > wide); to++ {
			total += works[to]
		}
		stream.LaunchNarrow("solve", to-from, int(threads), all.Slice(from, to))
	}
}

// keep leaves the data that were sent on the device, if there is room.
func (s *session) keep(stream *gpu.Stream, data gpu.Buffer[float64], tasks []*solving.Task, sent []int) {
	if len(sent) == 0 || s.transient {
		return
	}
	u := upload{release: gpu.Keep(stream, data)}
	if u.release == nil {
		return
	}
	for _, i := range sent {
		u.regressions, s.resident[tasks[i].Regression] = append(u.regressions, tasks[i].Regression), s.tasks[i].data
	}
	s.uploads = append(s.uploads, u)
}
