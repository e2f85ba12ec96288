package digest

import (
	"cmp"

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
	stacks     [2]gpu.Buffer[pending] // for the first method and for its fallback
	histograms *histograms            // nil until an outbreak needs them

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
	var rows []row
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

// pass draws as many outbreaks as a launch holds, and digests those whose draws stand.
func (c *chunk) pass() (err error) {
	fallback := c.queue.needsFallback()
	limits := c.method.Limits(fallback)
	h := c.queue.deal(fallback, max(1, int(c.share*float64(c.capacity(limits)))), int(c.share*float64(limits.Full)))
	waitErr := c.s.Scope(func() { err = c.play(h, flag(limits.Wide)) })
	return cmp.Or(err, waitErr)
}

func (c *chunk) play(h hand, wide uint32) error {
	const spareDraws = 8
	s, count, ahead, mostDraws := c.s, h.outbreaks*h.ahead, uint32(h.ahead), uint32(c.order.Draws)
	p := &Pass{
		Draws: gpu.Alloc[Draw](s, count), Series: gpu.Alloc[Series](s, count), Status: c.status, Fallback: h.fallback,
		Room: min(max((count+spareDraws)*c.expectedSteps(), c.queue.crowdedSteps), MaxRoom),
	}
	// The hand's outbreaks have left the queue, so each stack's top is where they were.
	top := func(fallback bool) gpu.Buffer[pending] {
		return c.stacks[flag(fallback)].Slice(c.queue.stacked[flag(fallback)], c.size)
	}
	s.Launch("digest_deal", blocksFor(count), c.rows, uint32(len(c.pieces)), top(h.fallback), uint32(h.stacked), uint32(c.size-h.fresh),
		ahead, uint32(count), p.Draws, p.Status)
	if err := c.simulate(p); err != nil {
		return err
	}
	courses, all := gpu.Alloc[measured](s, count), gpu.Alloc[taken](s, h.outbreaks)
	s.Launch("digest_measure", blocksFor(count), c.rows, p.Draws, p.Series, wide, ahead, uint32(count), mostDraws, courses)
	s.Launch("digest_settle", blocksFor(h.outbreaks), p.Draws, p.Series, courses, ahead, uint32(h.outbreaks), mostDraws,
		top(h.fallback), top(true), c.courses, all, p.Status)
	var status [1]Status
	p.Status.Read(s, status[:])
	if err := s.Wait(); err != nil {
		return err
	}
	if err := c.queue.settle(h, &status[0]); err != nil {
		return err
	}
	if drawn := count - int(status[0].abandoned)*h.ahead; drawn > 0 {
		c.meanSteps.Store(int64(min(status[0].Steps/uint64(drawn), simulation.MaxSteps)))
	}
	return c.collect(all.Slice(0, int(status[0].taken)), &status[0], wide)
}

// collect adds a pass's taken outbreaks to the histograms, and brings back the counts that the host needs.
func (c *chunk) collect(all gpu.Buffer[taken], status *Status, wide uint32) error {
	s, count, longest := c.s, all.Len(), int(status.longest)
	if count == 0 || !c.order.Counts && !c.order.Bands {
		return nil
	}
	var tables gpu.Buffer[table] // whose outbreaks are left out
	if c.order.Bands {
		if c.histograms == nil {
			s.Outlast(func() { c.histograms = newHistograms(c, longest) })
		}
		if c.histograms.add(s, all, wide); !c.order.Counts {
			if c.histograms.holdAll(longest) {
				return nil
			}
			tables = c.histograms.tables
		}
	}
	const mostHeaderBytes, mostStepBytes = 15, 18
	if status.packedBytes > uint64(count)*uint64(mostHeaderBytes+mostStepBytes*longest) {
		return gpu.ErrInconsistent
	}
	bytes := [1]uint64{status.packedBytes}
	cursor, packed := gpu.Upload(s, []uint64{0}), gpu.Alloc[byte](s, int(bytes[0]))
	s.Launch("digest_pack", blocksFor(count), all, uint32(count), wide, tables, cursor, packed)
	if tables.Len() > 0 {
		cursor.Read(s, bytes[:])
		if err := s.Wait(); err != nil {
			return err
		}
	}
	block := make([]byte, min(bytes[0], status.packedBytes))
	packed.Read(s, block)
	c.result.packed = append(c.result.packed, block)
	return nil
}
