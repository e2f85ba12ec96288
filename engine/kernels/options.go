package kernels

// Options says how to fit. The zero value asks for every default.
type Options struct {
	// Kernels lists the kernels to fit, from "A", "D", "B" and "I". Empty means
	// all that the data allow.
	Kernels []string
	// Lags is the last lag, in steps. 0 chooses it from the data.
	Lags int
	// Model is "default" or "paper".
	Model string
	// Loss is "poisson" (the default) or "gaussian".
	Loss string
	// Penalty is "smooth" (the default) or "ridge".
	Penalty string
	// Smoothing is the penalty's weight λ ≥ 0. Nil chooses it from the data.
	Smoothing *float64
	// NoIntervals skips the 95% intervals and bands.
	NoIntervals bool
	// TruePositive is the known chance that a real event is reported, in (0, 1].
	// 0 means 1.
	TruePositive float64
	// FalsePositive is the known rate of false reports, per person and unit of time.
	FalsePositive float64
	// Seed keys any resampling.
	Seed uint64
}
