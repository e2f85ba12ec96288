package paper

import (
	"context"
	"fmt"
	"math"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/engine/internal/penalised"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/study"
	"github.com/epikernel/epikernel/internal/chart"
)

// Abbreviations explains those in the claims.
const Abbreviations = "P and G are the Poisson and Gaussian losses, and S and R the smoothing and ridge penalties."

// method is a loss with a penalty.
type method struct{ loss, penalty string }

func methods() []method {
	return []method{{"poisson", "smooth"}, {"gaussian", "smooth"}, {"poisson", "ridge"}, {"gaussian", "ridge"}}
}

// singleOutbreaks is figure 9, with the ranking of the four methods.
func (l *lab) singleOutbreaks(ctx context.Context) error {
	var panels []chart.Panel
	for c, name := range []string{"EC", "N2H"} {
		o := l.standard(name)
		o.Count = 2 * l.Replicates
		outbreaks, err := engine.Simulate(ctx, l.backend, o)
		if err != nil {
			return err
		}
		truth := curves.NewTruth(o.Disease, o.Dt, singleLags)
		for k, kernel := range []string{"D", "A"} {
			n, jobs := len(methods()), len(methods())*o.Count
			errors := make([]float64, n)
			err := parallel.Ordered(ctx, l.backend.Workers(), jobs, func(ctx context.Context, i int) (curves.Curve, error) {
				return l.bestSmoothed(ctx, outbreaks.Slice(i/n, i/n+1), truth, kernel, methods()[i%n])
			}, func(i int, best curves.Curve) error {
				errors[i%n] += best.NRMSD() / float64(o.Count)
				if i < n {
					panels = append(panels, singlePanel(name, methods()[i], best))
				}
				l.progress((2*c+k)*jobs+i, 4*jobs)
				return nil
			})
			if err != nil {
				return err
			}
			l.claim("methods_"+name+"_"+kernel, fmt.Sprintf("one outbreak, best λ: NRMSD of %s, %s", kernel, name), "PS is best", "PS %.3f, GS %.3f, PR %.3f, GR %.3f", errors...)
		}
	}
	l.figure("Kernels from a single outbreak", fmt.Sprintf("Each fit has the λ that brings it closest to the truth. The table's means are over %d such outbreaks.", 2*l.Replicates), 4, panels)
	return nil
}

const singleLags = int(lastLag / engine.DefaultDt)

// bestSmoothed tries λ at each power of ten, and then twice more either side of the best.
func (l *lab) bestSmoothed(ctx context.Context, outbreak *ensemble.Ensemble, truth *curves.Truth, kernel string, m method) (best curves.Curve, err error) {
	fit, err := engine.Fit(ctx, l.backend, outbreak, engine.FitOptions{
		Kernels: []string{kernel}, Lags: singleLags, Model: "paper", Loss: m.loss, Penalty: m.penalty, Smoothing: new(1.0), NoIntervals: true})
	if err != nil {
		return best, err
	}
	best = curves.Of(fit, truth)[0]
	// The other fits differ only in λ, so each starts from a neighbour's kernel.
	d := design.Design{Backend: l.backend, Kind: series.Kind(kernel), Lags: singleLags, Ridge: m.penalty == "ridge"}
	data := series.New(outbreak, series.Conventions{Paper: true, Gaussian: m.loss == "gaussian", Reported: 1})
	weights := []float64{10, 1e2, 1e3, 1e4, 1e5, 1e6}
	for _, power := range []float64{0.5, 0.25, 0} {
		c := best
		for _, c.Smoothing = range weights {
			if c.Values, err = penalised.Near(ctx, d, data, c.Smoothing, c.Values); err != nil {
				return best, err
			}
			if c.NRMSD() < best.NRMSD() {
				best = c
			}
		}
		weights = []float64{best.Smoothing * math.Pow(10, -power), best.Smoothing * math.Pow(10, power)}
	}
	return best, nil
}

func singlePanel(name string, m method, c curves.Curve) chart.Panel {
	var v overlay
	v.add([]curves.Curve{c}, engine.DefaultDt, "fit", chart.Style{Colour: chart.Blue})
	panel := v.finish()[0]
	panel.Title = fmt.Sprintf("%s, %s: %s, %s (NRMSD %.2f)", name, c.Name, m.loss, m.penalty, c.NRMSD())
	return panel
}

// singleOutbreakR0 averages R0 over fits of single outbreaks. The paper does not
// give its λ, so this takes one near the best for A in figure 9.
func (l *lab) singleOutbreakR0(ctx context.Context) error {
	cells, err := l.runGrid(ctx, study.Grid{
		Count: []int{1}, Replicates: 10 * l.Replicates, Kernels: []string{"A"}, Model: []string{"paper"}, Smoothing: []string{"1000"},
	}, l.progress)
	for _, c := range cells {
		l.claim("r0_single_"+c.Case, "mean R0 of single outbreaks, λ = 1000, "+c.Case, "within 6%", "%+.1f%%", 100*c.R0Error.Mean)
	}
	return err
}
