package regress

import (
	"slices"

	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
)

const (
	// maxBlocks bounds a launch at about 10¹⁰ float64 operations, for the sake of a display's watchdog.
	maxBlocks       = 8192
	maxScratchWords = 12 << 20
)

// launcher runs batches of tasks, in as many passes as their size needs.
type launcher struct {
	words  []float64
	series backend.Series

	// The pass being built. Its chunks' sums fill scratch from the front, and
	// their rows' weights from the back.
	scratch gpu.Buffer[float64]
	chunks  []chunk
	folds   []fold
	used    int
	tiles   int
	load    int
	longest int
}

func (l *launcher) run(s *gpu.Stream, tasks []*task) error {
	var allKernels []float64
	data := make([]gpu.Buffer[float64], len(tasks))
	resultLength, most, least := 0, 0, 0
	for i, t := range tasks {
		if data[i] = t.part.resident; t.part.release == nil {
			l.words = t.part.pack(l.words, &l.series)
			data[i] = gpu.Upload(s, l.words)
		}
		allKernels = append(allKernels, t.kernel...)
		resultLength += t.resultLength()
		most += t.part.chunks() * (t.sums() + chunkRows)
		least = max(least, t.sums()+chunkRows)
	}
	kernels, results := gpu.Upload(s, allKernels), gpu.Alloc[float64](s, resultLength)
	l.scratch = gpu.AllocUpTo[float64](s, s.Device().Fit(16, min(most, maxScratchWords)), least)
	if err := l.launchAll(s, tasks, data, kernels, results); err != nil {
		return err
	}
	values := make([]float64, resultLength)
	results.Read(s, values)
	if err := s.Wait(); err != nil {
		return err
	}
	for i, t := range tasks {
		t.result, values = values[:t.resultLength()], values[t.resultLength():]
		if p := t.part; p.release == nil && !p.transient {
			p.resident, p.release = data[i], gpu.Keep(s, data[i])
		}
	}
	return nil
}

func (l *launcher) launchAll(s *gpu.Stream, tasks []*task, data []gpu.Buffer[float64], kernels, results gpu.Buffer[float64]) error {
	l.clear()
	for i, t := range tasks {
		for c := range t.part.chunks() {
			if !l.hasRoom(t) {
				if err := s.Scope(func() { l.launch(s) }); err != nil {
					return err
				}
				if !slices.ContainsFunc(tasks, func(t *task) bool { return t.ctx.Err() == nil }) {
					return t.ctx.Err()
				}
			}
			l.add(t, c, data[i], kernels, results)
		}
		kernels, results = kernels.Slice(len(t.kernel), kernels.Len()), results.Slice(t.resultLength(), results.Len())
	}
	l.launch(s)
	return nil
}

func (l *launcher) hasRoom(t *task) bool {
	chunks := len(l.chunks) + 1
	return chunks*max(l.load, t.load()) <= maxBlocks && l.used+t.sums()+chunks*chunkRows <= l.scratch.Len()
}

// add puts chunk c of a task in the pass.
func (l *launcher) add(t *task, c int, data, kernel, result gpu.Buffer[float64]) {
	out := l.scratch.Address(l.used)
	if t.flags&meansOnly != 0 {
		out = result.Address(c * chunkRows)
	} else {
		if c == 0 || len(l.folds) == 0 {
			l.folds = append(l.folds, fold{parts: out, total: result.Address(0), length: uint32(t.sums()), resume: uint32(c)})
		}
		l.folds[len(l.folds)-1].count++
	}
	l.chunks = append(l.chunks, chunk{
		spans: data.Address(c * chunkSpans * spanWords), values: data.Address(0), kernel: kernel.Address(0), out: out,
		spanCount: uint32(min(t.part.spans-c*chunkSpans, chunkSpans)), width: uint32(len(t.kernel)), flags: t.flags,
	})
	l.used += t.sums()
	l.tiles, l.load, l.longest = max(l.tiles, t.tiles()), max(l.load, t.load()), max(l.longest, t.sums())
}

func (l *launcher) launch(s *gpu.Stream) {
	chunks, folds := gpu.Upload(s, l.chunks), gpu.Upload(s, l.folds)
	weights := l.scratch.Slice(l.scratch.Len()-len(l.chunks)*chunkRows, l.scratch.Len())
	s.Launch("regression_gradient", len(l.chunks), chunks, weights)
	s.LaunchGrid("regression_hessian", len(l.chunks), l.tiles, chunks, weights)
	s.LaunchGrid("regression_fold", divideUp(l.longest, flatThreads), len(l.folds), folds)
	l.clear()
}

func (l *launcher) clear() {
	l.chunks, l.folds = l.chunks[:0], l.folds[:0]
	l.used, l.tiles, l.load, l.longest = 0, 0, 0, 0
}
