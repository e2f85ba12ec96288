package output

import (
	"runtime"

	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// Each thread holds a block, so this bounds the memory.
const maxThreads = 64

func usefulThreads(threads int) int {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return min(threads, maxThreads)
}

// flusher is an encoded block. flush writes it to the file, and empties it for reuse.
type flusher interface{ flush() error }

// pipeline encodes blocks on several goroutines, and writes them in order on the caller's.
type pipeline[Block flusher] struct {
	threads  int
	newBlock func() (Block, error)

	running []*job[Block] // oldest first
	idle    []Block
	sum     provenance.Checksum // of the blocks written
}

type job[Block flusher] struct {
	block Block
	done  chan struct{} // closed once the rest is set
	sum   provenance.Checksum
	err   error
}

func (j *job[Block]) ready() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

// take returns an empty block.
func (p *pipeline[Block]) take() (block Block, err error) {
	if err := p.drain(p.threads); err != nil {
		return block, err
	}
	last := len(p.idle) - 1
	if last < 0 {
		return p.newBlock()
	}
	block, p.idle = p.idle[last], p.idle[:last]
	return block, nil
}

// launch starts encoding a block, and waits until a thread is free.
func (p *pipeline[Block]) launch(block Block, encode func() (provenance.Checksum, error)) error {
	j := &job[Block]{block: block, done: make(chan struct{})}
	go func() {
		defer close(j.done)
		j.sum, j.err = encode()
	}()
	p.running = append(p.running, j)
	return p.drain(p.threads - 1)
}

// drain writes the oldest blocks until at most keep are running. Those that are
// ready go too, so that no more blocks are made than the pace needs.
func (p *pipeline[Block]) drain(keep int) error {
	for len(p.running) > keep || len(p.running) > 0 && p.running[0].ready() {
		j := p.running[0]
		p.running = append(p.running[:0], p.running[1:]...)
		if <-j.done; j.err != nil {
			return j.err
		}
		if err := j.block.flush(); err != nil {
			return err
		}
		p.sum += j.sum
		p.idle = append(p.idle, j.block)
	}
	return nil
}

func (p *pipeline[Block]) abandon() {
	for _, j := range p.running {
		<-j.done
	}
	p.running, p.idle = nil, nil
}
