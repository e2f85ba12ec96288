package exact

import "github.com/epikernel/epikernel/internal/simulation"

// The estimates here size launches, and change no count. Their unit is the work
// of drawing a contact, about a hundred instructions.

// maxBudget keeps a launch short even if one thread does all of an outbreak's work.
const maxBudget = 1 << 19

// contacts returns the mean number that a person draws, kept or not.
func (c *clock) contacts(r0 float64) float64 { return r0 * (1 + float64(c.plan.SurplusRate)) }

// launchWork halves a bound on a launch's contacts where each also searches a schedule.
func (c *clock) launchWork(plain int64) int64 {
	if c.plan.Periods != nil {
		return plain / 2
	}
	return plain
}

// budget returns the work after which a thread abandons an outbreak in shared memory.
func (c *clock) budget(r0 float64, threads int64) int64 {
	// A person is followed again whenever an earlier contact reaches them, about twice in all.
	const followings, rounds = 16, 512
	perPerson := int64(2 + c.contacts(r0))
	budget := followings*(c.job.Population/threads+1)*perPerson + rounds
	// Short stages have few people in a round, and those fall to the same thread.
	const roundsPerStage = 4
	budget += roundsPerStage * min(rises(c.plan), c.job.Population) * perPerson
	if k := c.job.Superspreading; k > 0 {
		budget += int64(followings * c.contacts(r0) / k) // the tail of the weights has the scale 1/k
	}
	return min(budget, maxBudget)
}

// rises counts those before the horizon.
func rises(plan *simulation.ExactPlan) (count int64) {
	for i := 1; i < len(plan.Periods) && plan.Periods[i].Start>>plan.Shift < uint64(plan.Steps); i++ {
		if plan.Periods[i].Start == plan.Periods[i-1].NextRise {
			count++
		}
	}
	return count
}
