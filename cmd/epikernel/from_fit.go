package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

const fromFitHelp = `A fit of changing transmission is replayed: R(t) becomes the schedule, with time 0 at
the first case, and the fit sets the population, the initial cases and the horizon.
Flags override each, and --schedule none keeps R0 throughout.`

// resolveFit fills in from --from-fit what no flag gives.
func (f *outbreakFlags) resolveFit(cmd *cobra.Command, a *app, o *engine.SimulateOptions) error {
	given := cmd.Flags().Changed
	fit, err := readFit(cmd, f.fromFit)
	if err != nil {
		return err
	}
	if fit.Kernels.A == nil && fit.R0 == nil && len(fit.Rt) == 0 && !given("r0") {
		return fault.Inputf("%s: the fit has no A, and so no R0: give --r0", f.fromFit)
	}
	replay, err := engine.ReplayFit(fit, f.replayed)
	if err != nil {
		return fault.Inputf("%s: %w", f.fromFit, err)
	}
	if o.Disease = replay.Options.Disease; !given("dt") {
		o.Dt = fit.Dt
	}
	for _, w := range fit.Warnings {
		a.warn(ensemble.Warning{Code: w.Code, Message: "In " + f.fromFit + ": " + w.Message})
	}
	a.warn(replay.Warnings...)
	if replay.Rt == nil {
		if !given("population") && fit.Population != float64(o.Population) {
			a.notef("The population is the default, %d, and not the fit's: --population sets it.", o.Population)
		}
		return nil
	}
	f.followCourse(given, a, replay, len(fit.Rt), o)
	return replayPopulation(given, a, replay, o)
}

func (f *outbreakFlags) followCourse(given func(string) bool, a *app, r *engine.Replay, outbreaks int, o *engine.SimulateOptions) {
	name := "the fitted outbreak"
	if outbreaks > 1 {
		name = fmt.Sprintf("outbreak %q", r.Rt.Outbreak)
	}
	if given("schedule") {
		a.notef("--schedule replaces the R(t) of %s. Times count from its first case, %s.", name, when(r.Rt, r.First))
	} else {
		o.Schedule = r.Options.Schedule
		a.notef("Replaying the R(t) of %s; --schedule none keeps R0 throughout. Times count from its first case, %s.", name, when(r.Rt, r.First))
	}
	if outbreaks > 1 && f.replayed == "" {
		a.notef("It has the most cases of the fit's %d; --outbreak chooses another.", outbreaks)
	}
	if given("r0") && !given("schedule") {
		a.notef("--r0 multiplies the whole course by %.3g.", f.r0/o.Disease.R0)
	}
	if !given("initial") {
		o.Initial = r.Options.Initial
		a.notef("Starting with %s, from which the fitted course comes nearest to its %.0f cases; --initial sets another number.", counted(int(o.Initial), "case"), r.Cases)
	}
	if !given("horizon") && !given("schedule") && r.Options.Horizon > 0 {
		o.Horizon = r.Options.Horizon
		a.notef("R ends at 1 or more, so the outbreaks stop with the counts, at time %.6g. A later --horizon goes on at the last rate.", o.Horizon)
	}
}

func replayPopulation(given func(string) bool, a *app, r *engine.Replay, o *engine.SimulateOptions) error {
	const felt = 0.05 // of the population
	known := r.Rt.Population > 0
	if !given("population") {
		o.Population = r.Options.Population
	}
	switch {
	case !given("initial") && o.Initial > o.Population:
		return fault.Inputf("--population %d is below the replay's %d initial cases: give a larger one, or --initial", o.Population, o.Initial)
	case given("population"):
		if !known && !given("schedule") && r.Cases > felt*float64(o.Population) {
			a.warn(ensemble.Warning{Code: "depleted_twice", Message: "The fit had no population, so its R(t) already holds the loss of susceptibles. " +
				"This population adds that loss again, and the outbreaks come out too small. Fit again with --population."})
		}
	case known:
		a.notef("The population is the fit's, %d.", o.Population)
	case given("schedule"):
		a.notef("The fit has no population, so this one is %d. An outbreak that the schedule lets grow depends on it: --population sets another.", o.Population)
	case o.MajorOnly:
		return fault.Inputf("--major-only keeps outbreaks that infect over 5%% of the population, and the fit has none: leave it out, or give --population")
	default:
		a.notef("The fit has no population, so this one is %d, which its cases hardly deplete; --population sets another. "+
			"An outbreak counts as major only above 5%% of it.", o.Population)
	}
	return nil
}

func readFit(cmd *cobra.Command, path string) (*kernels.Fit, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
		path = filepath.Join(path, "fit.json")
	}
	if err := guardOf(cmd).reads("the fit", path); err != nil {
		return nil, err
	}
	source := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, fault.Inputf("--from-fit: %w", err)
		}
		defer file.Close()
		source = file
	}
	fit, err := kernels.ReadJSON(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return fit, nil
}
