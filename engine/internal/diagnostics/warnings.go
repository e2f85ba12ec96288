package diagnostics

import (
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/series"
)

// Warnings returns a list that is never nil.
func (r *Review) Warnings() []ensemble.Warning {
	warnings := []ensemble.Warning{}
	for _, check := range []struct {
		code    string
		message func() string
	}{
		{"poor_fit", r.poorFit},
		{"changing_transmission", r.changingTransmission},
		{"earlier_cases", r.earlierCases},
		{"generation_time_uncertain", r.generationTimeUncertain},
		{"smoothed_counts", r.smoothedCounts},
		{"outlying_counts", r.outlyingCounts},
		{"partial_outcomes", r.partialOutcomes},
		{"changing_share", r.changingShare},
		{"delay_uncertain", r.delayUncertain},
		{"short_follow_up", r.shortFollowUp},
		{"truncated_delays", r.truncatedDelays},
		{"not_converged", r.notConverged},
		{"lags_beyond_data", r.lagsBeyondData},
		{"lags_span_waves", r.lagsSpanWaves},
		{"lags_too_short", r.lagsTooShort},
		{"coarse_steps", r.coarseSteps},
		{"susceptibles_exhausted", r.exhausted},
		{"no_population", r.noPopulation},
		{"unfinished_outbreak", r.unfinished},
	} {
		if message := check.message(); message != "" {
			warnings = append(warnings, ensemble.Warning{Code: check.code, Message: message})
		}
	}
	return warnings
}

func (r *Review) poorFit() string {
	var parts []string
	for _, k := range r.findings {
		switch {
		case k.poor && k.kind == series.A:
			parts = append(parts, fmt.Sprintf("The model does not describe these infections: their variance about the fit is %.1f times "+
				"that of Poisson counts. It takes only the loss of susceptibles to slow an outbreak, so control measures, superspreading or "+
				"reports in batches break it, and the generation time then tends to come out far too short. Do not rely on R0, A or I. "+
				"Try --transmission changing, which allows for all three.", k.dispersion))
		case k.poor && k.kind == series.B:
			parts = append(parts, fmt.Sprintf("The number infected varies about the fit %.1f times as much as Poisson counts, as when some cases "+
				"are never recorded as recovered. Do not rely on B; D suffers less.", k.dispersion))
		case k.poor:
			parts = append(parts, fmt.Sprintf("The recoveries' variance about the fit is %.1f times that of Poisson counts, as when they are "+
				"reported in batches or the delay changes over time. The shape of D is unreliable, %s. "+
				"Try coarser steps, or a shorter period.", k.dispersion, r.meanOfPoorD(k)))
		}
	}
	return strings.Join(parts, " ")
}

func (r *Review) meanOfPoorD(d finding) string {
	if r.share != nil {
		return "though the interval of its mean allows for the batches"
	}
	if counted, ok := r.Survey.MeanDuration(); ok && counted.Correct(d.plainMean) != d.plainMean {
		return fmt.Sprintf("and its own mean is %.3g; the mean duration, %.3g, is counted directly and does not rest on it", d.Mean*r.Dt, counted.Estimate*r.Dt)
	}
	return "and its mean less so"
}

func (r *Review) notConverged() string {
	if len(r.unsolved) == 0 {
		return ""
	}
	return fmt.Sprintf("The solver stopped short of the optimum for %s. The values are its last good step, and may be far from the best fit. "+
		"Try fewer --lags, or another --smoothing.", strings.Join(r.unsolved, " and "))
}

func (r *Review) coarseSteps() string {
	if c := r.changing; c != nil && !c.Given && c.MeanGenerationTime.Estimate < 2*r.Dt {
		return fmt.Sprintf("The mean generation time is only %.1f steps, so the counts barely resolve it. Try finer steps, or give it with --generation-time.",
			c.MeanGenerationTime.Estimate/r.Dt)
	}
	for _, k := range r.findings {
		switch {
		case k.kind == series.A && k.Mass > 0 && k.Mean < 3:
			return fmt.Sprintf("The mean generation time is only %.1f steps. Infections within their infector's own step cannot be seen, "+
				"so A's shape is blurred, and the generation time and R0 may be biased. Try finer steps.", k.Mean)
		case k.kind == series.D && k.Mass > 0 && k.Mean < 3:
			return fmt.Sprintf("The mean duration is only %.1f steps, so the shapes of D, B and I are barely resolved. Try finer steps.", k.Mean)
		}
	}
	return ""
}

func (r *Review) exhausted() string {
	if s := r.Survey; s.NoPopulation > 0 || s.Susceptible >= 3 || !r.Transmission {
		return ""
	}
	return "Next to nobody was left susceptible, so the counts cannot show how infectious the cases still were. The long lags of A " +
		"come from the smoothing alone, and R0 and the generation time may be far too high, intervals included. " +
		"Check that the population counts everyone at risk, or pool more outbreaks."
}

func (r *Review) noPopulation() string {
	if r.Survey.NoPopulation == 0 || !r.Transmission {
		return ""
	}
	if r.changing != nil {
		return fmt.Sprintf("No population was given for %s, so R(t) does not separate the loss of susceptibles from other causes of its fall. "+
			"That matters only where many were infected: then give one with --population.", r.some(r.Survey.NoPopulation))
	}
	return fmt.Sprintf("No population was given for %s, so the fit takes the susceptibles never to run low. R0 is then the mean number "+
		"infected by a case over the whole series, which is near 1 for any outbreak that has ended, and the generation time tends to "+
		"come out short. Give one with --population.",
		r.some(r.Survey.NoPopulation))
}

func (r *Review) unfinished() string {
	switch s := r.Survey; {
	case r.records != nil && !r.Transmission: // the estimate allows for those who are still ill
	case r.Partial != nil && s.Active > 0 && !r.Transmission:
		return fmt.Sprintf("Cases or second events were still arising in the last steps of %s. The latest cases have had little time "+
			"to reach theirs, so long lags and the last shares rest on few. Try again with later data.", r.some(s.Active))
	case r.Partial == nil && s.Unfinished > 0 && r.records == nil:
		return fmt.Sprintf("At the last step of %s, about %.2g%% of all cases had not recovered. Long lags rest on few cases, so the means may be too short. "+
			"If the recoveries count only some outcomes, such as deaths, D sums to their share and B levels off. "+
			"Try again with later data, or name every outcome in --recoveries.", r.some(s.Unfinished), min(100*s.StillInfected/s.Cases, 99))
	case s.Active > 0 && r.changing != nil:
		return fmt.Sprintf("Cases were still arising in the last steps of %s. R(t) there rests on little data, and late reports would raise it: "+
			"those steps are marked as provisional. Try again with later data.", r.some(s.Active))
	case s.Active > 0:
		return fmt.Sprintf("Cases were still arising in the last steps of %s. Long lags rest on few cases, and R0 and the generation time "+
			"can trade off against each other. Try again with later data.", r.some(s.Active))
	}
	return ""
}

func (r *Review) some(outbreaks int) string {
	if r.Survey.Outbreaks == 1 {
		return "the outbreak"
	}
	return fmt.Sprintf("%d of the %d outbreaks", outbreaks, r.Survey.Outbreaks)
}
