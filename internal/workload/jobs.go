package workload

import "github.com/epikernel/epikernel/engine"

// The jobs. What they do not set is the commands' default: the case EC, in a population of 256.
var (
	Summary = Job{Name: "summary", About: "simulate exactly, and keep only the summary",
		Quick: 500, Full: 1_000_000}
	MajorOnly = Job{Name: "major-only", About: "the same, redrawing minor outbreaks",
		Quick: 300, Full: 1_000_000, simulate: engine.SimulateOptions{MajorOnly: true}}
	Outcomes = Job{Name: "outcomes", About: "keep each outbreak's outcomes",
		Quick: 500, Full: 1_000_000, wants: outcomes}
	Bands = Job{Name: "bands", About: "keep the quantile bands",
		Quick: 500, Full: 1_000_000, wants: bands}
	Scenarios = Job{Name: "scenarios", About: "keep the outcomes of a row for each outbreak, with its own R0 and time scale",
		Quick: 500, Full: 200_000, wants: outcomes, rows: true}
	Kept = Job{Name: "kept", About: "keep every series",
		Quick: 500, Full: 1_000_000, wants: series}
	Leap = Job{Name: "leap", About: "summarise by leaping, in a population of 1,000,000",
		Quick: 256, Full: 10_000, simulate: engine.SimulateOptions{Method: "leap", Population: 1_000_000}}
	ExactLarge = Job{Name: "exact-large", About: "summarise exactly, in a population of 100,000",
		Quick: 12, Full: 1200, simulate: engine.SimulateOptions{Method: "exact", Population: 100_000}}
	Pooled = Job{Name: "pooled", About: "fit all the outbreaks together, with the defaults",
		Quick: 10, Full: 10_000, fit: &engine.FitOptions{}}
	EachGiven = Job{Name: "each-given", About: "fit A to each outbreak alone, with 50 lags and a given smoothing",
		Quick: 50, Full: 10_000, fit: &engine.FitOptions{Kernels: []string{"A"}, Lags: 50, Smoothing: &smoothing}, each: true}
	EachDefault = Job{Name: "each-default", About: "fit each outbreak alone, with the defaults",
		Quick: 10, Full: 1000, fit: &engine.FitOptions{}, each: true}

	exact = Job{Name: "exact", About: "keep every series of the case N1B",
		Quick: 4000, disease: "N1B", wants: series}
	fit = Job{Name: "fit", About: "fit A and D to all its outbreaks together, with 100 lags and no intervals",
		Quick: 100, disease: "N1B", fit: &engine.FitOptions{Kernels: []string{"A", "D"}, Lags: 100, Smoothing: &smoothing, NoIntervals: true}}
	fitEach = Job{Name: "fit-each", About: "fit A to each of them alone, with 50 lags and no intervals",
		Quick: 100, disease: "N1B", fit: &engine.FitOptions{Kernels: []string{"A"}, Lags: 50, Smoothing: &smoothing, NoIntervals: true}, each: true}
)

// Some smoothing makes each optimum unique, so that kernels can be compared.
var smoothing = 1000.0

// Ledger lists the jobs by which a GPU is judged.
func Ledger() []Job {
	return []Job{Summary, MajorOnly, Outcomes, Bands, Scenarios, Kept, Leap, ExactLarge, Pooled, EachGiven, EachDefault}
}

// All adds the jobs that only a quick benchmark has. The first five keep their released places.
func All() []Job {
	return []Job{exact, ExactLarge, Leap, fit, fitEach, Summary, MajorOnly, Outcomes, Bands, Scenarios, Kept, Pooled, EachGiven, EachDefault}
}
