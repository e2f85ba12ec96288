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
	words    []float64
	series   backend.Series
	expander expander
	bands    []band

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
	resultLength, most, least := 0, 0, 0
	for _, t := range tasks {
		allKernels = append(allKernels, t.kernel...)
		resultLength += t.resultLength()
		most += t.chunks() * (t.sums() + chunkRows)
		least = max(least, min(t.chunks(), 1)*(t.sums()+chunkRows))
	}
	kernels, output := gpu.Upload(s, allKernels), gpu.Alloc[float64](s, resultLength)
	data := l.place(s, tasks, output)
	l.scratch = gpu.AllocUpTo[float64](s, s.Device().Fit(16, min(most, maxScratchWords)), least)
	if err := l.launchAll(s, tasks, data, kernels, output); err != nil {
		return err
	}
	for _, t := range tasks {
		n := t.resultLength()
		if t.result == nil {
			t.result = results.Get().(*[]float64)
		}
		*t.result = slices.Grow((*t.result)[:0], n)[:n]
		output.Read(s, *t.result)
		output = output.Slice(n, output.Len())
	}
	if err := s.Wait(); err != nil {
		return err
	}
	for i, t := range tasks {
		if p := t.part; p.release == nil && !p.transient {
			p.resident, p.release = data[i], gpu.Keep(s, data[i])
		}
	}
	return nil
}

// place returns each task's part on the device, where it is or will be before the next launch.
func (l *launcher) place(s *gpu.Stream, tasks []*task, output gpu.Buffer[float64]) []gpu.Buffer[float64] {
	data, at := make([]gpu.Buffer[float64], len(tasks)), 0
	for i, t := range tasks {
		switch p := t.part; {
		case p.release != nil:
			data[i] = p.resident
		case p.recipe == nil:
			l.words = p.pack(l.words, &l.series)
			data[i] = gpu.Upload(s, l.words)
		case t.flags&tallying != 0:
			data[i] = l.expander.add(s, p, output.Address(at))
		default:
			data[i] = l.expander.add(s, p, 0)
		}
		at += t.resultLength()
	}
	l.expander.launch(s)
	return data
}

func (l *launcher) launchAll(s *gpu.Stream, tasks []*task, data []gpu.Buffer[float64], kernels, output gpu.Buffer[float64]) error {
	l.clear()
	for i, t := range tasks {
		if t.flags&residualsOnly != 0 {
			l.addBands(t, data[i], kernels, output)
		}
		for c := 0; c < t.chunks(); {
			room := min(l.room(t), t.chunks()-c)
			if room > 0 {
				l.add(t, c, room, data[i], kernels, output)
				c += room
			} else if err := s.Scope(func() { l.launch(s) }); err != nil {
				return err
			} else if !slices.ContainsFunc(tasks, func(t *task) bool { return t.ctx.Err() == nil }) {
				return t.ctx.Err()
			}
		}
		kernels, output = kernels.Slice(len(t.kernel), kernels.Len()), output.Slice(t.resultLength(), output.Len())
	}
	l.launch(s)
	return nil
}

// room returns how many of a task's chunks the pass could still take.
func (l *launcher) room(t *task) int {
	return min(max(maxBlocks/max(l.load, t.load()), 1)-len(l.chunks), (l.scratch.Len()-l.used-len(l.chunks)*chunkRows)/(t.sums()+chunkRows))
}

// add puts count chunks of a task in the pass, from the first on.
func (l *launcher) add(t *task, first, count int, data, kernel, result gpu.Buffer[float64]) {
	sums := t.sums()
	out, stride := l.scratch.Slice(l.used, l.scratch.Len()), sums
	if t.perChunk() > 0 {
		out, stride = result.Slice(first*t.perChunk(), result.Len()), t.perChunk()
	} else {
		l.folds = append(l.folds, fold{parts: out.Address(0), total: result.Address(0), count: uint32(count), length: uint32(sums), resume: uint32(first)})
	}
	next := chunk{values: data.Address(0), kernel: kernel.Address(0), width: uint32(len(t.kernel)), flags: t.flags}
	for c := first; c < first+count; c++ {
		next.spans, next.out = data.Address(c*chunkSpans*spanWords), out.Address((c-first)*stride)
		next.spanCount = uint32(min(t.part.spans-c*chunkSpans, chunkSpans))
		l.chunks = append(l.chunks, next)
	}
	l.used += count * sums
	l.tiles, l.load, l.longest = max(l.tiles, t.tiles()), max(l.load, t.load()), max(l.longest, sums)
}

func (l *launcher) addBands(t *task, data, kernel, result gpu.Buffer[float64]) {
	first, count := t.part.bands()
	for i := range count {
		l.bands = append(l.bands, band{
			values: data.Address(0), kernel: kernel.Address(0), out: result.Address(i * bandWords), pearsonOffset: t.pearsonOffset,
			spanCount: uint32(t.part.spans), width: uint32(len(t.kernel)), step: uint32(first + i*spanRows),
		})
	}
}

func (l *launcher) launch(s *gpu.Stream) {
	chunks, folds := gpu.Upload(s, l.chunks), gpu.Upload(s, l.folds)
	weights := l.scratch.Slice(l.scratch.Len()-len(l.chunks)*chunkRows, l.scratch.Len())
	s.Launch("regression_gradient", len(l.chunks), chunks, weights)
	s.LaunchGrid("regression_hessian", len(l.chunks), l.tiles, chunks, weights)
	s.LaunchGrid("regression_fold", divideUp(l.longest, flatThreads), len(l.folds), folds)
	s.Launch("regression_residuals", len(l.bands), gpu.Upload(s, l.bands))
	l.clear()
}

func (l *launcher) clear() {
	l.chunks, l.folds, l.bands = l.chunks[:0], l.folds[:0], l.bands[:0]
	l.used, l.tiles, l.load, l.longest = 0, 0, 0, 0
}
