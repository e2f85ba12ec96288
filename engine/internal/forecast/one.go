package forecast

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/transmission"
	"github.com/epikernel/epikernel/engine/kernels"
)

// model is all that an outbreak's paths are drawn from.
type model struct {
	*plan
	history    *history
	laws       *transmission.Laws
	infections *infections
	recoveries recoveries // or nil
}

// forecast goes on from the outbreak's last observed step.
func (p *plan) forecast(ctx context.Context, o ensemble.Outbreak) (f *forecasts.Forecast, err error) {
	m := &model{plan: p}
	if m.history, err = p.newHistory(ctx, o); err != nil {
		return nil, err
	}
	h := m.history
	job := &transmission.Job{Data: h.data, Survey: h.survey, Known: p.GenerationTime, Intervals: true, Workers: 1}
	if m.laws, err = job.Laws(ctx); err != nil {
		return nil, err
	}
	if m.infections, err = p.newInfections(ctx, h, job, m.laws); err != nil {
		return nil, err
	}
	f = &forecasts.Forecast{
		Format: forecasts.Format, Outbreak: o.Name, Dt: p.dt, Period: p.periodLength(), Origin: p.time(&o, len(h.Infections)-1),
		Levels: forecasts.Levels(), Schedule: p.Schedule.String(), MeanGenerationTime: m.laws.Mean,
		Measures: []forecasts.Measure{{Name: forecasts.Infections}},
	}
	for period := range p.periods {
		f.TargetEnd = append(f.TargetEnd, f.Origin.Add((period+1)*p.period))
	}
	if h.survey.Recoveries >= fewestEvents {
		if m.recoveries, f.MeanDelay, err = p.newRecoveries(ctx, h, m.infections.likeliest().mean); err != nil {
			return nil, err
		}
		f.Measures = append(f.Measures, forecasts.Measure{Name: forecasts.Recoveries})
	}
	if err := m.fill(ctx, f); err != nil {
		return nil, err
	}
	f.Warnings = m.warnings(f, len(o.Infections)-len(h.Infections))
	return f, nil
}

// fewestEvents is the least from which a delay and a share are estimated.
const fewestEvents = 3

func (m *model) fill(ctx context.Context, f *forecasts.Forecast) error {
	const shown = 4 // times the horizon
	plain, r, err := m.draw(ctx, slices.Repeat([]float64{1}, m.steps()))
	if err != nil {
		return err
	}
	low, high := r.Central95()
	f.R = &kernels.Estimate{Estimate: r.Median(), Low: &low, High: &high}
	steps := len(m.history.Infections)
	recent := min(shown*m.periods, steps/m.period)
	for i := range f.Measures {
		measure := &f.Measures[i]
		measure.Quantiles, measure.Recent = plain[i], totals(countsOf(&m.history.Outbreak, measure.Name), steps-recent*m.period, m.period, recent)
	}
	if f.Schedule == "" {
		return nil
	}
	scheduled, _, err := m.draw(ctx, m.factors())
	for i := range scheduled {
		f.Measures[i].Quantiles, f.Measures[i].Unscheduled = scheduled[i], plain[i]
	}
	return err
}

// draw returns the quantiles by measure and period, and those of R. Each path has the same random numbers whatever the factors.
func (m *model) draw(ctx context.Context, factors []float64) (byMeasure [][]forecasts.Quantiles, r forecasts.Quantiles, err error) {
	o, steps := &m.history.Outbreak, len(factors)
	ofInfections, ofRecoveries := m.stream(o, forecasts.Infections), m.stream(o, forecasts.Recoveries)
	p := path{cases: make([]float64, steps), reports: make([]float64, steps)}
	counts := [][]float64{p.reports}
	if m.recoveries != nil {
		counts = append(counts, make([]float64, steps))
	}
	sums, rs := make([]float64, len(counts)*m.periods*paths), make([]float64, paths)
	of := func(measure, period int) []float64 { return sums[(measure*m.periods+period)*paths:][:paths] }
	for i := range paths {
		if err := ctx.Err(); err != nil {
			return nil, r, err
		}
		if m.infections.draw(ofInfections(i), factors, &p); m.recoveries != nil {
			m.recoveries.draw(ofRecoveries(i), p.cases, counts[1])
		}
		rs[i] = p.r
		for measure := range counts {
			for period := range m.periods {
				of(measure, period)[i] = floats.Sum(counts[measure][period*m.period:][:m.period])
			}
		}
	}
	byMeasure = make([][]forecasts.Quantiles, len(counts))
	for measure := range counts {
		for period := range m.periods {
			byMeasure[measure] = append(byMeasure[measure], quantiles(of(measure, period)))
		}
	}
	return byMeasure, quantiles(rs), nil
}
