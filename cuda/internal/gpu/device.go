package gpu

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
)

// StreamsPerDevice lets one batch copy in and another copy out while a third computes.
const StreamsPerDevice = 3

// ErrInconsistent is for results that no sound device could give.
var ErrInconsistent = errors.New("a CUDA device returned counts that do not add up: it may be faulty, so try another or the cpu back end")

var errClosed = errors.New("the cuda back end is closed")

// Device is an open GPU. After any failure but a lack of memory it refuses all
// work, as the state of its context is then unknown.
type Device struct {
	Info
	api     driver.API
	context driver.Context
	memory  allocator
	streams [StreamsPerDevice]*Stream
	idle    chan *Stream
	running sync.RWMutex // held by each batch, and alone by one that needs all the memory

	mu        sync.Mutex
	failure   error
	closed    bool
	modules   map[string]driver.Module
	functions map[string]driver.Function
}

// OpenDevice opens one of the devices that Survey found. A Pool closes it.
func OpenDevice(api driver.API, info Info) (*Device, error) {
	d, err := openDevice(api, info)
	if err != nil {
		return nil, info.explain(err)
	}
	return d, nil
}

func openDevice(api driver.API, info Info) (*Device, error) {
	if info.Unusable != nil {
		return nil, info.Unusable
	}
	context, err := api.RetainContext(info.handle)
	if err != nil {
		return nil, err
	}
	d := &Device{
		Info: info, api: api, context: context, memory: allocator{api: api},
		idle:    make(chan *Stream, StreamsPerDevice),
		modules: map[string]driver.Module{}, functions: map[string]driver.Function{},
	}
	for i := range d.streams {
		d.streams[i] = &Stream{device: d}
		d.idle <- d.streams[i]
	}
	if err := d.inContext(d.memory.measure); err != nil {
		return nil, errors.Join(err, api.ReleaseContext(info.handle))
	}
	return d, nil
}

// inContext calls f with the device's context current. A context belongs to an
// OS thread, whose previous one is put back for the sake of other CUDA libraries.
func (d *Device) inContext(f func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	previous, err := d.api.CurrentContext()
	if err != nil {
		return err
	}
	if err := d.api.SetContext(d.context); err != nil {
		return err
	}
	defer d.api.SetContext(previous) //nolint:errcheck // the work is done, and stands either way
	return f()
}

// Fit returns how many items of the given size one stream should take at a
// time: at least 1, and at most limit.
func (d *Device) Fit(itemBytes int64, limit int) int {
	return int(max(1, min(int64(limit), d.memory.scratchBudget()/StreamsPerDevice/max(itemBytes, 1))))
}

// Batch calls work for size items, and returns how many it took. Where memory
// runs out it calls work again for half as many, so work must keep nothing from
// a call that failed. A single item that does not fit is tried once more with
// the device to itself. Work must not start another batch.
func (d *Device) Batch(ctx context.Context, size int, work func(s *Stream, size int) error) (int, error) {
	lock, alone := d.running.RLocker(), false
	for {
		err := d.do(ctx, lock, func(s *Stream) error { return work(s, size) })
		switch {
		case !errors.Is(err, driver.ErrOutOfMemory) || alone:
			return size, err
		case size > 1:
			size /= 2
		default:
			lock, alone = &d.running, true
		}
	}
}

func (d *Device) do(ctx context.Context, lock sync.Locker, work func(*Stream) error) error {
	var s *Stream
	select {
	case s = <-d.idle:
		defer func() { d.idle <- s }()
	case <-ctx.Done():
		return ctx.Err()
	}
	lock.Lock()
	defer lock.Unlock()
	if err := cmp.Or(ctx.Err(), d.broken()); err != nil {
		return err
	}
	var outcome error
	err := d.inContext(func() error {
		outcome = s.run(ctx, work)
		return nil
	})
	return cmp.Or(outcome, d.note(err))
}

// note records a driver call's result, and names the device in a failure.
func (d *Device) note(err error) error {
	if err == nil {
		return nil
	}
	err = d.explain(err)
	if !errors.Is(err, driver.ErrOutOfMemory) {
		d.fail(err)
	}
	return err
}

func (d *Device) fail(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.failure = cmp.Or(d.failure, err)
}

func (d *Device) broken() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.failure
}

// function finds a kernel, having the driver compile its file on first use.
func (d *Device) function(k *kernels.Kernel) (f driver.Function, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if f, ok := d.functions[k.Name]; ok {
		return f, nil
	}
	module, ok := d.modules[k.File]
	if !ok {
		if module, err = d.api.LoadModule(k.PTX); err != nil {
			return 0, err
		}
		d.modules[k.File] = module
	}
	if f, err = d.api.Function(module, k.Name); err == nil {
		d.functions[k.Name] = f
	}
	return f, err
}

func (d *Device) close() error {
	d.running.Lock()
	defer d.running.Unlock()
	if d.closed {
		return nil
	}
	d.closed = true
	failed := d.broken() != nil
	d.fail(errClosed)
	err := d.inContext(d.release)
	if err != nil {
		// Other libraries may keep the context, and with it whatever is left here.
		_ = d.inContext(d.release)
	}
	err = cmp.Or(err, d.api.ReleaseContext(d.handle))
	if failed {
		return nil // a dead context repeats the error that was already reported
	}
	return err
}

// release frees all that the device holds, going on past failures.
func (d *Device) release() (err error) {
	for _, s := range d.streams {
		err = cmp.Or(err, s.destroy())
	}
	err = cmp.Or(err, d.memory.freeAll())
	for file, module := range d.modules {
		err = cmp.Or(err, d.api.UnloadModule(module))
		delete(d.modules, file)
	}
	return err
}
