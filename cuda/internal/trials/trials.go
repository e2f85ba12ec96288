// Package trials is the work by which a GPU is checked against another back end
// before it is trusted. Between them the trials launch every kernel, and do so with
// many blocks on several streams, where a race or a weak part would show.
package trials

import (
	"context"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/simulation"
)

// Trial is one comparison.
type Trial struct {
	Name string
	// Serves reports whether a simulation may launch the trial's kernels. It is nil in a trial for fits.
	Serves func(*simulation.Job) bool
	Run    func(ctx context.Context, tested, trusted backend.Backend) error
}

// For reports whether the trial is needed before a simulation or, for nil, before fits.
func (t Trial) For(job *simulation.Job) bool {
	if t.Serves == nil || job == nil {
		return t.Serves == nil && job == nil
	}
	return t.Serves(job)
}

// All lists the trials.
var All = []Trial{
	{"small exact outbreaks", isExact, small.run},
	{"medium exact outbreaks", isMedium, medium.run},
	{"large exact outbreaks", isExact, large.run}, // a small outbreak may be redone as a large one
	{"people with very many contacts", isExact, hubs.run},
	{"queued launches", isExact, queued.withoutCounts},
	{"a crowd of medium exact outbreaks", isMedium, mediumCrowd.run},
	{"a crowd of large exact outbreaks", isLarge, largeCrowd.run},
	{"small exact outbreaks with additions", withAdditions(isExact), few.withAdditions},
	{"medium exact outbreaks with additions", withAdditions(isMedium), medium.withAdditions},
	{"large exact outbreaks with additions", withAdditions(isExact), large.withAdditions},
	{"a crowd of small exact outbreaks with additions", withAdditions(isExact), smallCrowd.withAdditions},
	{"a crowd of medium exact outbreaks with additions", withAdditions(isMedium), mediumCrowd.withAdditions},
	{"a crowd of large exact outbreaks with additions", withAdditions(isLarge), largeCrowd.withAdditions},
	{"leaping", isLeaped, leaped.run},
	{"long leaped outbreaks", isLeaped, longLeaped.run},
	{"leaping with redraws", isLeaped, redrawn.run},
	{"a crowd of leaped outbreaks", isLeaped, leapedCrowd.run},
	{"leaping with additions", withAdditions(isLeaped), leapedFinely.withAdditions},
	{"a crowd of leaped outbreaks with additions", withAdditions(isLeaped), leapedCrowd.withAdditions},
	{"regressions", nil, regressions},
	{"a pooled fit", nil, pooledFit},
	{"single fits", nil, singleFits},
}
