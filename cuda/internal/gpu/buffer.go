package gpu

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/driver"
)

// Buffer is an array on a device. T holds no Go pointers, and is laid out as
// the kernel's type is. The zero Buffer is a null pointer.
type Buffer[T any] struct {
	address driver.Pointer
	length  int
}

// Len returns the number of elements.
func (b Buffer[T]) Len() int { return b.length }

// Address returns the device's address of element i, for a table that a kernel reads.
func (b Buffer[T]) Address(i int) uint64 { return uint64(b.address) + uint64(sizeOf[T](i)) }

// Slice returns elements from to to, without a copy.
func (b Buffer[T]) Slice(from, to int) Buffer[T] {
	if from < 0 || from > to || to > b.length {
		panic(fmt.Sprintf("gpu: slice [%d:%d] of a buffer of %d", from, to, b.length))
	}
	return Buffer[T]{driver.Pointer(b.Address(from)), to - from}
}

func (b Buffer[T]) pointer() driver.Pointer { return b.address }

func sizeOf[T any](count int) int64 {
	var element T
	return int64(count) * int64(unsafe.Sizeof(element))
}

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), sizeOf[T](len(values)))
}

// Alloc returns a buffer of arbitrary contents, which lasts until the batch ends.
func Alloc[T any](s *Stream, length int) Buffer[T] {
	if length == 0 || s.err != nil {
		return Buffer[T]{length: length}
	}
	b, err := s.device.memory.get(sizeOf[T](length))
	if s.check(err) {
		s.scratch = append(s.scratch, b)
	}
	return Buffer[T]{b.address, length}
}

// AllocUpTo is Alloc for the longest buffer that fits, halving from most down to least.
func AllocUpTo[T any](s *Stream, most, least int) Buffer[T] {
	for ; most > least && s.err == nil; most /= 2 {
		b := Alloc[T](s, most)
		if !errors.Is(s.err, driver.ErrOutOfMemory) {
			return b
		}
		s.err = nil
	}
	return Alloc[T](s, least)
}

// Upload returns a copy of values, which lasts until the batch ends. The caller
// may change values at once.
func Upload[T any](s *Stream, values []T) Buffer[T] {
	b := Alloc[T](s, len(values))
	b.Write(s, values)
	return b
}

// Write queues a copy of values to the start of the buffer. The caller may change values at once.
func (b Buffer[T]) Write(s *Stream, values []T) {
	s.copyIn(b.Slice(0, len(values)).address, bytesOf(values))
}

// Read queues a copy of the start of the buffer, which fills dst by the time Wait returns nil.
func (b Buffer[T]) Read(s *Stream, dst []T) {
	s.copyOut(bytesOf(dst), b.Slice(0, len(dst)).address)
}

// Keep makes a buffer from Alloc or Upload outlive its batch, until release is
// called. It returns nil if the device holds enough such data already. Call it
// after a Wait that returned nil, so that other streams see the contents.
func Keep[T any](s *Stream, b Buffer[T]) (release func()) {
	i := slices.IndexFunc(s.scratch, func(held block) bool { return held.address == b.address })
	memory := &s.device.memory
	if i < 0 || !memory.reserve(s.scratch[i].bytes) {
		return nil
	}
	kept := s.scratch[i]
	s.scratch = slices.Delete(s.scratch, i, i+1)
	return sync.OnceFunc(func() {
		memory.reserve(-kept.bytes)
		memory.put(kept)
	})
}

// Constant is a table that is copied to each device once, on first use.
type Constant[T any] struct {
	values []T

	mu       sync.Mutex
	copies   map[*Device]Buffer[T]
	releases []func()
}

// NewConstant returns a constant. The caller must not change values afterwards.
func NewConstant[T any](values []T) *Constant[T] {
	return &Constant[T]{values: values, copies: map[*Device]Buffer[T]{}}
}

// On returns the copy on the stream's device, for use in this batch.
func (c *Constant[T]) On(s *Stream) Buffer[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	b, ok := c.copies[s.device]
	if ok {
		return b
	}
	if b = Upload(s, c.values); s.Wait() != nil {
		return b
	}
	if release := Keep(s, b); release != nil {
		c.copies[s.device], c.releases = b, append(c.releases, release)
	}
	return b
}

// Close frees the copies, which no batch may still be using.
func (c *Constant[T]) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, release := range c.releases {
		release()
	}
	clear(c.copies)
	c.releases = nil
}
