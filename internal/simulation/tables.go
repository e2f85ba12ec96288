package simulation

import (
	"sync"

	"github.com/epikernel/epikernel/internal/law"
	"github.com/epikernel/epikernel/internal/quantile"
)

// maxTables bounds a Tables to some tens of megabytes.
const maxTables = 256

// Tables remembers tabulated laws, for jobs that share some. The zero value is
// ready for any number of goroutines, and nil stands for one that all runs share.
type Tables struct {
	mutex sync.Mutex
	known map[tableKey]func() *tabulated
}

// sharedTables outlive a run, since a study makes thousands of small runs of a few laws.
var sharedTables Tables

// tableKey names a duration or a profile by its text, or a gamma law of mean 1 by its shape.
type tableKey struct {
	text  string
	shape float64
}

// tabulated is a law with its moments, and the sampler that was last asked for.
type tabulated struct {
	quantile.Table
	mean, meanSquare float64

	mutex sync.Mutex
	unit  float64
	last  *quantile.Sampler
}

func (t *tabulated) sampler(unit float64) *quantile.Sampler {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.unit != unit {
		sampler := t.Sampler(unit)
		t.unit, t.last = unit, &sampler
	}
	return t.last
}

func (t *Tables) get(key tableKey, tabulate func() quantile.Table) *tabulated {
	build := func() *tabulated {
		made := &tabulated{Table: tabulate()}
		made.mean, made.meanSquare = made.Moments()
		return made
	}
	if t == nil {
		t = &sharedTables
	}
	t.mutex.Lock()
	entry := t.known[key]
	if entry == nil {
		if t.known == nil || len(t.known) == maxTables {
			t.known = map[tableKey]func() *tabulated{}
		}
		entry = sync.OnceValue(build)
		t.known[key] = entry
	}
	t.mutex.Unlock()
	return entry()
}

// laws are a job's tabulated laws, before any time scale. The last two may be nil.
type laws struct{ duration, profile, latent, weight *tabulated }

func (j *Job) laws() (l laws) {
	duration := func(named law.Named[law.Duration]) *tabulated {
		return j.Tables.get(tableKey{text: named.String()}, named.Law().Table)
	}
	l.duration = duration(law.Named[law.Duration](j.Disease.Duration))
	profile := law.Named[law.Profile](j.Disease.Profile)
	l.profile = j.Tables.get(tableKey{text: profile.String()}, profile.Law().Table)
	if j.HasLatent() {
		l.latent = duration(law.Named[law.Duration](j.Latent))
	}
	if shape := j.Superspreading; shape > 0 {
		l.weight = j.Tables.get(tableKey{shape: shape}, func() quantile.Table { return law.UnitGamma(shape) })
	}
	return l
}
