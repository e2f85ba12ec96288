package engine

import (
	"errors"
	"math/bits"
	"sync"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

// family is consecutive scenarios that share a simulator. The first worker to
// need it prepares it, so rows with tables of their own are tabulated in parallel.
type family struct {
	job       *simulation.Job
	shape     shape
	simulator func() (simulation.Simulator, error)
	prepared  simulation.Simulator
}

// shape is what a simulator says of itself.
type shape struct {
	workers, batch int
	sweeps         bool
	mixes          bool // it is a Digester, so one batch may hold other families' rows too
}

func (f *family) variant() simulation.Variant {
	return simulation.Variant{R0: f.job.Disease.R0, TimeScale: f.job.TimeScale}
}

func (f *family) serves(o *SimulateOptions) bool {
	j := f.job
	return o.Population == j.Population && o.Initial == j.Initial && o.Superspreading == j.Superspreading &&
		o.Disease.Duration.String() == j.Disease.Duration.String() && o.Disease.Profile.String() == j.Disease.Profile.String() &&
		o.Latent.String() == j.Latent.String() && o.Schedule.String() == j.Schedule.String() &&
		(f.shape.sweeps || o.Disease.R0 == j.Disease.R0 && o.TimeScale == j.TimeScale)
}

// families opens and closes the simulators of a run, on its calling goroutine.
type families struct {
	prepare simulation.Prepare
	tables  simulation.Tables
	shapes  map[sizeClass]shape
	open    []*family // in the order of their rows
}

// sizeClass is jobs that are alike enough to take batches of one size.
type sizeClass struct {
	leap           bool
	populationBits int
}

func classOf(job *simulation.Job) sizeClass {
	return sizeClass{job.Leap, bits.Len64(uint64(job.Population - 1))}
}

func newFamilies(b backend.Backend, several bool) (f *families, err error) {
	f = &families{shapes: map[sizeClass]shape{}}
	f.prepare = func(job *simulation.Job) (simulation.Simulator, error) { return native.Prepare(b, job) }
	if several {
		f.prepare, err = native.Preparer(b)
	}
	return f, err
}

// of returns the last family if it serves the options, and otherwise opens one.
func (f *families) of(o *SimulateOptions) (*family, error) {
	if last := len(f.open) - 1; last >= 0 && f.open[last].serves(o) {
		return f.open[last], nil
	}
	next := f.make(o)
	f.open = append(f.open, next)
	class := classOf(next.job)
	var known bool
	if next.shape, known = f.shapes[class]; known {
		return next, nil
	}
	simulator, err := next.simulator()
	if err != nil {
		return nil, err
	}
	next.shape.workers, next.shape.batch = simulator.Shape()
	_, next.shape.sweeps = simulator.(simulation.Sweeper)
	next.shape.mixes = simulation.DigesterOf(simulator) != nil
	f.shapes[class] = next.shape
	return next, nil
}

// make returns a family that its caller must close.
func (f *families) make(o *SimulateOptions) *family {
	job := o.job()
	job.Tables = &f.tables
	return newFamily(job, f.prepare)
}

func newFamily(job *simulation.Job, prepare simulation.Prepare) *family {
	made := &family{job: job}
	made.simulator = sync.OnceValues(func() (simulation.Simulator, error) {
		simulator, err := prepare(job)
		if err == nil {
			made.prepared = simulator
		}
		return simulator, err
	})
	return made
}

// close closes the families before a given one, or all for nil. No worker may still use them.
func (f *families) close(before *family) (err error) {
	for len(f.open) > 0 && f.open[0] != before {
		err = errors.Join(err, f.open[0].close())
		f.open[0], f.open = nil, f.open[1:]
	}
	return err
}

func (f *family) close() error {
	if f == nil || f.prepared == nil {
		return nil
	}
	return f.prepared.Close()
}
