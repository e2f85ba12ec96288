package gpu

import (
	"cmp"
	"context"
	"runtime"
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/driver"
)

// stagingBytes is the page-locked memory through which a stream's copies pass.
const stagingBytes = 4 << 20

// Stream queues copies and launches, which run in order. After a failure it
// ignores them and Wait reports the failure, so only Wait needs checking.
type Stream struct {
	device *Device
	handle driver.Stream
	event  driver.Event // to sleep on; 0 if the driver gave none

	staging    []byte
	pageLocked bool
	pins       runtime.Pinner
	staged     int

	ctx      context.Context
	err      error
	queued   bool
	arrivals []arrival
	scratch  []block
}

// arrival is a download that is on its way to the staging memory.
type arrival struct{ dst, staged []byte }

// Device returns the device that the stream runs on.
func (s *Stream) Device() *Device { return s.device }

// Wait returns when all queued work is done and its downloads have arrived. It
// reports the stream's first failure, or else the batch's cancellation.
func (s *Stream) Wait() error {
	s.drain()
	return cmp.Or(s.err, s.ctx.Err())
}

func (s *Stream) run(ctx context.Context, work func(*Stream) error) error {
	s.ctx, s.err = ctx, nil
	defer s.recycle(0)
	if s.staging == nil {
		if s.create(); s.err != nil {
			return s.err
		}
	}
	if err := work(s); err != nil {
		return err
	}
	return s.Wait()
}

func (s *Stream) create() {
	handle, err := s.device.api.CreateStream()
	if !s.check(err) {
		return
	}
	s.handle = handle
	if event, err := s.device.api.CreateEvent(); err == nil {
		s.event = event
	}
	if p, err := s.device.api.AllocHost(stagingBytes); err == nil {
		s.staging, s.pageLocked = unsafe.Slice((*byte)(p), stagingBytes), true
		return
	}
	// Page-locked memory is scarce under WSL. Copies work without it, but do not overlap.
	s.staging = make([]byte, stagingBytes)
	s.pins.Pin(&s.staging[0])
}

func (s *Stream) check(err error) bool {
	s.err = cmp.Or(s.err, s.device.note(err))
	return s.err == nil
}

// await returns when the queued work is done. It leaves the core to others meanwhile.
func (s *Stream) await() {
	var err error
	if s.event != 0 {
		err = s.device.api.Sleep(s.handle, s.event)
	} else {
		err = s.device.api.Synchronize(s.handle)
	}
	if err != nil {
		s.check(err)
		s.device.fail(s.device.explain(err)) // whatever the cause, its work may still be running
	}
}

func (s *Stream) drain() {
	if s.queued {
		s.await()
	}
	if s.err == nil {
		for _, a := range s.arrivals {
			copy(a.dst, a.staged)
		}
	}
	clear(s.arrivals)
	s.arrivals, s.staged, s.queued = s.arrivals[:0], 0, false
}

// Scope calls f, waits for the stream, and frees the buffers that f allocated.
// It then reports what Wait would.
func (s *Stream) Scope(f func()) error {
	held := len(s.scratch)
	f()
	s.recycle(held)
	return s.Wait()
}

// recycle returns all but the batch's first buffers, once nothing queued can touch them.
func (s *Stream) recycle(held int) {
	s.drain()
	if s.device.broken() == nil {
		for _, b := range s.scratch[held:] {
			s.device.memory.put(b)
		}
	}
	s.scratch = s.scratch[:held]
}

// stage returns staging memory for as much of a copy as fits, waiting if it is full.
func (s *Stream) stage(bytes int) []byte {
	if s.staged+bytes > stagingBytes && s.staged > 0 {
		s.drain()
	}
	if s.err != nil {
		return nil
	}
	piece := s.staging[s.staged:min(s.staged+bytes, stagingBytes)]
	s.staged += (len(piece) + 63) &^ 63
	s.queued = true
	return piece
}

func (s *Stream) copyIn(dst driver.Pointer, src []byte) {
	for len(src) > 0 {
		piece := s.stage(len(src))
		if piece == nil {
			return
		}
		src = src[copy(piece, src):]
		s.check(s.device.api.CopyIn(dst, piece, s.handle))
		dst += driver.Pointer(len(piece))
	}
}

func (s *Stream) copyOut(dst []byte, src driver.Pointer) {
	if !s.pageLocked && s.queued && s.err == nil {
		s.await() // or the copy would, spinning
	}
	for len(dst) > 0 {
		piece := s.stage(len(dst))
		if piece == nil {
			return
		}
		s.check(s.device.api.CopyOut(piece, src, s.handle))
		s.arrivals = append(s.arrivals, arrival{dst, piece})
		dst, src = dst[len(piece):], src+driver.Pointer(len(piece))
	}
}

func (s *Stream) destroy() error {
	if s.staging == nil {
		return nil
	}
	api := s.device.api
	err := cmp.Or(api.Synchronize(s.handle), api.DestroyStream(s.handle))
	if s.event != 0 {
		err, s.event = cmp.Or(err, api.DestroyEvent(s.event)), 0
	}
	if s.pageLocked {
		err = cmp.Or(err, api.FreeHost(unsafe.Pointer(&s.staging[0])))
	}
	s.pins.Unpin()
	s.staging = nil
	return err
}
