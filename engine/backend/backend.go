// Package backend is the contract between the engine and the code that does its
// batch work. Programs that only simulate and fit never call it: they pass a
// back end from package cpu, reference or cuda to package engine.
package backend

import "context"

// Backend simulates outbreaks and evaluates regressions. Its methods, and those
// of its simulators, may be called from many goroutines at once.
type Backend interface {
	// Name is "reference", "cpu" or "cuda".
	Name() string
	// Workers is how many independent fits are worth running at once.
	Workers() int
	// Simulator prepares a job, which the engine has validated.
	Simulator(job *Simulation) (Simulator, error)
	// Evaluator prepares a regression for repeated evaluation.
	Evaluator(ctx context.Context, problem *Regression) (Evaluator, error)
	// Close releases the back end's devices and memory.
	Close() error
}
