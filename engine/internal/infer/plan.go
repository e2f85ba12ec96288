package infer

import (
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Validate reports why no outbreak of e can be fitted with these options, if none can.
func Validate(e *ensemble.Ensemble, o kernels.Options) error {
	if err := o.Validate(); err != nil {
		return err
	}
	switch {
	case e == nil || e.Len() == 0:
		return fault.Inputf("there are no outbreaks to fit")
	case !(e.Dt > 0) || e.Dt > math.MaxFloat32:
		return fault.Inputf("the step (dt) is %v: it must be a positive number", e.Dt)
	case o.FalsePositive*e.Dt > 1:
		return fault.Inputf("false-positive is %v per unit of time: with steps of %v it can be at most %.6g, where everyone reports in every step",
			o.FalsePositive, e.Dt, 1/e.Dt)
	}
	return nil
}

// plan says which kernels the result holds.
type plan struct{ a, d, b, i bool }

// minStepsToSize is the fewest observed steps for choosing a kernel's length.
const minStepsToSize = 10

// newPlan checks that the data can give the kernels named, or else picks those that they can.
func newPlan(o kernels.Options, s *series.Survey) (plan, error) {
	switch {
	case s.Reported == 0:
		return plan{}, fault.Inputf("there are no cases to fit: every count of infections is zero or missing")
	case s.FollowUp.Steps < series.FewestSteps && s.Outbreaks > 1:
		return plan{}, fault.Inputf("the series are too short for a kernel: one must have at least %d observed steps from its first case on, "+
			"and the longest of the %d has %d. A fit needs counts over time", series.FewestSteps, s.Outbreaks, s.FollowUp.Steps)
	case s.FollowUp.Steps < series.FewestSteps:
		return plan{}, fault.Inputf("the series is too short for a kernel: it needs at least %d observed steps from the first case on, and has %d",
			series.FewestSteps, s.Steps)
	case s.Steps < minStepsToSize && o.Lags == 0 && o.GenerationTime == nil:
		return plan{}, fault.Inputf("the series is too short for a kernel: it has %d observed steps from the first case on, and needs %d. "+
			"Use finer steps or a longer series, or name the last lag with --lags", s.Steps, minStepsToSize)
	}
	hasD, hasB := s.Recoveries > 0, s.Counted || s.Recoveries > 0
	if len(o.Kernels) == 0 {
		return plan{a: true, d: hasD, b: hasB, i: hasD}, checkTransmission(o, s)
	}
	asked := func(name string) bool {
		return slices.ContainsFunc(o.Kernels, func(k string) bool { return strings.EqualFold(k, name) })
	}
	p := plan{a: asked("A"), d: asked("D"), b: asked("B"), i: asked("I")}
	switch {
	case !p.a && !p.i && (o.GenerationTime != nil || o.Transmission == kernels.Changing):
		return plan{}, fault.Inputf("R(t) comes with kernel A: add it to --kernels, or leave out --transmission and --generation-time")
	case p.d && !hasD:
		return plan{}, fault.Inputf("kernel D needs recoveries, %s", whyNoRecoveries(s))
	case p.i && !hasD:
		return plan{}, fault.Inputf("kernel I needs recoveries, %s", whyNoRecoveries(s))
	case p.b && !hasB:
		return plan{}, fault.Inputf("kernel B needs recoveries or prevalence (--prevalence), %s", whyNoRecoveries(s))
	case p.a || p.i:
		return p, checkTransmission(o, s)
	}
	return p, nil
}

// checkTransmission refuses counts in which no case after the first ones was followed, unless they show that nobody was infected.
func checkTransmission(o kernels.Options, s *series.Survey) error {
	const cannot = "the counts cannot show transmission: "
	switch f := s.FollowUp; {
	case f.Followed > 0:
	case f.Recent > 0 && f.Steps > series.FewestSteps:
		return fault.Inputf(cannot+"after the first step with cases there are none until the last %d steps, and nothing shows whom those infect. "+
			"Fit a longer period", series.FewestSteps-1)
	case f.Recent > 0:
	case s.NoPopulation == 0 && s.Susceptible == 0:
		return fault.Inputf(cannot + "the whole population is infected in one step, which leaves nobody to infect. Check the population")
	case f.Steps < minStepsToSize && !s.AllEnded():
		return fault.Inputf(cannot+"all cases fall in one step, and the %d steps after it are too few to tell whom they infect. Fit a longer period", f.Steps-1)
	case o.Transmission == kernels.Changing && o.GenerationTime == nil:
		return fault.Inputf(cannot + "all cases fall in one step, so there is no generation time to find. For a bound on R0, give --transmission constant")
	}
	return nil
}

func whyNoRecoveries(s *series.Survey) string {
	switch {
	case s.Inconsistent:
		return "and the prevalence cannot give them, because it rises by more than the new cases in some step: name their column with --recoveries"
	case s.HasOutcomes:
		return "and every count of them is zero or missing"
	}
	return "and the data have only infections: name their column with --recoveries, or fit --kernels A"
}
