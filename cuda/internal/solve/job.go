package solve

import "github.com/epikernel/epikernel/internal/solving"

// job is a kind of task, as its kernel takes it.
type job interface {
	// plan uses only the task's sizes and settings.
	plan() plan
	appendInput(words []float64) []float64
	readOutput(words []float64)
}

// plan is what a task needs of a device.
type plan struct {
	kernel                 string
	task                           // without its addresses
	input, scratch, output int     // in words
	work                   float64 // the most multiply-adds
}

func jobOf(t solving.Task) job {
	switch t := t.(type) {
	case *solving.Minimum:
		return minimum{t}
	case *solving.Gamma:
		return gamma{t}
	case *solving.Spread:
		return spread{t}
	case *solving.LawFit:
		return lawFit{t}
	case *solving.LawPass:
		return lawPass{t}
	}
	return nil
}

// These bound the multiply-adds that may be done, for the sake of a display's watchdog. About a fifth of them are.
const (
	mostInThread = 1 << 24
	mostInLaunch = 4e10
)

// takes reports whether a block has threads enough, and would soon be done.
func takes(t solving.Task) bool {
	j := jobOf(t)
	if j == nil {
		return false
	}
	p := j.plan()
	return p.rows > 0 && p.terms < mostWeights && p.work <= mostInThread*float64(p.team)
}
