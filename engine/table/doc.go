// Package table reads and writes ensembles as tables.
//
// The standard table is long, with a row for each step of each outbreak:
//
//	outbreak,time,infections,recoveries,population
//	0,0,1,0,256
//	0,0.05,0,0,256
//
// time is the start of the step, as a number or a date. An empty count was not
// observed, which differs from zero. Outbreaks that have a scenario give the
// table a last column, scenario.
//
// OpenScenarios reads the rows of a sweep, and CreateOutcomes and
// CreateSummaries write its smaller results.
//
// Read also takes the files that epidemiologists keep: other headers, running
// totals, S/I/R columns, line lists and wide tables, as text, workbooks or
// Parquet. It holds the headers against the values, decides what a person would have no doubt about, and says in
// Data.Notes what it decided. Where a file has two readings, it returns an
// error that matches fault.ErrInput and names the option that settles it.
// Messages name options by the command's flags.
package table
