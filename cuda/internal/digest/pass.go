package digest

import (
	"cmp"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// pass draws some outbreaks of the queue, and digests those whose draws stand.
func (c *chunk) pass() (err error) {
	fallback := c.queue.needsFallback()
	limits := c.method.Limits(fallback)
	limits.Most, limits.Full = max(1, int(c.share*float64(c.capacity(limits)))), int(c.share*float64(limits.Full))
	// A launch overwrites the last one's counts, so a pass has several only if the host needs none.
	launches := 1
	if limits.Queues && !c.order.Counts && (c.histograms == nil || c.histograms.holdAll(c.longest)) {
		launches = launchesPerBatch
	}
	h := c.queue.deal(fallback, limits, launches)
	waitErr := c.s.Scope(func() { err = c.play(h, flag(limits.Wide)) })
	return cmp.Or(err, waitErr)
}

func (c *chunk) play(h hand, wide uint32) error {
	all := gpu.Alloc[taken](c.s, h.perLaunch)
	if err := c.launch(h, wide, all); err != nil {
		return err
	}
	var read [1]Status
	c.status.Read(c.s, read[:])
	status := &read[0]
	if err := c.s.Wait(); err != nil {
		return err
	}
	if err := c.queue.settle(h, status); err != nil {
		return err
	}
	if drawn := (h.outbreaks - int(status.abandoned)) * h.ahead; drawn > 0 {
		c.meanSteps.Store(int64(min((status.Steps+status.earlierSteps)/uint64(drawn), simulation.MaxSteps)))
	}
	c.longest = max(c.longest, int(status.longest))
	switch {
	case status.taken == 0 || h.outbreaks > h.perLaunch:
		return nil
	case c.order.Counts:
		return c.pack(all, status, wide, gpu.Buffer[table]{})
	case c.histograms != nil && !c.histograms.holdAll(int(status.longest)):
		return c.pack(all, status, wide, c.histograms.tables)
	}
	return nil
}

// launch queues the kernels that take a hand from its draws to its courses and histograms.
func (c *chunk) launch(h hand, wide uint32, all gpu.Buffer[taken]) error {
	const spareDraws = 8
	s, most, ahead, mostDraws := c.s, h.perLaunch*h.ahead, uint32(h.ahead), uint32(c.order.Draws)
	room := min(max((most+spareDraws)*c.expectedSteps(), c.queue.crowdedSteps), MaxRoom)
	p := &Pass{Status: c.status, Room: room, Tries: h.tries, Fallback: h.fallback}
	draws, series, courses := gpu.Alloc[Draw](s, most), gpu.Alloc[Series](s, most), gpu.Alloc[measured](s, most)
	var mustHold gpu.Buffer[table]
	if c.histograms != nil && h.outbreaks > h.perLaunch {
		mustHold = c.histograms.tables
	}
	// The hand's outbreaks have left the queue, so each stack's top is where they were.
	top := func(fallback bool) gpu.Buffer[pending] {
		return c.stacks[flag(fallback)].Slice(c.queue.stacked[flag(fallback)], c.size)
	}
	for first := 0; first < h.outbreaks; first += h.perLaunch {
		outbreaks := min(h.perLaunch, h.outbreaks-first)
		count := outbreaks * h.ahead
		p.Draws, p.Series = draws.Slice(0, count), series.Slice(0, count)
		s.Launch("digest_deal", blocksFor(count), c.rows, uint32(len(c.pieces)), top(h.fallback), uint32(h.stacked), uint32(c.size-h.fresh),
			uint32(first), ahead, uint32(count), draws, p.Status)
		if err := c.simulate(p); err != nil {
			return err
		}
		s.Launch("digest_measure", blocksFor(count), c.rows, draws, series, wide, ahead, uint32(count), mostDraws, courses)
		s.Launch("digest_settle", blocksFor(outbreaks), draws, series, courses, ahead, uint32(outbreaks), mostDraws, mustHold,
			top(h.fallback), top(true), c.courses, all, p.Status)
		if c.histograms != nil {
			c.histograms.add(s, all.Slice(0, outbreaks), wide)
		}
	}
	return nil
}

// pack brings back the counts of a launch's taken outbreaks, but for those that the tables hold.
func (c *chunk) pack(all gpu.Buffer[taken], status *Status, wide uint32, tables gpu.Buffer[table]) error {
	const mostHeaderBytes, mostStepBytes = 15, 18
	if status.packedBytes > uint64(status.taken)*(mostHeaderBytes+mostStepBytes*uint64(status.longest)) {
		return gpu.ErrInconsistent
	}
	s, bytes := c.s, [1]uint64{status.packedBytes}
	cursor, packed := gpu.Upload(s, []uint64{0}), gpu.Alloc[byte](s, int(bytes[0]))
	s.Launch("digest_pack", blocksFor(all.Len()), all, uint32(all.Len()), wide, tables, cursor, packed)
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
