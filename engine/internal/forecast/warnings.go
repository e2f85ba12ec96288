package forecast

import (
	"fmt"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
)

func warning(code, format string, args ...any) ensemble.Warning {
	return ensemble.Warning{Code: code, Message: fmt.Sprintf(format, args...)}
}

// warnings is told how many steps at the end were unobserved.
func (m *model) warnings(f *forecasts.Forecast, unobserved int) []ensemble.Warning {
	const longHorizon, wideLaw, vast = 8, 2.5, 100 // generations, and two ratios of an interval's upper bound
	h, g := m.history, m.infections.likeliest()
	warnings := []ensemble.Warning{}
	add := func(code, format string, args ...any) { warnings = append(warnings, warning(code, format, args...)) }
	if unobserved > 0 {
		add("missing_steps", "The last %d steps have no count of infections, so the forecast starts before them, at %s.", unobserved, m.time(&h.Outbreak, len(h.Infections)-1))
	}
	for i, s := range h.silences {
		if s == nil || float64(len(h.Infections)-s.to) > 2*g.mean {
			continue
		}
		taken := "unobserved"
		if s.backlog {
			taken = "reported in the step after"
		}
		add("silent_steps", "There are no %s from %s to %s, after about %.0f a step. They were taken as %s. If the zeros are real, the forecast is too high. "+
			"If reports are still to come, or a line list's outcomes run past its last onset, end the series with --until.",
			[]string{forecasts.Infections, forecasts.Recoveries}[i], m.time(&h.Outbreak, s.from), m.time(&h.Outbreak, s.to-1), s.usual, taken)
	}
	if m.infections.imports > 0 {
		add("local_only", "The forecast is of local infections. About %.3g imported cases a step are taken to go on and to infect others, "+
			"and are not in it: add them for a total.", m.infections.imports)
	}
	if outliers := g.latest.Outliers; len(outliers) > 0 {
		if last := outliers[len(outliers)-1]; float64(len(h.Infections)-last.Step) <= 2*g.mean {
			add("outlying_counts", "The count of %s is %.0f, among counts near %.0f, and was taken for an error of reporting. If it is real, the forecast "+
				"misses a sudden change. If the last days are still being counted, leave them out with --until.", m.time(&h.Outbreak, last.Step), h.Infections[last.Step], last.Usual)
		}
	}
	if mean := m.laws.Mean; m.GenerationTime == nil && m.Schedule.String() != "" && *mean.High > wideLaw**mean.Low {
		add("generation_time_uncertain", "The counts put the mean generation time between %.3g and %.3g. What a schedule does depends on it, "+
			"so the forecast is wide. If you know it, give --generation-time.", *mean.Low, *mean.High)
	}
	if generations := float64(m.steps()) / g.mean; generations > longHorizon && m.Horizon != 0 {
		add("long_horizon", "The horizon is %.0f generations. Past about %d, the forecast says more of the model's assumptions on R than of the counts, "+
			"and it has not been checked on real outbreaks. Rely on the first periods.", generations, longHorizon)
	}
	last := &f.Measures[0].Quantiles[m.periods-1]
	if _, high := last.Central95(); h.Population == 0 && high > vast*max(last.Median(), h.survey.Cases/vast, 1) {
		add("unchecked_growth", "The upper quantiles follow growth that nothing checks, up to %.3g cases in the last period, as no population bounds it. "+
			"Give --population, or rely on the first periods.", high)
	}
	if len(h.Recoveries) > 0 && m.recoveries == nil {
		add("few_recoveries", "There are %.0f recoveries or deaths, and it takes %d to estimate their delay, so only the infections are forecast.", h.survey.Recoveries, fewestEvents)
	}
	return warnings
}

func backtestWarnings(b *forecasts.Backtest, asked int) (warnings []ensemble.Warning) {
	const enough, poor = 5, 0.75 // origins, and the share that a 95% interval held
	if len(b.Forecasts) < min(enough, asked) {
		warnings = append(warnings, warning("short_backtest", "The series is long enough for a forecast at only %d of its earlier origins, "+
			"so the backtest says little. A shorter --horizon gives more of them.", len(b.Forecasts)))
	}
	for _, s := range b.Scores {
		if len(b.Forecasts) >= enough && s.Horizon == 0 && s.Within95 < poor {
			warnings = append(warnings, warning("poor_backtest", "The 95%% intervals of earlier forecasts held only %.0f%% of the %s that followed, "+
				"so this one may be too narrow too. Look for changes in reporting, and prefer a shorter --horizon.", 100*s.Within95, s.Measure))
		}
	}
	return warnings
}
