// Package solve launches the kernels that do the tasks of small fits whole, a block each.
package solve

import (
	"context"
	"errors"
	"slices"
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

// Sessions is two for each GPU, so that it works for one while the fits of the other run on the host.
func (d *Device) Sessions() int { return 2 * len(d.pool.Devices) }

// Open implements solving.Device.
func (d *Device) Open() solving.Session {
	return &session{
		device:   d.pool.Devices[(d.turn.Add(1)-1)%uint64(len(d.pool.Devices))],
		resident: map[*solving.Regression]uint64{}, batch: batches.Get().(*batch),
	}
}

// session keeps only the regressions' data on its device, and those only while there is room.
type session struct {
	device    *gpu.Device
	resident  map[*solving.Regression]uint64 // addresses
	uploads   []upload
	transient bool // memory has run out
	batch     *batch
}

// upload is the regressions that one batch brought to the device.
type upload struct {
	regressions []*solving.Regression
	release     func()
}

func (*session) Takes(t solving.Task) bool { return takes(t) }

func (s *session) Solve(ctx context.Context, tasks []solving.Task) error {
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
	batches.Put(s.batch)
	s.batch = nil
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

// run solves a batch, with one wait, and leaves the data that it sent on the device if there is room.
func (s *session) run(stream *gpu.Stream, tasks []solving.Task) error {
	b := s.batch
	defer b.clear()
	data, sent := b.send(stream, tasks, s.resident)
	if err := b.solve(stream); err != nil || len(sent) == 0 || s.transient {
		return err
	}
	if u := (upload{release: gpu.Keep(stream, data)}); u.release != nil {
		for _, i := range sent {
			u.regressions, s.resident[tasks[i].Data()] = append(u.regressions, tasks[i].Data()), b.plans[i].data
		}
		s.uploads = append(s.uploads, u)
	}
	return nil
}
