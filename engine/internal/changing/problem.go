package changing

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/engine/internal/course"
	"github.com/epikernel/epikernel/engine/internal/parallel"
)

// Problem is some outbreaks that share a kernel and the variances. Each has its own course of R.
type Problem struct {
	Outbreaks []*Counts
	Known     Law  // nil to search among gamma laws
	Constant  bool // R does not change
	Plain     bool // nor do the counts vary much beyond what unequal durations cause
	Share     bool // the responses are second events, and Sources is the cases times the overall share that reach them
	Workers   int
}

// TypicalRows is the length of the outbreak that a row is in, on average.
func (p *Problem) TypicalRows() float64 {
	rows, squares := 0.0, 0.0
	for _, c := range p.Outbreaks {
		n := float64(len(c.Response))
		rows, squares = rows+n, squares+n*n
	}
	return squares / rows
}

func newSeries(c *Counts) *course.Series {
	counts := make([]course.Count, len(c.Response))
	for t, y := range c.Response {
		if counts[t] = (course.Count{Value: y, Stray: at(c.Stray, t)}); c.Scale[t] == 0 {
			counts[t].Value = math.NaN()
		}
	}
	return course.NewSeries(counts)
}

// scratch is the memory for work on one outbreak.
type scratch struct {
	course.Workspace
	model       course.Model
	pressure    pressure
	predictions [parameters + 1][]course.Prediction
	scales      []course.Prediction
	slopes      [parameters][]float64
}

// setting is one value of every parameter.
type setting struct {
	kernel    *kernel
	values    values
	oneChange bool
	share     bool
}

// load builds an outbreak's model, and returns the part of the log-likelihood that lies outside it.
func (w *scratch) load(c *Counts, s *setting) float64 {
	w.pressure.compute(c, s.kernel)
	w.loadCourse(s)
	return w.pressure.build(&w.model, c, &s.values)
}

// loadCourse is load for a setting that differs from the last only in the drift.
func (w *scratch) loadCourse(s *setting) {
	if setCourse(&w.model, &s.values); s.share {
		setShareCourse(&w.model)
	}
	w.model.OneChange = s.oneChange
}

// each does some work on each of a climber's series, several at once, and hands over the results in order.
func each[T any](ctx context.Context, c *climber, work func(i int, w *scratch) T, add func(T)) error {
	one := func(i int) T {
		w := c.scratches.Get().(*scratch)
		defer c.scratches.Put(w)
		w.pressure.kernel = nil
		return work(i, w)
	}
	if len(c.series) == 1 {
		add(one(0))
		return ctx.Err()
	}
	return parallel.Ordered(ctx, c.Workers, len(c.series), func(_ context.Context, i int) (T, error) { return one(i), nil },
		func(_ int, result T) error {
			add(result)
			return nil
		})
}
