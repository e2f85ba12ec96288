package digest

import (
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// chunk is consecutive outbreaks of a group, which one stream takes from their first draws to their digest.
type chunk struct {
	*Simulator
	s      *gpu.Stream
	order  *simulation.Order
	method Method
	share  float64 // of the usual memory that it may use

	pieces   []piece
	size     int
	rows     gpu.Buffer[row]
	courses  gpu.Buffer[simulation.Course]
	status   gpu.Buffer[Status]
	simulate func(*Pass) error

	queue      queue
	longest    int                    // the most steps of any draw so far
	stacks     [2]gpu.Buffer[pending] // for the first method and for its fallback
	histograms *histograms            // nil without bands

	result result
}

// piece is a chunk's outbreaks of one row.
type piece struct {
	row        int // in the order
	first      int // the number of its first outbreak in the order
	inChunk    int // and in the chunk
	count      int
	population int64
}

// result is what a chunk brings back, in its own numbering.
type result struct {
	tallies    []simulation.Tally
	courses    []simulation.Course
	packed     [][]byte // by pass
	histograms []simulation.Histograms
}

func newChunk(x *Simulator, s *gpu.Stream, a *answer, g Group, from, to int, share float64) *chunk {
	c := &chunk{Simulator: x, s: s, order: a.order, method: g.Method, share: share, size: to - from}
	c.queue = queue{fresh: c.size, redraws: a.order.Draws > 0}
	most := min(len(g.Rows), c.size)
	rows := make([]row, 0, most)
	c.pieces = make([]piece, 0, most)
	start, firstRow := 0, 0
	for i, index := range g.Rows {
		r := &a.order.Rows[index]
		if skipped, end := max(from-start, 0), min(to-start, r.Count); skipped < end {
			job := a.jobOf(r)
			p := piece{index, a.firsts[index] + skipped, start + skipped - from, end - skipped, job.Population}
			endless := job.Steps == 0 || job.Steps > simulation.MaxSteps
			rows = append(rows, row{r.Stream + uint64(skipped), uint64(job.Population), uint64(job.Initial), uint32(p.inChunk), flag(endless)})
			c.pieces, firstRow = append(c.pieces, p), i-len(c.pieces)
		}
		start += r.Count
	}
	c.simulate = g.Open(s, firstRow, firstRow+len(rows))
	c.rows, c.courses, c.status = gpu.Upload(s, rows), gpu.Alloc[simulation.Course](s, c.size), gpu.Alloc[Status](s, 1)
	both := gpu.Alloc[pending](s, 2*c.size)
	c.stacks = [2]gpu.Buffer[pending]{both.Slice(0, c.size), both.Slice(c.size, 2*c.size)}
	if c.order.Bands {
		c.histograms = newHistograms(c)
	}
	return c
}

func (c *chunk) run() error {
	for !c.queue.empty() {
		if err := c.pass(); err != nil {
			return err
		}
	}
	if c.order.Tallies {
		const strip = 32
		tallies := Zeros[simulation.Tally](c.s, len(c.pieces))
		c.s.Launch("digest_tally", blocksFor((c.size+strip-1)/strip), c.rows, uint32(len(c.pieces)), c.courses, uint32(c.size), uint32(strip), tallies)
		c.result.tallies = make([]simulation.Tally, len(c.pieces))
		tallies.Read(c.s, c.result.tallies)
	}
	if c.order.Courses {
		c.result.courses = make([]simulation.Course, c.size)
		c.courses.Read(c.s, c.result.courses)
	}
	if c.histograms != nil {
		var err error
		if c.result.histograms, err = c.histograms.fetch(c.s); err != nil {
			return err
		}
	}
	return c.s.Wait()
}
