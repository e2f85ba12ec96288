package study

import (
	"cmp"
	"math"
	"strconv"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

// plan is a checked grid. Row i of the study is replicate i mod Replicates of
// cell i / Replicates.
type plan struct {
	Grid
	cells     []Cell
	diseases  map[string]disease.Disease  // by case name
	latents   map[string]disease.Duration // by text
	schedules map[string]disease.Schedule // by text
}

// spanInMeans is how far the default lags reach.
const spanInMeans = 5

func (p *plan) rows() int { return len(p.cells) * p.Replicates }

// Validate returns the error that Run would give for this grid, and does no work.
func (g Grid) Validate() error {
	_, err := newPlan(g)
	return err
}

func newPlan(g Grid) (*plan, error) {
	g = g.withDefaults()
	p := &plan{Grid: g, cells: g.combinations(), diseases: map[string]disease.Disease{}}
	if g.Replicates < 1 {
		return nil, fault.Inputf("replicates is %d: it must be at least 1", g.Replicates)
	}
	if len(p.cells) > maxRows/g.Replicates {
		return nil, fault.Inputf("the grid's cells times its replicates come to more than %d fits: split it into several studies", maxRows)
	}
	var latentErr, scheduleErr error
	p.latents, latentErr = parseAll(g.Latent, disease.ParseLatent)
	p.schedules, scheduleErr = parseAll(g.Schedule, disease.ParseSchedule)
	if err := cmp.Or(latentErr, scheduleErr); err != nil {
		return nil, err
	}
	spans := map[string]float64{}
	for _, c := range g.Cases {
		d, err := c.disease()
		if err != nil {
			return nil, err
		}
		if spans[c.Name] != 0 {
			return nil, fault.Inputf("two different cases are named %q", c.Name)
		}
		if p.diseases[c.Name], spans[c.Name] = d, spanInMeans; c.Duration != "" {
			spans[c.Name] *= d.Duration.Mean()
		}
	}
	for i := range p.cells {
		c := &p.cells[i]
		if len(g.Lags) == 0 {
			span := spans[c.Case] + spanInMeans*p.meanLatent(*c)
			c.Lags = strconv.FormatFloat(max(1, math.Round(span/c.Dt)), 'f', 0, 64)
		}
		if err := p.check(*c); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func parseAll[T any](texts []string, parse func(string) (T, error)) (values map[string]T, err error) {
	values = map[string]T{}
	for _, text := range texts {
		if values[text], err = parse(text); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (p *plan) meanLatent(c Cell) float64 {
	if c.Latent == "" {
		return 0
	}
	return p.latents[c.Latent].Mean()
}

func (p *plan) check(c Cell) error {
	if c.Count < 1 || c.Population < 1 || c.Dt == 0 || c.TruePositive == 0 {
		return fault.Inputf("count, population, dt and true-positive must each be above 0")
	}
	_, simulateErr := p.simulateOptions(c, 0).Resolve()
	_, fitErr := p.fitOptions(c)
	return cmp.Or(simulateErr, engine.ObserveOptions{TruePositive: c.TruePositive, FalsePositive: c.FalsePositive}.Validate(c.Dt), fitErr)
}

func (p *plan) disease(c Cell) disease.Disease {
	d := p.diseases[c.Case]
	d.R0 = c.TrueR0
	return d
}

func (p *plan) simulateOptions(c Cell, seed uint64) engine.SimulateOptions {
	return engine.SimulateOptions{
		Disease: p.disease(c), Latent: p.latents[c.Latent], Superspreading: c.Superspreading, Schedule: p.schedules[c.Schedule],
		Population: c.Population, Dt: c.Dt, Count: c.Count, MajorOnly: true, Seed: seed,
	}
}

func (p *plan) fitOptions(c Cell) (o kernels.Options, err error) {
	o = kernels.Options{Kernels: p.Kernels, Transmission: c.Transmission, Model: c.Model, Loss: c.Loss, Penalty: c.Penalty, NoIntervals: p.NoIntervals}
	if c.Corrected {
		o.TruePositive, o.FalsePositive = c.TruePositive, c.FalsePositive
	}
	if c.Lags != "auto" {
		if o.Lags, err = strconv.Atoi(c.Lags); err != nil || o.Lags < 1 || o.Lags > kernels.MaxLags {
			return o, fault.Inputf("lags is %s with steps of %v: set it to auto, or a whole number from 1 to %d", c.Lags, c.Dt, kernels.MaxLags)
		}
	}
	if c.Smoothing != "auto" {
		o.Smoothing = new(float64)
		if *o.Smoothing, err = strconv.ParseFloat(c.Smoothing, 64); err != nil {
			return o, fault.Inputf("smoothing is %q: it must be auto, or a number from 0 up", c.Smoothing)
		}
	}
	return o, o.Validate()
}
