package exact

import (
	"github.com/epikernel/epikernel/cuda/internal/digest"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

const (
	smallPopulation = 512
	// The largest devices run about fullBlocks small blocks at once. Several times
	// as many in a launch hide the wait for its slowest.
	fullBlocks = 2048
	maxDraws   = 8 * fullBlocks
	maxWindow  = 1 << 62 // in ticks
)

// setting is struct Setting in exact_count.cuh.
type setting struct {
	plan                uint32 // until it is sent, the place of its clock in the method
	population, initial uint32
	endless             uint32
	scale, rate         float32
	generation, r0      float32
}

// clock is a job's plan at one length of tick. Rows that differ only in R0, or
// a little in their time scales, have the same.
type clock struct {
	job       *simulation.Job
	plan      *simulation.ExactPlan
	highestR0 float64 // of its rows
}

// hasAdditions reports whether the plan needs the larger kernels. A time scale does not.
func (c *clock) hasAdditions() bool {
	return c.plan.Latent != nil || c.plan.Weight != nil || c.plan.Periods != nil
}

// method is a digest.Method for rows whose populations suit one kernel.
type method struct {
	owner      *simulator
	clocks     []*clock
	rows       []setting
	population int  // the largest
	additions  bool // in any row
}

// kernel returns the name of the rows' version of a kernel that has two.
func (m *method) kernel(name string) string {
	if m.additions {
		return name + "_additions"
	}
	return name
}

func (m *method) addClock(job *simulation.Job, plan *simulation.ExactPlan) (place int) {
	c := &clock{job: job, plan: plan}
	m.clocks, m.population, m.additions = append(m.clocks, c), max(m.population, int(job.Population)), m.additions || c.hasAdditions()
	return len(m.clocks) - 1
}

func (m *method) Limits(fallback bool) digest.Limits {
	if fallback || m.sharedKernel() == "" {
		return m.globalLimits()
	}
	limits, _ := m.sharedLimits()
	return limits
}

// launcher is a method with some of its rows on a device.
type launcher struct {
	*method
	s        *gpu.Stream
	seed     uint64
	tables   gpu.Buffer[uint32]
	settings gpu.Buffer[setting]
}

func (m *method) Open(s *gpu.Stream, from, to int) func(*digest.Pass) error {
	var plans []*simulation.ExactPlan
	places := make([]int, len(m.clocks)) // in plans, from 1
	settings := append([]setting(nil), m.rows[from:to]...)
	for _, row := range settings {
		if places[row.plan] == 0 {
			plans = append(plans, m.clocks[row.plan].plan)
			places[row.plan] = len(plans)
		}
	}
	x, starts := &launcher{method: m, s: s, seed: m.owner.job.Seed}, []uint32{0}
	if len(plans) == 1 && plans[0] == m.owner.plan {
		x.tables = m.owner.tables.On(s)
	} else {
		var words []uint32
		words, starts = Tables(plans...)
		x.tables = gpu.Upload(s, words)
	}
	for i := range settings {
		settings[i].plan = starts[places[settings[i].plan]-1]
	}
	x.settings = gpu.Upload(s, settings)
	return x.simulate
}

func (x *launcher) simulate(p *digest.Pass) error {
	if p.Fallback || x.sharedKernel() == "" {
		return x.runGlobal(p)
	}
	x.runShared(p)
	return nil
}
