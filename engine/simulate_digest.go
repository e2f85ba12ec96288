package engine

import (
	"context"
	"runtime"
	"strconv"

	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/internal/packed"
	"github.com/epikernel/epikernel/internal/simulation"
)

// A row's tally is as large as seven courses, so short rows are tallied here, from
// theirs. Where the courses come back anyway, only long rows are worth a tally too.
const fewestToTally, fewestToTallyToo = 8, 32

// digest is run for a simulator that redraws and summarises outbreaks itself. It
// changes nothing but the batch, and that only on success, so another may redo it.
func (b *batch) digest(ctx context.Context, digester simulation.Digester) error {
	order := b.order()
	d, err := digester.Digest(ctx, order)
	if err != nil {
		return b.blame(ctx, err)
	}
	courses := d.Courses
	for i := range b.parts {
		p := &b.parts[i]
		if order.Tallies {
			p.tally = tallyOf(&d.Tallies[i])
			continue
		}
		for k := range p.count {
			p.tally.drawn += courses[k].Draws()
			p.tally.add(expand(&courses[k]))
		}
		courses = courses[p.count:]
	}
	if b.courses != nil {
		b.courses = d.Courses
	}
	if b.kept != nil {
		b.keep(d.Counts)
	}
	if order.Bands {
		b.forBands = d
	}
	return nil
}

func (b *batch) order() *simulation.Order {
	o := &simulation.Order{Rows: make([]simulation.Row, len(b.parts)), Counts: b.kept != nil}
	o.Tallies = b.size >= fewestToTallyToo*len(b.parts) || b.courses == nil && b.size >= fewestToTally*len(b.parts)
	o.Courses = b.courses != nil || !o.Tallies
	if b.majorOnly {
		o.Draws = simulation.MaxDraws
	}
	for i := range b.parts {
		p := &b.parts[i]
		o.Rows[i] = simulation.Row{Job: p.job, Variant: p.scenario.variant(), Stream: uint64(p.stream), Count: p.count}
		if a := p.scenario.accumulator; a != nil {
			o.Bands, o.Rows[i].Bins = true, a.Bins(p.count)
		}
	}
	return o
}

// keep gives the ensemble the bytes that the device wrote.
func (b *batch) keep(counts []packed.Counts) {
	for i := range b.parts {
		p, k := &b.parts[i], -1
		packed.Adopt(b.kept, p.count, func() packed.Outbreak {
			k++
			return packed.Outbreak{Name: strconv.Itoa(p.first + k), Scenario: p.scenario.Name, Population: p.scenario.Population, Counts: counts[k]}
		})
		counts = counts[p.count:]
	}
}

// commit adds a digested batch to its scenarios' bands. After that it cannot be redone.
func (b *batch) commit() error {
	d := b.forBands
	if b.forBands = nil; d == nil {
		return nil
	}
	var tasks []func() error
	for i := range d.Histograms {
		h := &d.Histograms[i]
		tasks = append(tasks, func() error { return b.parts[h.Row].scenario.accumulator.AddHistograms(h) })
	}
	for i, first := 0, 0; i < len(b.parts) && d.Unbinned != nil; i, first = i+1, first+b.parts[i].count {
		if p := &b.parts[i]; p.scenario.accumulator != nil {
			tasks = p.appendBandTasks(tasks, d, first)
		}
	}
	return parallel.Ordered(context.Background(), runtime.GOMAXPROCS(0), len(tasks),
		func(_ context.Context, i int) (struct{}, error) { return struct{}{}, tasks[i]() },
		func(int, struct{}) error { return nil })
}

// appendBandTasks divides the part's outbreaks that no histogram holds, whose first is at a place in the digest.
func (p *part) appendBandTasks(tasks []func() error, d *simulation.Digest, first int) []func() error {
	const stepsPerTask = 1 << 16
	var some []packed.Counts
	for k, steps := 0, 0; k < p.count; k++ {
		if counts := d.Counts[first+k]; d.Unbinned[first+k] {
			some, steps = append(some, counts), steps+counts.Steps
		}
		if all := some; steps >= stepsPerTask || k == p.count-1 && steps > 0 {
			tasks, some, steps = append(tasks, func() error { return p.addPackedToBands(all) }), nil, 0
		}
	}
	return tasks
}

func (p *part) addPackedToBands(all []packed.Counts) error {
	worker := p.scenario.accumulator.Take()
	defer worker.Release()
	var unpacker packed.Unpacker
	for _, counts := range all {
		if err := worker.Add(unpacker.Unpack(counts)); err != nil {
			return err
		}
	}
	return nil
}

func tallyOf(t *simulation.Tally) tally {
	sums := func(s simulation.Sums) powerSums {
		return powerSums{int64(s.Count), int128{low: s.Sum}, int128{int64(s.SquaresHigh), s.SquaresLow}}
	}
	return tally{int(t.Drawn), int(t.Unfinished), sums(t.Size), sums(t.MajorSize), sums(t.Peak), sums(t.PeakSteps), sums(t.HalfTime)}
}
