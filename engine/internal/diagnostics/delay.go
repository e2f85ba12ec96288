package diagnostics

import (
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/internal/delay"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Partial says that the recoveries count only some of the outcomes.
type Partial struct {
	Deaths bool    // their column says so; otherwise the counts do
	Share  float64 // of the cases so far

	// The kernels that then mean nothing.
	LeftOut, Named []string
}

// TakeAllowed replaces what was seen in a plain fit of D, by a fit under allowances with these unweighted residuals.
// The share is nil if it was taken to be steady.
func (r *Review) TakeAllowed(k *penalised.Fit, residuals *design.Residuals, a *delay.Allowances, share *delay.Result) {
	const batches = 0.25 // the noise past which a step's count errs by half of itself
	found := finding{Moments: k.Moments(), kind: series.D, dispersion: residuals.Dispersion(k.EffectiveDF, 1)}
	found.poor = strays(residuals, k.EffectiveDF, 1)
	if i := slices.IndexFunc(r.findings, func(f finding) bool { return f.kind == series.D }); i >= 0 {
		found.cutOff, found.plainMean = r.findings[i].cutOff, r.findings[i].plainMean
		r.findings = slices.Delete(r.findings, i, i+1)
	}
	if r.share = share; share != nil {
		found.poor, found.cutOff = found.poor && a.Noise > batches, share.Beyond(k.Lags) > lostShare
	}
	r.findings = append(r.findings, found)
	r.unsolved = slices.DeleteFunc(r.unsolved, func(s string) bool { return strings.HasPrefix(s, "D ") })
	r.CheckSolution("D", k.Solution)
}

func (r *Review) partialOutcomes() string {
	p := r.Partial
	if p == nil || len(p.LeftOut)+len(p.Named) == 0 {
		return ""
	}
	seen := fmt.Sprintf("Only %s of the cases have a recovery, and the rest show no sign of one, so the recoveries count only some outcomes, "+
		"such as deaths.", percent(p.Share))
	if p.Deaths {
		seen = fmt.Sprintf("The only recoveries are deaths, of %s of the cases so far.", percent(p.Share))
	}
	const why = " The counts do not show how long the others stay infected, so "
	if len(p.Named) > 0 {
		return seen + why + "do not rely on " + strings.Join(p.Named, " or ") + ". Name every outcome in --recoveries."
	}
	return seen + why + "the fit leaves out " + strings.Join(p.LeftOut, " and ") +
		". Name every outcome in --recoveries, or insist with --kernels."
}

func (r *Review) changingShare() string {
	if r.share == nil || r.share.Change == nil {
		return ""
	}
	c := r.share.Change
	s, where := r.share.Share[c.Outbreak], ""
	if r.Survey.Outbreaks > 1 {
		where = fmt.Sprintf(" in outbreak %q", s.Outbreak)
	}
	times := kernels.Rt{Time: s.Time, Dated: s.Dated}
	return fmt.Sprintf("The share of cases that reach the second event changed%s from %s at %s to %s at %s, as when care improves or "+
		"more mild cases are found. D allows for that, and sums to the overall share. The delay is taken not to change: to check that, fit "+
		"a shorter period with --until. The share's course is in the report and the JSON.",
		where, percent(s.Estimate[c.Earlier]), times.Label(c.Earlier), percent(s.Estimate[c.Later]), times.Label(c.Later))
}

func (r *Review) delayUncertain() string {
	const why = "A share that changes can pass for another delay, and only the turns of the counts tell them apart. Try a longer period, or pool more outbreaks."
	switch s := r.share; {
	case s == nil:
	case s.Pressed:
		return "The counts allow a mean delay beyond those that were tried, so it may lie outside its interval. " + why
	case s.Uncertain():
		return fmt.Sprintf("The counts say little about the delay: its mean may be anywhere from %.3g to %.3g. %s", *s.Mean.Low, *s.Mean.High, why)
	}
	return ""
}

func percent(share float64) string {
	if share >= 0.1 {
		return fmt.Sprintf("%.0f%%", 100*share)
	}
	return fmt.Sprintf("%.2g%%", 100*share)
}
