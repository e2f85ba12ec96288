package workload

import "github.com/epikernel/epikernel/engine"

// The jobs of the ledger. What they do not set is the commands' default.
var (
	Summary     = Job{Name: "summary", disease: "EC"}
	MajorOnly   = Job{Name: "major-only", disease: "EC", simulate: engine.SimulateOptions{MajorOnly: true}}
	Outcomes    = Job{Name: "outcomes", disease: "EC", wants: outcomes}
	Bands       = Job{Name: "bands", disease: "EC", wants: bands}
	Scenarios   = Job{Name: "scenarios", disease: "EC", wants: outcomes, rows: true}
	Kept        = Job{Name: "kept", disease: "EC", wants: series}
	Leap        = Job{Name: "leap", disease: "EC", simulate: engine.SimulateOptions{Method: "leap", Population: 1_000_000}}
	ExactLarge  = Job{Name: "exact-large", disease: "EC", simulate: engine.SimulateOptions{Method: "exact", Population: 100_000}}
	Pooled      = Job{Name: "pooled", disease: "EC", fit: &engine.FitOptions{}}
	EachGiven   = Job{Name: "each-given", disease: "EC", fit: &engine.FitOptions{Kernels: []string{"A"}, Lags: 50, Smoothing: &smoothing}, each: true}
	EachDefault = Job{Name: "each-default", disease: "EC", fit: &engine.FitOptions{}, each: true}
)

// Some smoothing makes each optimum unique, so that kernels can be compared.
var smoothing = 1000.0
