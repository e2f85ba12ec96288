package leap

import (
	"math/bits"

	"github.com/epikernel/epikernel/internal/simulation"
)

// These mirror kernels/leap_tables.cuh.

const lanes, maxLevels = 32, 16

type span struct{ start, count uint32 }

type class struct {
	chance         simulation.LeapChance
	within         float64
	changes, exits span
}

type cohort struct{ edges, classes span }

type ring struct{ start, mask uint32 }

type pools struct {
	levels uint32
	rings  [maxLevels]ring
}

type share struct {
	chance simulation.LeapChance
	rest   uint64
}

type wait struct {
	now, long, prompt share
	soon              [lanes]share
	late, initial     span
	rows              uint32
	pools             pools
}

type plan struct {
	population, initial, few         int64
	unit, within, dispersion, grains float64
	substeps, infected               uint64
	reach, eager, scratchWords       uint32
	first, later                     cohort
	contacts, changes                ring
	pools                            pools
	wait                             wait
}

// progress is all the kernels' own.
type progress [11]uint64

// stepCounts is a step's infections and recoveries.
type stepCounts [2]int64

// tables is a plan as flat arrays.
type tables struct {
	plan
	classes []class
	exits   []simulation.LeapExit
	numbers []int32
}

func flatten(job *simulation.Job, p *simulation.LeapPlan) *tables {
	t := &tables{}
	t.add(job, p)
	return t
}

// add replaces the plan, and puts its arrays after those of earlier plans.
func (t *tables) add(job *simulation.Job, p *simulation.LeapPlan) {
	t.plan = plan{
		population: job.Population, initial: job.Initial, few: p.Few,
		unit: p.Unit, within: p.Within, dispersion: p.Dispersion, grains: p.Grains,
		substeps: uint64(p.Substeps), infected: p.Infected,
		reach: uint32(p.Reach), scratchWords: uint32(len(p.Later.Classes) * lanes),
	}
	if p.Eager {
		t.eager = 1
	}
	t.first, t.later = t.addCohort(&p.First), t.addCohort(&p.Later)
	t.contacts, t.changes = t.addRing(p.Reach), t.addRing(p.Reach+1)
	t.pools = t.addPools(p.Pools)
	if p.Wait != nil {
		t.wait = t.addWait(p.Wait)
	}
}

func (t *tables) addWait(from *simulation.LeapWait) wait {
	w := wait{now: shareOf(from.Now), long: shareOf(from.Long), prompt: shareOf(from.Prompt)}
	for lag, soon := range from.Soon {
		w.soon[lag] = shareOf(soon)
	}
	w.late, w.initial = extend(&t.exits, from.Late), extend(&t.exits, from.Initial)
	w.pools = t.addPools(from.Pools)
	w.rows = t.scratchWords
	t.scratchWords += 2 * lanes
	return w
}

func shareOf(s simulation.LeapShare) share {
	if s.Rest {
		return share{s.LeapChance, 1}
	}
	return share{s.LeapChance, 0}
}

func (t *tables) addPools(reaches []int) pools {
	p := pools{levels: uint32(len(reaches))}
	for level, reach := range reaches {
		p.rings[level] = t.addRing(reach)
	}
	return p
}

func (t *tables) addCohort(c *simulation.LeapCohort) cohort {
	var classes []class
	for _, from := range c.Classes {
		classes = append(classes, class{from.Chance, from.Within, extend(&t.numbers, from.Changes), extend(&t.exits, from.Exits)})
	}
	return cohort{extend(&t.numbers, c.Edges), extend(&t.classes, classes)}
}

// addRing makes room for a batch, and for the given lag after its last leap.
func (t *tables) addRing(reach int) ring {
	r := ring{t.scratchWords, 1<<bits.Len(uint(reach+lanes-1)) - 1}
	t.scratchWords += r.mask + 1
	return r
}

func extend[T any](array *[]T, values []T) span {
	s := span{uint32(len(*array)), uint32(len(values))}
	*array = append(*array, values...)
	return s
}
