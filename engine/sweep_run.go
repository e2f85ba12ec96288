package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/bands"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/internal/hybrid"
)

const (
	// A Sweeper on the CPU sorts its variants into about this many kinds that cannot
	// run together, so a batch of many rows is that much larger.
	kindsOfVariant = 4

	// A row takes far more memory than a digested outbreak, and a family's tables more
	// still, so these bound a Digester's batch of several.
	maxMixedOutbreaks, maxMixedFamilies = 1 << 14, 256
	// Histograms cost the host the same for any number of outbreaks, so bands take larger batches.
	// Counts that no histogram holds are kept until a batch ends, so it is at most so many chunks.
	batchesForBands, chunksForBands = 2, 16
)

// run cuts a shard's outbreaks into batches, and gathers their results.
type run struct {
	*Sweep
	outputs  Outputs
	from, to int // the shard's outbreaks
	workers  int
	families *families
	pairs    *pairs // nil unless differences are wanted

	filling *batch
	latest  *family // of its last row
	mixed   int     // its families
	room    int     // the least of its rows' batch sizes

	spare []*batch // that are done, for their memory
	total tally
}

func (r *run) simulate(ctx context.Context, b backend.Backend) (err error) {
	if r.families, err = newFamilies(b, r.options.Rows != nil); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.families.close(nil)) }()
	largest, err := r.families.of(&r.largest)
	if err != nil {
		return err
	}
	r.workers = largest.shape.workers
	if r.options.Paired && r.outputs.Scenario != nil && r.scenarios > 1 {
		r.pairs = newPairs(r)
		defer func() { err = errors.Join(err, r.pairs.family.close()) }()
	}
	if auto, ok := b.(*hybrid.Backend); ok {
		return r.simulateAuto(ctx, auto)
	}
	return parallel.Stream(ctx, min(r.workers, r.to-r.from), func(submit func(*batch) error) error {
		return r.produce(ctx, submit)
	}, r.work, r.gather)
}

// work does all that it can for a batch, as gather has only one thread.
func (r *run) work(ctx context.Context, b *batch) (*batch, error) {
	if b.baseline != nil {
		if err := b.baseline.run(ctx); err != nil {
			return nil, err
		}
	}
	if err := b.run(ctx); err != nil {
		return nil, err
	}
	r.describe(b)
	return b, b.commit()
}

// describe turns a batch that has run into the outputs that are wanted.
func (r *run) describe(b *batch) {
	if r.outputs.Outbreaks != nil {
		b.kept = b.inOrder()
	}
	if r.outputs.Outcomes != nil {
		b.listOutcomes()
	}
	if b.baseline != nil {
		b.subtract(b.baseline.courses, b.baseline.parts[0].stream)
	} else if b.known != nil {
		b.subtract(b.known, 0)
	}
}

func (r *run) produce(ctx context.Context, submit func(*batch) error) error {
	row := 0
	digest, err := r.eachRow(ctx, func(name string, o *SimulateOptions) error {
		row++
		return r.addRow(row-1, name, o, submit)
	})
	switch {
	case err != nil:
		return err
	case digest != r.digest:
		return fault.Inputf("the scenarios changed after they were checked: run again once they are final")
	}
	return r.flush(submit)
}

// addRow puts the shard's outbreaks of a scenario in batches. A batch holds
// several scenarios only if it has room for the whole of each.
func (r *run) addRow(row int, name string, o *SimulateOptions, submit func(*batch) error) error {
	start := row * o.Count
	from, to := max(start, r.from), min(start+o.Count, r.to)
	if from >= to {
		return nil
	}
	family, err := r.families.of(o)
	if err != nil {
		return err
	}
	size, scenario := r.batchSize(family, o), newScenarioResult(row, name, o)
	if r.gathersBands() {
		scenario.accumulator = bands.New(o.Population, o.Count)
	}
	for first := from; first < to; first += size {
		p := part{scenario: scenario, first: first, stream: first, count: min(size, to-first), last: first+size >= to}
		if r.options.Paired {
			p.stream -= start
		}
		if b := r.filling; b != nil && (!r.admits(family) || b.size+to-first > min(size, r.room) || o.Count > size) {
			if err := r.flush(submit); err != nil {
				return err
			}
		}
		if r.filling == nil {
			r.filling, r.room, r.mixed, r.latest = r.newBatch(family, o.MajorOnly), size, 1, family
			if family.shape.mixes {
				r.filling.parts = slices.Grow(r.filling.parts, size/o.Count)
			}
		}
		if r.room = min(r.room, size); family != r.latest {
			r.mixed, r.latest = r.mixed+1, family
		}
		if family != r.filling.family {
			p.job = family.job
		}
		r.filling.add(p)
	}
	return nil
}

func (r *run) batchSize(family *family, o *SimulateOptions) int {
	size := family.shape.batch
	if r.outputs.Bands && family.shape.mixes {
		size = min(batchesForBands*size, chunksForBands*o.chunkLimit(1))
	}
	if shared := o.Count < size && r.scenarios > 1; shared && family.shape.mixes {
		size = min(size, max(o.Count, maxMixedOutbreaks))
	} else if shared && family.shape.sweeps {
		size *= kindsOfVariant
	}
	size = max(1, min(size, (r.to-r.from+r.workers-1)/r.workers))
	if r.outputs.Outbreaks != nil {
		size = min(size, o.chunkLimit(r.workers))
	}
	return size
}

// admits reports whether the batch that is being filled can take rows of a family.
func (r *run) admits(f *family) bool {
	return f == r.latest || f.shape.mixes && r.latest.shape.mixes && f.job.Leap == r.latest.job.Leap && r.mixed < maxMixedFamilies
}

func (r *run) newBatch(family *family, majorOnly bool) *batch {
	last := len(r.spare) - 1
	if last < 0 {
		return &batch{family: family, majorOnly: majorOnly}
	}
	b := r.spare[last]
	r.spare = r.spare[:last]
	*b = batch{family: family, majorOnly: majorOnly, parts: b.parts[:0], draws: b.draws[:0], courses: b.courses[:0], request: b.request}
	return b
}

func (r *run) flush(submit func(*batch) error) error {
	b := r.filling
	if b == nil {
		return nil
	}
	r.filling = nil
	if r.outputs.Outbreaks != nil {
		b.kept = &ensemble.Ensemble{Dt: r.first.Dt}
	}
	if r.outputs.Outcomes != nil || r.pairs != nil {
		b.wantCourses()
	}
	if r.pairs != nil {
		b.baseline, b.known = r.pairs.baselineFor(b), r.pairs.known(r.first.Count)
	}
	return submit(b)
}

func (r *run) gather(b *batch) error {
	if err := r.families.close(b.family); err != nil {
		return err
	}
	if r.outputs.Outbreaks != nil {
		if err := r.outputs.Outbreaks(b.kept); err != nil {
			return err
		}
	}
	if r.outputs.Outcomes != nil {
		if err := r.outputs.Outcomes(b.outcomes); err != nil {
			return err
		}
	}
	if r.pairs != nil {
		r.pairs.gather(b)
	}
	for i := range b.parts {
		p := &b.parts[i]
		r.total.merge(&p.tally)
		if p.scenario.tally.merge(&p.tally); p.last && r.outputs.Scenario != nil {
			if err := p.scenario.deliver(r.outputs.Scenario); err != nil {
				return err
			}
		}
	}
	clear(b.parts)
	b.kept, b.outcomes, r.spare = nil, nil, append(r.spare, b)
	if progress := r.options.Progress; progress != nil {
		progress(int(r.total.finalSize.count), r.to-r.from)
	}
	return nil
}
