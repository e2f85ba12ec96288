package diagnostics

import (
	"fmt"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

// uninformed is a kernel that goes on past the last lag that the counts show.
type uninformed struct {
	kind series.Kind
	last int
}

// TakeUninformed notes that the counts show a kernel only up to this lag.
func (r *Review) TakeUninformed(kind series.Kind, last int) {
	r.uninformed = append(r.uninformed, uninformed{kind, last})
}

func (r *Review) lagsBeyondData() string {
	if len(r.uninformed) == 0 {
		return ""
	}
	var ends, zeros []string
	law := ""
	for _, k := range r.uninformed {
		ends = append(ends, fmt.Sprintf("%s to lag %d", k.kind, k.last))
		if k.kind == series.A && r.changing != nil {
			law = " A's later values are those of the generation time's law."
		} else {
			zeros = append(zeros, string(k.kind))
		}
	}
	text := fmt.Sprintf("The lags go up to %d, which is further than the series: the counts give %s.%s", r.Lags, strings.Join(ends, ", "), law)
	switch {
	case len(zeros) == 0:
		return text
	case r.Survey.AllEnded():
		return text + fmt.Sprintf(" Later values of %s are 0, as every outbreak had ended by then.", strings.Join(zeros, ", "))
	}
	return text + fmt.Sprintf(" Later values of %s are unknown. They are written as 0, and count in no sum or mean. "+
		"To see further, fit a longer period.", strings.Join(zeros, ", "))
}

func (r *Review) lagsSpanWaves() string {
	if !slices.ContainsFunc(r.findings, func(k finding) bool { return k.spansWaves }) {
		return ""
	}
	return fmt.Sprintf("The cases come in waves about %d steps apart, and a kernel has weight at lags of over half that. One wave can then pass "+
		"for the cause of the next, so the means may be far too long. Leave out any --lags, or try a period that holds one wave.", r.Survey.WavePeriod)
}

func (r *Review) lagsTooShort() string {
	var names []string
	for _, k := range r.findings {
		if k.cutOff {
			names = append(names, string(k.kind))
		}
	}
	if len(names) == 0 {
		return r.recordsCutOff()
	}
	last, cure := r.Lags, fmt.Sprintf("Try --lags %d.", min(2*r.Lags, kernels.MaxLags))
	padded := slices.IndexFunc(r.uninformed, func(k uninformed) bool { return slices.Contains(names, string(k.kind)) })
	if padded >= 0 {
		last = r.uninformed[padded].last
	}
	switch {
	case padded >= 0 || r.Lags >= r.Survey.Longest-1:
		cure = "The series are no longer than that: try a longer period."
	case r.Survey.WavePeriod > 0 && 2*r.Lags > r.Survey.WavePeriod/2:
		cure = "More lags would reach towards the next wave of cases: try a period that holds one wave."
	case r.Lags == kernels.MaxLags:
		cure = "That is the limit: try coarser steps."
	}
	return fmt.Sprintf("%s had not died away by the last lag, %d (time %.6g). What lies beyond is lost or piled up at the end, "+
		"so the means come out too short. %s", strings.Join(names, " and "), last, float64(last)*r.Dt, cure)
}
