package digest

import (
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// queue counts a chunk's outbreaks that have no draw yet, and sizes each pass. It changes no result.
type queue struct {
	redraws bool   // minor outbreaks are drawn again
	fresh   int    // never drawn
	stacked [2]int // to be drawn again by the first method, and by its fallback

	needed, taken int  // the draws and the outbreaks of the last pass that needed any draw
	fruitless     bool // the last pass took no outbreak
	idle          int  // the latest passes in a row that achieved nothing at all
	crowdedSteps  int  // what the last pass asked room for, if there was too little
}

// maxIdlePasses stops a faulty device. On a sound one the room grows until a draw fits, in a pass or two.
const maxIdlePasses = 64

// hand is the outbreaks of a pass.
type hand struct {
	fallback  bool
	outbreaks int
	stacked   int // how many are from the method's stack
	fresh     int // how many were fresh before the pass
	ahead     int // the draws of each
	tries     int // in each draw's place
	perLaunch int // outbreaks
}

func (q *queue) empty() bool { return q.fresh+q.stacked[0]+q.stacked[1] == 0 }

// needsFallback lets abandoned draws gather, unless the first method is getting nowhere.
func (q *queue) needsFallback() bool {
	return q.stacked[1] > 0 && (q.fresh+q.stacked[0] == 0 || q.fruitless)
}

// deal takes a pass's outbreaks from the queue, for at most so many launches.
func (q *queue) deal(fallback bool, l Limits, launches int) hand {
	stack, fresh := &q.stacked[flag(fallback)], q.fresh
	if fallback {
		fresh = 0
	}
	h := hand{fallback: fallback, fresh: q.fresh, ahead: min(q.ahead(*stack+fresh, l.Full), l.Most), tries: 1}
	if q.redraws && h.ahead <= l.Tries {
		h.ahead, h.tries = 1, l.Tries
	}
	if h.ahead > 1 || q.crowdedSteps > 0 {
		launches = 1 // as the next pass should learn from this one
	}
	h.outbreaks = min(*stack+fresh, l.Most/h.ahead*launches)
	launches = (h.outbreaks*h.ahead + l.Most - 1) / l.Most
	h.perLaunch = (h.outbreaks + launches - 1) / launches
	h.stacked = min(*stack, h.outbreaks)
	*stack -= h.stacked
	q.fresh -= h.outbreaks - h.stacked
	return h
}

// ahead returns how many draws to make of each outbreak at once. All after its first major one are wasted.
//
// A few outbreaks get enough to fill the device, which would otherwise idle, or to make another pass unlikely.
// Where major outbreaks are rare, each gets a quarter of the draws that it is likely to need. That also
// leaves a hopeless job with one outbreak in each pass, so that it fails soon.
func (q *queue) ahead(outbreaks, full int) int {
	if !q.redraws || q.needed == 0 || q.fruitless && q.crowdedSteps > 0 {
		return 1
	}
	const surely = 8 // times the mean number of draws
	enough := surely * max(1, q.needed/(q.taken+1))
	return max(1, min(full/outbreaks, enough), q.needed/(4*q.taken+1))
}

// settle takes back the outbreaks of a hand that are still without a draw.
func (q *queue) settle(h hand, status *Status) error {
	switch accounted := int64(status.taken) + int64(status.returned) + int64(status.abandoned); {
	case status.faults >= inconsistent:
		return gpu.ErrInconsistent
	case status.faults&tooLong != 0:
		return simulation.ErrTooLong
	case status.faults&noMajor != 0:
		return simulation.ErrNoMajor
	case accounted != int64(h.outbreaks), h.fallback && status.abandoned > 0, !q.redraws && status.passedOver > 0, status.longest > simulation.MaxSteps:
		return gpu.ErrInconsistent
	}
	idle := status.taken == 0 && status.passedOver == 0 && status.abandoned == 0
	if idle && q.idle >= maxIdlePasses {
		return gpu.ErrInconsistent
	}
	if q.idle++; !idle {
		q.idle = 0
	}
	q.stacked[flag(h.fallback)] += int(status.returned)
	q.stacked[1] += int(status.abandoned)
	if needed := int(status.taken) + int(status.passedOver); needed > 0 {
		q.needed, q.taken = needed, int(status.taken)
	}
	q.fruitless, q.crowdedSteps = status.taken == 0, 0
	if status.crowded > 0 {
		q.crowdedSteps = int(min(status.Steps+status.earlierSteps, MaxRoom))
	}
	return nil
}
