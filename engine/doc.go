// Package engine simulates ensembles of stochastic outbreaks, and recovers a
// disease's kernels from counts of infections and recoveries.
//
// Batch work takes a back end from package cpu, reference or cuda. A seed gives
// the same outbreaks on each of them, at any number of threads. Errors caused by
// options or data match [fault.ErrInput], and work stops with its context.
//
// Step k of an outbreak is the interval [k·dt, (k+1)·dt). Step 0 includes the
// first cases. An outbreak is major when it infects more than 5% of its population.
package engine
