// Package gpu runs work on CUDA devices: it owns their contexts, streams,
// modules and memory, so that a launcher only copies, launches and waits.
package gpu

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/engine/fault"
)

// Pool is the devices that share a back end's work.
type Pool struct {
	Devices []*Device

	mu   sync.Mutex
	busy map[*Device]int
	turn int
}

// Open opens the devices with the given indices. With none it opens every
// device that it can, and fails only if that is none.
func Open(indices []int) (*Pool, error) {
	api, err := driver.Open()
	if err != nil {
		return nil, err
	}
	found, err := Survey(api)
	if err != nil {
		return nil, err
	}
	if err := checkIndices(indices, len(found)); err != nil {
		return nil, err
	}
	var devices []*Device
	var failures []error
	for _, info := range found {
		if len(indices) > 0 && !slices.Contains(indices, info.Index) {
			continue
		}
		if d, err := OpenDevice(api, info); err != nil {
			failures = append(failures, err)
		} else {
			devices = append(devices, d)
		}
	}
	p := NewPool(devices...)
	if len(devices) < max(len(indices), 1) {
		return nil, errors.Join(append(failures, p.Close())...)
	}
	return p, nil
}

// NewPool returns a pool of devices that are already open.
func NewPool(devices ...*Device) *Pool {
	return &Pool{Devices: devices, busy: map[*Device]int{}}
}

func checkIndices(indices []int, count int) error {
	for i, index := range indices {
		if index < 0 || index >= count {
			return fault.Inputf("there is no CUDA device %d: the NVIDIA driver sees %d, numbered from 0", index, count)
		}
		if slices.Contains(indices[:i], index) {
			return fault.Inputf("CUDA device %d is named twice", index)
		}
	}
	return nil
}

// Streams is how many batches run at once.
func (p *Pool) Streams() int { return StreamsPerDevice * len(p.Devices) }

// Fit returns how many items of the given size one stream should take at a
// time: at least 1, and at most limit.
func (p *Pool) Fit(itemBytes int64, limit int) int {
	for _, d := range p.Devices {
		limit = d.Fit(itemBytes, limit)
	}
	return limit
}

// next returns the least busy device, taking equals in turn, and counts it as
// busier until done is called.
func (p *Pool) next() (d *Device, done func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i := range p.Devices {
		if other := p.Devices[(p.turn+i)%len(p.Devices)]; d == nil || p.busy[other] < p.busy[d] {
			d = other
		}
	}
	p.turn++
	p.busy[d]++
	return d, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.busy[d]--
	}
}

// Batch is Device.Batch on the least busy device.
func (p *Pool) Batch(ctx context.Context, size int, work func(s *Stream, size int) error) (int, error) {
	d, done := p.next()
	defer done()
	return d.Batch(ctx, size, work)
}

// Batches covers [0, count) with calls of Batch, each for at most size items.
func (p *Pool) Batches(ctx context.Context, count, size int, work func(s *Stream, from, to int) error) (err error) {
	for from := 0; from < count && err == nil; from += size {
		size, err = p.Batch(ctx, min(size, count-from), func(s *Stream, size int) error { return work(s, from, from+size) })
	}
	return err
}

// Close waits for running work, then releases the devices.
func (p *Pool) Close() error {
	var failures []error
	for _, d := range p.Devices {
		if err := d.close(); err != nil {
			failures = append(failures, fmt.Errorf("closing %w", d.explain(err)))
		}
	}
	return errors.Join(failures...)
}
