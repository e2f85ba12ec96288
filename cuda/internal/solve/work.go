package solve

import "github.com/epikernel/epikernel/internal/solving"

// A block gives a task back to the host after this many evaluations, or steps between faces. That is
// about four times what a solve takes, and bounds a launch for the sake of a display's watchdog.
const (
	mostPasses        = 64
	descentsPerWeight = 4
)

// These bound the multiply-adds that may be done, of which about a fifth are.
const (
	mostInThread = 1 << 24
	mostInLaunch = 4e10
)

// work bounds a solve's multiply-adds. Each evaluation may bring a Hessian, a factorisation and
// a few substitutions, and each step between faces a few more.
func work(r *solving.Regression) float64 {
	rows, n := float64(len(r.Y)), float64(r.Terms())
	pass := rows*n*(n/2+2) + n*n*(n/6+8)
	return mostPasses*pass + descentsPerWeight*(n+warp)*4*n*n + rows*float64(len(r.Mixing))
}

// takes reports whether a block has a thread for each weight and for a cap, and would soon be done.
func takes(r *solving.Regression) bool {
	return len(r.Y) > 0 && r.Terms() < mostWeights && work(r) <= mostInThread*float64(max(r.Terms(), warp))
}
