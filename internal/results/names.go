package results

import "fmt"

// Names are the files that a command is known to write before it starts work,
// so that it can refuse then. Every file is checked again as it is written.
type Names struct {
	Always []string
	// Sometimes are the tables that depend on the result, or that pass. An input
	// may not have their place, and a file of the user's may until it is needed.
	Sometimes []string
}

// JournalName is where a study keeps its finished rows until it is whole.
const JournalName = "cells.jsonl"

// Fit is a pooled fit's.
func Fit() Names {
	return Names{[]string{PageName, "kernels.csv", "fit.json", "kernels.svg", "counts.svg"}, []string{"rt.csv"}}
}

// Each is that of a fit to each outbreak.
func Each() Names {
	return Names{[]string{PageName, "fits.csv", "fits.jsonl", "kernels.svg", "estimates.svg"}, []string{"rt.csv"}}
}

// Forecast is that of forecasts, with or without a schedule and a backtest.
func Forecast(scheduled, backtest bool) Names {
	names := Names{Always: []string{PageName, "forecast.csv", "forecast.svg"}}
	if scheduled {
		names.Always = append(names.Always, "unscheduled.csv")
	}
	if backtest {
		names.Always, names.Sometimes = append(names.Always, "backtest.csv", "scores.csv"), []string{"backtest.svg"}
	}
	return names
}

// Simulation is that of an unsharded run of this many scenarios.
func Simulation(scenarios int) Names {
	if scenarios == 1 {
		return Names{Always: []string{PageName, "final-sizes.svg", "bands.svg"}}
	}
	return Names{Always: []string{PageName, "final-sizes.svg", "comparison.svg", "medians.svg", "bands-infections.svg", "bands-infected.svg", "bands-cumulative.svg"}}
}

// Study is a whole study's, or a shard's.
func Study(shard bool) Names {
	if shard {
		return Names{[]string{"study.json"}, []string{JournalName}}
	}
	return Names{[]string{PageName, "study.json", "study.csv", "errors.svg"}, []string{JournalName}}
}

// Paper is that of the paper's experiments.
func Paper() Names {
	names := []string{PageName, "claims.json", "fits.csv"}
	for figure := range 9 {
		names = append(names, fmt.Sprintf("figure%d.svg", figure+1))
	}
	return Names{Always: names}
}
