package paper

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/study"
	"github.com/epikernel/epikernel/internal/chart"
)

const (
	lastLag = 5 // in units of time
	lagAxis = "time since infection (τD)"
)

// overlay is a row of panels, one for each kernel, that several fits are drawn into.
type overlay struct {
	name   string
	panels []chart.Panel
	truths []chart.Series
}

// add draws a fit. A and D become densities, which do not depend on the step.
func (v *overlay) add(fit []curves.Curve, dt float64, label string, style chart.Style) {
	for i, c := range fit {
		scale := 1.0
		if c.Name == "A" || c.Name == "D" {
			scale /= dt
		}
		if i == len(v.panels) {
			y := map[string]string{"A": "infections per case and τD", "D": "density (per τD)", "B": "share still infected", "I": "infectiousness (mean 1)"}[c.Name]
			x := chart.Axis{Label: lagAxis, Reach: []float64{0}}
			if c.Kernel == nil {
				x = chart.Axis{Label: "share of the infection elapsed", Reach: []float64{0, 1}}
			}
			v.panels = append(v.panels, chart.Panel{Title: v.name + ", " + curves.Title(c.Name), X: x, Y: chart.Axis{Label: y}})
			v.truths = append(v.truths, chart.Series{Label: "truth", X: c.X, Y: scaled(scale, c.Truth), Style: chart.Style{Colour: chart.Black, Dash: chart.Dashed}})
		}
		v.panels[i].Series = append(v.panels[i].Series, chart.Series{Label: label, X: c.X, Y: scaled(scale, c.Values), Style: style})
	}
}

// finish puts the truth on top.
func (v *overlay) finish() []chart.Panel {
	for i := range v.panels {
		v.panels[i].Series = append(v.panels[i].Series, v.truths[i])
	}
	return v.panels
}

// pooledFits is figure 3.
func (l *lab) pooledFits(ctx context.Context) error {
	var panels []chart.Panel
	for i, name := range disease.CaseNames() {
		o := l.standard(name)
		outbreaks, err := engine.Simulate(ctx, l.backend, o)
		if err != nil {
			return err
		}
		theirs, err := l.paperKernels(ctx, o.Disease, outbreaks)
		ours, oursErr := l.fitKernels(ctx, o.Disease, outbreaks, engine.FitOptions{})
		if err = cmp.Or(err, oursErr); err != nil {
			return err
		}
		row := overlay{name: name}
		row.add(theirs, o.Dt, "the paper's method", chart.Style{Colour: chart.Orange})
		row.add(ours, o.Dt, "epikernel's default", chart.Style{Colour: chart.Blue})
		panels = append(panels, row.finish()...)
		l.progress(i+1, len(disease.CaseNames()))
	}
	l.figure("Kernels from 100 outbreaks", "Both fits see the same outbreaks. The default model, which the paper does not have, chooses its smoothing from the data.", 4, panels)
	return nil
}

// coarserSteps is figure 5.
func (l *lab) coarserSteps(ctx context.Context) error {
	var panels []chart.Panel
	for _, name := range []string{"EC", "N1B", "N2H"} {
		o, row := l.standard(name), overlay{name: name}
		var errors []float64
		for i, dt := range []float64{0.05, 0.1, 0.2, 0.4} {
			o.Dt = dt
			outbreaks, err := engine.Simulate(ctx, l.backend, o)
			if err != nil {
				return err
			}
			fit, err := l.paperKernels(ctx, o.Disease, outbreaks)
			if err != nil {
				return err
			}
			style := chart.Style{Colour: []color.NRGBA{chart.Sky, chart.Orange, chart.Purple, chart.Blue}[i], Marks: dt > 0.3}
			row.add(fit, dt, fmt.Sprint("step ", dt), style)
			errors = append(errors, fit[0].NRMSD())
		}
		l.claim("steps_"+name, "NRMSD of A at steps 0.05 to 0.4, "+name, "falls, then rises", "%.3f, %.3f, %.3f, %.3f", errors...)
		panels = append(panels, row.finish()...)
	}
	l.figure("Kernels from coarser steps", "The same 100 outbreaks, counted in steps of four lengths. The truth is that of the shortest step.", 4, panels)
	return nil
}

func groupSizes() []int { return []int{1, 2, 5, 10, 20, 50, 100} }

// errorPanel plots a kernel's error against the number of outbreaks, with a line
// for each run of cells, and the slope −1/2 for comparison.
func errorPanel(kernel string, cells []study.Summary, labels []string) chart.Panel {
	panel := chart.Panel{Title: curves.Title(kernel), X: chart.Axis{Label: "outbreaks in one fit", Log: true}, Y: chart.Axis{Label: "NRMSD", Log: true, Min: 1e-3}}
	top := 0.0
	for line := range slices.Chunk(cells, len(groupSizes())) {
		s := chart.Series{Label: labels[len(panel.Series)], Style: chart.Nth(len(panel.Series))}
		for _, c := range line {
			s.AddMeasurement(float64(c.Count), c.NRMSD[kernel].Mean, c.NRMSD[kernel].SD)
		}
		top = max(top, 1.5*s.Y[0])
		panel.Series = append(panel.Series, s)
	}
	panel.Series = append(panel.Series, chart.Series{Label: "slope of 1/√n", X: []float64{1, 100}, Y: []float64{top, top / 10}, Style: chart.Style{Colour: chart.Black}})
	return panel
}

// errorByCount is figure 4, with the ranges of NRMSD and its fall.
func (l *lab) errorByCount(ctx context.Context) error {
	theirs, err := l.paperGrid(ctx, study.Grid{Count: groupSizes()}, func(done, total int) { l.progress(done, 2*total) })
	if err != nil {
		return err
	}
	l.exactLine = slices.DeleteFunc(slices.Clone(theirs), func(c study.Summary) bool { return c.Case != "N2H" })
	l.exactRows = slices.DeleteFunc(slices.Clone(l.result.fits.Rows), func(r study.Row) bool { return r.Case != "N2H" })
	ours, err := l.runGrid(ctx, study.Grid{Count: []int{100}}, func(done, total int) { l.progress(total+done, 2*total) })
	if err != nil {
		return err
	}
	var panels []chart.Panel
	for _, kernel := range []string{"A", "D", "B"} {
		panels = append(panels, errorPanel(kernel, theirs, disease.CaseNames()))
	}
	l.figure("Error against the number of outbreaks", fmt.Sprintf("The mean and standard deviation over %d independent groups. "+
		"For DC and DB the kernels D and B are recovered exactly, and rest on the axis.", l.Replicates), 3, panels)

	l.claim("nrmsd", "NRMSD of A, D and B, 100 outbreaks", "1.6e-7 to 0.34", "%.2g to %.2g", errorRange(theirs, "A", "D", "B")...)
	l.claim("nrmsd_default", "the same with the default model", "", "%.2g to %.2g", errorRange(ours, "A", "D", "B")...)
	fixed := slices.DeleteFunc(slices.Clone(theirs), func(c study.Summary) bool { return !fixedDuration(c) })
	l.claim("nrmsd_fixed", "NRMSD of D for a fixed duration", "0.1", "%.2g", errorRange(fixed, "D")[1])
	l.claim("profile", "error of I, 100 outbreaks", "0.19 to 0.64", "%.2g to %.2g", errorRange(theirs, "I")...)
	l.claim("profile_default", "the same with the default model", "", "%.2g to %.2g", errorRange(ours, "I")...)
	for _, kernel := range []string{"A", "D", "B"} {
		l.claim("slope_"+kernel, "power of n in the NRMSD of "+kernel, "about -0.5", "%.2f to %.2f", slopeRange(theirs, kernel)...)
	}
	return nil
}

func fixedDuration(c study.Summary) bool { return c.Case == "DC" || c.Case == "DB" }

func extremes(values []float64) []float64 { return []float64{slices.Min(values), slices.Max(values)} }

// errorRange returns the least and greatest mean error in the cells of 100 outbreaks.
func errorRange(cells []study.Summary, kernels ...string) []float64 {
	var errors []float64
	for _, c := range cells {
		for _, kernel := range kernels {
			if c.Count == 100 {
				errors = append(errors, math.Round(c.NRMSD[kernel].Mean*1e9)/1e9) // beyond that lies the solver's tolerance
			}
		}
	}
	return extremes(errors)
}

// slopeRange fits a power law to each case whose kernel has an error at all.
func slopeRange(cells []study.Summary, kernel string) []float64 {
	var slopes []float64
	for line := range slices.Chunk(cells, len(groupSizes())) {
		if kernel != "A" && fixedDuration(line[0]) {
			continue
		}
		var x, y []float64
		for _, c := range line {
			x, y = append(x, math.Log(float64(c.Count))), append(y, math.Log(c.NRMSD[kernel].Mean))
		}
		_, slope := stat.LinearRegression(x, y, nil, false)
		slopes = append(slopes, slope)
	}
	return extremes(slopes)
}
