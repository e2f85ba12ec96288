package paper

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/chart"
)

// attributes is figure 1.
func (l *lab) attributes() {
	const dt, lags, cells = 0.02, 200, 200
	durations := chart.Panel{Title: "(a) duration D", X: chart.Axis{Label: "duration (τD)", Reach: []float64{0}}, Y: chart.Axis{Label: "density (per τD)", Max: 2.5}}
	profiles := chart.Panel{Title: "(b) individual profile I", X: chart.Axis{Label: "share of the infection elapsed", Reach: []float64{0, 1}}, Y: chart.Axis{Label: "infectiousness (peak 1)"}}
	means := chart.Panel{Title: "(c) infectiousness A", X: chart.Axis{Label: lagAxis, Reach: []float64{0}}, Y: chart.Axis{Label: "infections per case and τD"}}
	drawn := map[string]bool{}
	for i, name := range disease.CaseNames() {
		d := l.standard(name).Disease
		truth := d.Truth(dt, lags)
		times := chart.Grid(dt, dt, lags)
		means.Series = append(means.Series, chart.Series{Label: name + ": " + d.Duration.String() + ", " + d.Profile.String(), X: times, Y: scaled(1/dt, truth.A[1:]), Style: chart.Nth(i)})
		if !drawn[d.Duration.String()] {
			durations.Series = append(durations.Series, chart.Series{X: times, Y: scaled(1/dt, truth.D[1:]), Style: chart.Nth(i)})
		}
		if heights := d.Profile.Cells(cells); !drawn[d.Profile.String()] {
			profiles.Series = append(profiles.Series, chart.Series{X: chart.Grid(0.5/cells, 1.0/cells, cells), Y: scaled(1/floats.Max(heights), heights), Style: chart.Nth(i)})
		}
		drawn[d.Duration.String()], drawn[d.Profile.String()] = true, true
	}
	l.figure("The six diseases", "Four laws of duration and three profiles give the six kernels A, each of area R0. "+
		"In (a) and (b) a curve has the style of the first case that uses it, and the spike of the fixed duration is cut off.", 3, []chart.Panel{durations, profiles, means})
}

func scaled(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

// compartments returns the shares s, i and r at time 0 and at the end of each of
// the steps. As in the paper, reports that make i negative leave it at 0.
func compartments(o ensemble.Outbreak, steps int) (sir [3][]float64) {
	var ever, recovered float64
	for k := range steps + 1 {
		for c, people := range []float64{o.Population - ever, max(0, ever-recovered), recovered} {
			sir[c] = append(sir[c], people/o.Population)
		}
		if k < len(o.Infections) {
			ever, recovered = ever+o.Infections[k], recovered+o.Recoveries[k]
		}
	}
	return sir
}

// compartmentSeries draws every stride-th point of s, i and r, each in its colour.
func compartmentSeries(sir [3][]float64, stride int, style chart.Style) (series []chart.Series) {
	for c, shares := range sir {
		s := chart.Series{Label: []string{"susceptible", "infected", "recovered"}[c], Style: style}
		s.Colour = chart.Nth(c).Colour
		for k := 0; k < len(shares); k += stride {
			s.X, s.Y = append(s.X, float64(k)*engine.DefaultDt), append(s.Y, shares[k])
		}
		series = append(series, s)
	}
	return series
}

func trajectoryPanel(title string) chart.Panel {
	return chart.Panel{Title: title, X: chart.Axis{Label: "time (τD)"}, Y: chart.Axis{Label: "share of the population"}}
}

// trajectories is figure 2, with the minor shares and half-way times.
func (l *lab) trajectories(ctx context.Context) error {
	var panels []chart.Panel
	var summaries []engine.Summary
	var halfTimes []float64
	for _, name := range disease.CaseNames() {
		o := l.standard(name)
		o.MajorOnly = false
		outbreaks, err := engine.Simulate(ctx, l.backend, o)
		solution, solveErr := engine.Solve(ctx, engine.SolveOptions{Disease: o.Disease})
		o.Count = 2000 * l.Replicates
		summary, streamErr := engine.Stream(ctx, l.backend, o, nil)
		if err = cmp.Or(err, solveErr, streamErr); err != nil {
			return err
		}
		panels = append(panels, crowdPanel(name, outbreaks, solution))
		summaries, halfTimes = append(summaries, summary), append(halfTimes, *solution.KermackMcKendrick.HalfTime)
	}
	l.figure("Stochastic outbreaks and the two deterministic models", "100 outbreaks of each case, minor ones included. "+
		"The rate-based SIR model reaches the same final size, but has the right timing only for EC. The time axes differ.", 3, panels)

	for i, name := range disease.CaseNames() {
		paper := cmp.Or(map[string]string{"EC": "over 40%", "DC": "about 6%"}[name], "between these")
		l.claim("minor_share_"+name, "minor outbreaks, "+name, paper, "%.1f%%", 100*summaries[i].MinorShare)
	}
	for i, name := range disease.CaseNames() {
		mean := summaries[i].HalfTime.Mean
		l.claim("half_time_"+name, "half-way time against deterministic, "+name, "1.4% to 11% apart", "%+.1f%% (%.2f against %.2f)", 100*(mean/halfTimes[i]-1), mean, halfTimes[i])
	}
	return nil
}

func crowdPanel(name string, outbreaks *ensemble.Ensemble, solution *engine.Solution) chart.Panel {
	const points = 50
	stride := int(math.Ceil((2**solution.KermackMcKendrick.HalfTime + 4*solution.MeanDuration) / solution.Dt / points))
	panel := trajectoryPanel(name)
	for i := range outbreaks.Len() {
		panel.Series = append(panel.Series, compartmentSeries(compartments(outbreaks.At(i), points*stride), stride, chart.Style{Faint: true})...)
	}
	for i, model := range []engine.Trajectory{solution.KermackMcKendrick, solution.SIR} {
		for _, s := range compartmentSeries(compartments(model.Counts, points*stride), 1, chart.Style{Dash: chart.Dash(i)}) {
			s.Label, s.Colour = []string{"Kermack-McKendrick", "rate-based SIR"}[i], chart.Black
			panel.Series = append(panel.Series, s)
		}
	}
	return panel
}
