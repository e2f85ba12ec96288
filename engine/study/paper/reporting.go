package paper

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/study"
	"github.com/epikernel/epikernel/internal/chart"
)

type reporting struct {
	name, label                 string
	truePositive, falsePositive float64
}

func (r reporting) grid(counts ...int) study.Grid {
	return study.Grid{Cases: []study.Case{{Name: "N2H"}}, Count: counts,
		TruePositive: []float64{r.truePositive}, FalsePositive: []float64{r.falsePositive}}
}

// reportingError is figures 6, 7 and 8, with the bias of R0.
func (l *lab) reportingError(ctx context.Context) error {
	o := l.standard("N2H")
	outbreaks, err := engine.Simulate(ctx, l.backend, o)
	if err != nil {
		return err
	}
	fits, averages := overlay{name: "N2H"}, make([]chart.Panel, 3)
	var cells []study.Summary
	var labels []string
	for i, r := range []reporting{{"exact", "all reported", 1, 0}, {"missed", "15% missed", 0.85, 0}, {"false", "15% missed, and false reports", 0.85, 0.01}} {
		reported, err := engine.Observe(outbreaks, engine.ObserveOptions{TruePositive: r.truePositive, FalsePositive: r.falsePositive, Seed: l.Seed})
		if err != nil {
			return err
		}
		fit, err := l.paperKernels(ctx, o.Disease, reported)
		if err != nil {
			return err
		}
		fits.add(fit, o.Dt, r.label, chart.Nth(i))
		for c, s := range compartmentSeries(meanCompartments(reported), 2, chart.Style{}) {
			if i == 0 {
				averages[c] = trajectoryPanel(s.Label)
			}
			s.Label, s.Style = r.label, chart.Nth(i)
			averages[c].Series = append(averages[c].Series, s)
		}
		line, err := l.reportingLine(ctx, r)
		if err != nil {
			return err
		}
		cells, labels = append(cells, line...), append(labels, r.label)
		l.progress(i+1, 3)
	}
	l.figure("Kernels under reporting error", "100 outbreaks of N2H, fitted as reported. False reports come at the rate 0.01 per person and τD.", 4, fits.finish())
	l.figure("Error under reporting error", fmt.Sprintf("N2H: the mean and standard deviation over %d independent groups. Bias stops the error of A and B from falling.", l.Replicates),
		3, []chart.Panel{errorPanel("A", cells, labels), errorPanel("D", cells, labels), errorPanel("B", cells, labels)})
	l.figure("The average outbreak, as reported", "The mean of the outbreaks behind figure 6. With false reports, some people seem never to recover.", 3, averages)
	return nil
}

// reportingLine measures the error at each group size, and what it does to R0.
func (l *lab) reportingLine(ctx context.Context, r reporting) ([]study.Summary, error) {
	if r.truePositive == 1 {
		l.result.fits.Rows = append(l.result.fits.Rows, l.exactRows...)
		return l.exactLine, nil
	}
	line, err := l.paperGrid(ctx, r.grid(groupSizes()...), nil)
	if err != nil {
		return line, err
	}
	g := r.grid(100)
	g.Kernels, g.Corrected = []string{"A"}, []bool{true}
	corrected, err := l.runGrid(ctx, g, nil)
	if err != nil {
		return nil, err
	}
	twenty, hundred := line[slices.Index(groupSizes(), 20)], line[len(line)-1]
	l.claim("r0_"+r.name, "R0, "+r.label, "about -25%", "%+.1f%%", 100*hundred.R0Error.Mean)
	l.claim("r0_"+r.name+"_corrected", "the same with the default model, corrected", "", "%+.1f%%", 100*corrected[0].R0Error.Mean)
	var ratios []float64
	for _, kernel := range []string{"A", "D", "B"} {
		ratios = append(ratios, hundred.NRMSD[kernel].Mean/twenty.NRMSD[kernel].Mean)
	}
	l.claim("plateau_"+r.name, "NRMSD of 100 outbreaks over that of 20, "+r.name+" reports", "A and B level off", "A %.2f, D %.2f, B %.2f", ratios...)
	return line, nil
}

func meanCompartments(outbreaks *ensemble.Ensemble) (mean [3][]float64) {
	const steps = 500
	for c := range mean {
		mean[c] = make([]float64, steps+1)
	}
	for i := range outbreaks.Len() {
		for c, shares := range compartments(outbreaks.At(i), steps) {
			floats.AddScaled(mean[c], 1/float64(outbreaks.Len()), shares)
		}
	}
	return mean
}
