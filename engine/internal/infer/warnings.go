package infer

import (
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/glm"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

func (f *fitter) warnings() []ensemble.Warning {
	warnings := []ensemble.Warning{}
	for _, check := range []struct {
		code    string
		message func() string
	}{
		{"poor_fit", f.poorFit},
		{"not_converged", f.notConverged},
		{"lags_too_short", f.lagsTooShort},
		{"coarse_steps", f.coarseSteps},
		{"susceptibles_exhausted", f.exhausted},
		{"no_population", f.noPopulation},
		{"unfinished_outbreak", f.unfinished},
	} {
		if message := check.message(); message != "" {
			warnings = append(warnings, ensemble.Warning{Code: check.code, Message: message})
		}
	}
	return warnings
}

func (f *fitter) poorFit() string {
	var parts []string
	for _, k := range f.findings {
		switch {
		case k.poor && k.kind == series.A:
			parts = append(parts, fmt.Sprintf("The model does not describe these infections: their variance about the fit is %.1f times "+
				"that of Poisson counts. It takes only the loss of susceptibles to slow an outbreak, so control measures, superspreading or "+
				"reports in batches break it, and the generation time then tends to come out far too short. Do not rely on R0, A or I. "+
				"Try fitting only the steps before control began, with --until.", k.dispersion))
		case k.poor && k.kind == series.B:
			parts = append(parts, fmt.Sprintf("The number infected varies about the fit %.1f times as much as Poisson counts, as when some cases "+
				"are never recorded as recovered. Do not rely on B; D suffers less.", k.dispersion))
		case k.poor:
			parts = append(parts, fmt.Sprintf("The recoveries' variance about the fit is %.1f times that of Poisson counts, as when they are "+
				"reported in batches or the delay changes over time. The shape of D is unreliable, and its mean less so. "+
				"Try coarser steps, or a shorter period.", k.dispersion))
		}
	}
	return strings.Join(parts, " ")
}

func (f *fitter) notConverged() string {
	var parts []string
	check := func(name string, s kernels.Solution) {
		if s.Status != string(glm.Solved) {
			parts = append(parts, fmt.Sprintf("%s (%s, gap %.2g per count)", name, s.Status, s.Gap))
		}
	}
	for _, k := range f.findings {
		check(string(k.kind), k.solution)
	}
	if i := f.out.Kernels.I; i != nil {
		check("I", i.Solution)
	}
	if len(parts) == 0 {
		return ""
	}
	return fmt.Sprintf("The solver stopped short of the optimum for %s. The values are its last good step, and may be far from the best fit. "+
		"Try fewer --lags, or another --smoothing.", strings.Join(parts, " and "))
}

func (f *fitter) lagsTooShort() string {
	var names []string
	for _, k := range f.findings {
		if k.cutOff {
			names = append(names, string(k.kind))
		}
	}
	if len(names) == 0 {
		return ""
	}
	cure := fmt.Sprintf("Try --lags %d.", min(2*f.lags, kernels.MaxLags))
	switch {
	case f.lags >= f.survey.Longest-1:
		cure = "The series are no longer than that: try a longer period."
	case f.lags == kernels.MaxLags:
		cure = "That is the limit: try coarser steps."
	}
	return fmt.Sprintf("%s had not died away by the last lag, %d (time %.6g). What lies beyond is lost or piled up at the end, "+
		"so the means come out too short. %s", strings.Join(names, " and "), f.lags, float64(f.lags)*f.dt, cure)
}

func (f *fitter) coarseSteps() string {
	for _, k := range f.findings {
		switch {
		case k.kind == series.A && k.shape.mass > 0 && k.shape.mean < 3:
			return fmt.Sprintf("The mean generation time is only %.1f steps. Infections within their infector's own step cannot be seen, "+
				"so A's shape is blurred, and the generation time and R0 may be biased. Try finer steps.", k.shape.mean)
		case k.kind == series.D && k.shape.mass > 0 && k.shape.mean < 3:
			return fmt.Sprintf("The mean duration is only %.1f steps, so the shapes of D, B and I are barely resolved. Try finer steps.", k.shape.mean)
		}
	}
	return ""
}

func (f *fitter) exhausted() string {
	if s := f.survey; s.NoPopulation > 0 || s.Susceptible >= 3 || !f.want.a && !f.want.i {
		return ""
	}
	return "Next to nobody was left susceptible, so the counts cannot show how infectious the cases still were. The long lags of A " +
		"come from the smoothing alone, and R0 and the generation time may be far too high, intervals included. " +
		"Check that the population counts everyone at risk, or pool more outbreaks."
}

func (f *fitter) noPopulation() string {
	if f.survey.NoPopulation == 0 || !f.want.a && !f.want.i {
		return ""
	}
	return fmt.Sprintf("No population was given for %s, so the fit takes the susceptibles never to run low. R0 is then the mean number "+
		"infected by a case over the whole series, which is near 1 for any outbreak that has ended, and the generation time tends to "+
		"come out short. Give one with --population.",
		f.some(f.survey.NoPopulation))
}

func (f *fitter) unfinished() string {
	switch s := f.survey; {
	case s.Unfinished > 0:
		return fmt.Sprintf("At the last step of %s, about %.2g%% of all cases had not recovered. Long lags rest on few cases, so the means may be too short. "+
			"If the recoveries count only some outcomes, such as deaths, D sums to their share and B levels off. "+
			"Try again with later data, or name every outcome in --recoveries.", f.some(s.Unfinished), min(100*s.StillInfected/s.Cases, 99))
	case s.Active > 0:
		return fmt.Sprintf("Cases were still arising in the last steps of %s. Long lags rest on few cases, and R0 and the generation time "+
			"can trade off against each other. Try again with later data.", f.some(s.Active))
	}
	return ""
}

func (f *fitter) some(outbreaks int) string {
	if f.survey.Outbreaks == 1 {
		return "the outbreak"
	}
	return fmt.Sprintf("%d of the %d outbreaks", outbreaks, f.survey.Outbreaks)
}
