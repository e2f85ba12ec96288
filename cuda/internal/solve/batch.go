package solve

import (
	"cmp"
	"slices"
	"sync"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/solving"
)

// batch is the tasks between two waits. Its memory serves the next.
type batch struct {
	jobs    []job
	plans   []plan
	order   []*plan
	ordered []task
	words   []float64
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func (b *batch) clear() {
	clear(b.jobs)
	b.jobs, b.plans, b.order, b.ordered = b.jobs[:0], b.plans[:0], b.order[:0], b.ordered[:0]
}

// send uploads the tasks' inputs, and the regressions that are not resident. It returns those, with the indices of their tasks.
func (b *batch) send(stream *gpu.Stream, tasks []solving.Task, resident map[*solving.Regression]uint64) (data gpu.Buffer[float64], sent []int) {
	dataLength, inputLength := 0, 0
	for i, t := range tasks {
		b.jobs = append(b.jobs, jobOf(t))
		p := b.jobs[i].plan()
		if p.data = resident[t.Data()]; p.data == 0 {
			sent, dataLength = append(sent, i), dataLength+dataWords(t.Data())
		}
		b.plans, inputLength = append(b.plans, p), inputLength+p.input
	}
	data, inputs := gpu.Alloc[float64](stream, dataLength), gpu.Alloc[float64](stream, inputLength)
	b.write(stream, data, len(sent), func(i, at int) {
		b.plans[sent[i]].data, b.words = data.Address(at), appendData(b.words, tasks[sent[i]].Data())
	})
	b.write(stream, inputs, len(tasks), func(i, at int) {
		b.plans[i].task.input, b.words = inputs.Address(at), b.jobs[i].appendInput(b.words)
	})
	return data, sent
}

// write fills a buffer with n items, each of which add appends to the words. They go a few at a time, while they are in cache.
func (b *batch) write(stream *gpu.Stream, buffer gpu.Buffer[float64], n int, add func(i, at int)) {
	const enough = 16 << 10
	b.words = slices.Grow(b.words[:0], 2*enough)
	for i, written := 0, 0; i < n; i++ {
		if add(i, written+len(b.words)); len(b.words) >= enough || i == n-1 {
			buffer.Slice(written, buffer.Len()).Write(stream, b.words)
			written, b.words = written+len(b.words), b.words[:0]
		}
	}
}

// solve launches the tasks that were sent, and hands each its result.
func (b *batch) solve(stream *gpu.Stream) error {
	const line = 16 // words: blocks share no line of their scratch
	scratchLength, outputLength := 0, 0
	for i := range b.plans {
		p := &b.plans[i]
		p.scratch = (p.scratch + line - 1) / line * line
		scratchLength, outputLength = scratchLength+p.scratch, outputLength+p.output
	}
	scratch, output := gpu.Alloc[float64](stream, scratchLength), gpu.Alloc[float64](stream, outputLength)
	scratchLength, outputLength = 0, 0
	for i := range b.plans {
		p := &b.plans[i]
		p.task.scratch, p.task.output = scratch.Address(scratchLength), output.Address(outputLength)
		scratchLength, outputLength = scratchLength+p.scratch, outputLength+p.output
	}
	b.launch(stream)
	words := slices.Grow(b.words[:0], outputLength)[:outputLength]
	b.words = words
	if output.Read(stream, words); stream.Wait() != nil {
		return stream.Wait()
	}
	for i, j := range b.jobs {
		if _, ok := j.(minimum); ok && words[0] != 0 && words[0] != 1 {
			return gpu.ErrInconsistent // it is neither solved nor given up
		}
		j.readOutput(words[:b.plans[i].output])
		words = words[b.plans[i].output:]
	}
	return nil
}

// launch starts the widest tasks first, as they take longest. A launch's blocks are as large as its widest
// task needs, and few of the largest fit a multiprocessor, so tasks that need no more than half go in another.
func (b *batch) launch(stream *gpu.Stream) {
	const half = mostWeights / 2
	for i := range b.plans {
		b.order = append(b.order, &b.plans[i])
	}
	slices.SortFunc(b.order, func(p, q *plan) int { return cmp.Or(cmp.Compare(q.team, p.team), cmp.Compare(q.kernel, p.kernel)) })
	for _, p := range b.order {
		b.ordered = append(b.ordered, p.task)
	}
	all := gpu.Upload(stream, b.ordered)
	for from, to := 0, 0; from < len(b.order); from = to {
		first := b.order[from]
		joins := func(p *plan) bool { return p.kernel == first.kernel && (p.team > half) == (first.team > half) }
		for work := 0.0; to < len(b.order) && work < mostInLaunch && joins(b.order[to]); to++ {
			work += b.order[to].work
		}
		stream.LaunchNarrow(first.kernel, to-from, int(first.team), all.Slice(from, to))
	}
}
