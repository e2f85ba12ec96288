package engine

import (
	"context"
	"errors"
	"sync"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/queue"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

// fewOutbreaks in each scenario are too few for a launch, so such scenarios share one whatever their sizes.
const fewOutbreaks = 256

// gpuHelper does runs of the host's batches on one GPU. One that hangs outlives its run, so
// it shares with the run only what never changes.
type gpuHelper struct {
	run     *run
	gpu     hybrid.GPU
	prepare simulation.Prepare
	streams int

	mutex   sync.Mutex
	batches map[sizeClass]int // the sizes that the GPU asks for
	latest  [2]*twin          // for the batches, and for their baselines
}

// twin is the GPU's counterpart of one of the host's families.
type twin struct {
	*family
	users int // batches, and the helper while this is its latest
}

// enlist checks a GPU, and has it help until the run ends.
func (r *run) enlist(q *queue.Queue[*batch], gpu hybrid.GPU) {
	job := r.largest.job()
	if q.Context().Err() != nil || gpu.Check(job) != nil {
		return
	}
	h := &gpuHelper{run: r, gpu: gpu, batches: map[sizeClass]int{}}
	var err error
	if h.prepare, err = native.Preparer(gpu.Backend()); err == nil {
		err = h.withTwin(0, job, func(f *family) error {
			h.streams = f.shape.workers
			return nil
		})
	}
	if h.report(q.Context(), err) == nil {
		q.Help(gpu.Alive(), h)
	}
	for _, t := range h.latest {
		_ = h.report(q.Context(), h.release(t))
	}
}

// report fails the GPU for an error of its own. Bad input is left for the host to find again.
func (h *gpuHelper) report(ctx context.Context, err error) error {
	if isBackendFailure(ctx, err) {
		h.gpu.Fail(err)
	}
	return err
}

// withTwin calls use with a family on the GPU for a job. That is the latest of its kind, unless the job is new.
func (h *gpuHelper) withTwin(kind int, job *simulation.Job, use func(*family) error) (err error) {
	h.mutex.Lock()
	t, replaced := h.latest[kind], (*twin)(nil)
	if t == nil || t.job != job {
		t, replaced = &twin{h.newFamily(job), 1}, t
		h.latest[kind] = t
	}
	t.users++
	h.mutex.Unlock()
	defer func() { err = errors.Join(err, h.release(replaced), h.release(t)) }()
	if _, err := t.simulator(); err != nil {
		return err
	}
	return use(t.family)
}

func (h *gpuHelper) newFamily(job *simulation.Job) (f *family) {
	f = newFamily(job, func(job *simulation.Job) (simulation.Simulator, error) {
		simulator, err := h.prepare(job)
		if err == nil {
			f.shape.workers, f.shape.batch = simulator.Shape()
			h.mutex.Lock()
			defer h.mutex.Unlock()
			h.batches[classOf(job)] = f.shape.batch
		}
		return simulator, err
	})
	return f
}

func (h *gpuHelper) release(t *twin) error {
	if t == nil {
		return nil
	}
	h.mutex.Lock()
	t.users--
	unused := t.users == 0
	h.mutex.Unlock()
	if unused {
		return t.close()
	}
	return nil
}

func (h *gpuHelper) Streams() int { return h.streams }

// Most is 0 for a size class that is new, which the GPU then meets in a single batch.
func (h *gpuHelper) Most(first *batch) int {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.batches[classOf(first.family.job)]
}

func (h *gpuHelper) Joins(first, next *batch) bool {
	switch a, b := first.family.job, next.family.job; {
	case h.run.first.Count <= fewOutbreaks:
		return a.Leap == b.Leap
	case next.baseline != nil && next.parts[0].scenario != first.parts[0].scenario:
		return false // their baseline would span the whole of the first scenario
	default:
		return classOf(a) == classOf(b)
	}
}

// Merge returns one batch, with a part for each scenario. Its parts have stand-ins for the scenarios until it is adopted.
func (h *gpuHelper) Merge(all []*batch) *batch {
	first, last := all[0], all[len(all)-1]
	merged := &batch{family: first.family, majorOnly: first.majorOnly, known: last.known}
	for _, b := range all {
		for i := range b.parts {
			p, n := &b.parts[i], len(merged.parts)
			if n > 0 && merged.originals[n-1] == p.scenario {
				merged.parts[n-1].count, merged.parts[n-1].last, merged.size = merged.parts[n-1].count+p.count, p.last, merged.size+p.count
				continue
			}
			own := part{scenario: p.scenario.unobserved(), first: p.first, count: p.count, stream: p.stream, last: p.last}
			if own.scenario.accumulator = p.scenario.accumulator; b.family != first.family {
				own.job = b.family.job
			}
			merged.add(own)
			merged.originals = append(merged.originals, p.scenario)
		}
	}
	if first.kept != nil {
		merged.kept = &ensemble.Ensemble{Dt: first.kept.Dt}
	}
	if first.courses != nil {
		merged.courses = []simulation.Course{} // which asks for them
	}
	if h.run.pairs != nil {
		merged.baseline = h.run.pairs.baselineFor(merged)
	}
	return merged
}

func (h *gpuHelper) Work(ctx context.Context, b *batch) error {
	for kind, b := range []*batch{b, b.baseline} {
		if b == nil {
			continue
		}
		if err := h.check(b); err != nil {
			return err
		}
		hosts := b.family
		err := h.withTwin(kind, hosts.job, func(f *family) error {
			b.family = f
			return b.run(ctx)
		})
		if b.family = hosts; err != nil {
			return h.report(ctx, err)
		}
	}
	h.run.describe(b)
	return nil
}

func (h *gpuHelper) check(b *batch) error {
	checked := b.family.job
	err := h.gpu.Check(checked)
	for i := 0; i < len(b.parts) && err == nil; i++ {
		if job := b.parts[i].job; job != nil && job != checked {
			checked, err = job, h.gpu.Check(job)
		}
	}
	return err
}

// adopt makes a GPU's batch count towards its scenarios.
func (b *batch) adopt() error {
	for i, scenario := range b.originals {
		b.parts[i].scenario = scenario
	}
	b.originals = nil
	return b.commit()
}
