package gpu

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/driver"
)

// maxSpares bounds the search for a block.
const maxSpares = 4096

// block is one allocation by the driver.
type block struct {
	address driver.Pointer
	bytes   int64
}

// allocator keeps freed blocks for reuse, since cuMemAlloc is slow and
// cuMemFree waits for the whole device.
type allocator struct {
	api driver.API

	mu         sync.Mutex
	free       int64 // what the device had free when it was opened
	all        map[driver.Pointer]bool
	spares     []block // by size
	spareBytes int64
	kept       int64 // bytes in blocks that outlive their batch
}

func (a *allocator) measure() (err error) {
	a.all = map[driver.Pointer]bool{}
	a.free, err = a.api.FreeMemory()
	return err
}

// Data that stays on the device may take half its free memory, and the running
// batches most of the rest.
func (a *allocator) keptBudget() int64    { return a.free / 2 }
func (a *allocator) scratchBudget() int64 { return a.free / 8 * 3 }

func bySize(b block, bytes int64) int { return cmp.Compare(b.bytes, bytes) }

func (a *allocator) get(bytes int64) (block, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	i, _ := slices.BinarySearchFunc(a.spares, bytes, bySize)
	if i < len(a.spares) && a.spares[i].bytes <= 2*bytes {
		b := a.spares[i]
		a.spares = slices.Delete(a.spares, i, i+1)
		a.spareBytes -= b.bytes
		return b, nil
	}
	if len(a.spares) > maxSpares || a.spareBytes > a.scratchBudget() {
		if err := a.freeSpares(); err != nil {
			return block{}, err
		}
	}
	address, err := a.api.Alloc(bytes)
	if errors.Is(err, driver.ErrOutOfMemory) && len(a.spares) > 0 {
		if err = a.freeSpares(); err == nil {
			address, err = a.api.Alloc(bytes)
		}
	}
	if err != nil {
		return block{}, err
	}
	a.all[address] = true
	return block{address, bytes}, nil
}

// put takes back a block that no queued work uses. It needs no context.
func (a *allocator) put(b block) {
	a.mu.Lock()
	defer a.mu.Unlock()
	i, _ := slices.BinarySearchFunc(a.spares, b.bytes, bySize)
	a.spares = slices.Insert(a.spares, i, b)
	a.spareBytes += b.bytes
}

// reserve counts bytes as kept, if the budget allows. Negative bytes give them back.
func (a *allocator) reserve(bytes int64) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.kept+bytes > a.keptBudget() {
		return false
	}
	a.kept += bytes
	return true
}

func (a *allocator) freeSpares() (err error) {
	for _, b := range a.spares {
		delete(a.all, b.address)
		err = cmp.Or(err, a.api.Free(b.address))
	}
	a.spares, a.spareBytes = nil, 0
	return err
}

func (a *allocator) freeAll() (err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for address := range a.all {
		err = cmp.Or(err, a.api.Free(address))
	}
	clear(a.all)
	a.spares, a.spareBytes = nil, 0
	return err
}
