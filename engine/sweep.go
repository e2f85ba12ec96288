package engine

import (
	"cmp"
	"context"
	"strconv"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// SweepOptions describes a run of many scenarios, with Count outbreaks of each.
// Outbreaks are numbered through the whole run, row by row, and a Shard takes
// its share of those numbers.
type SweepOptions struct {
	// SimulateOptions has the settings that all scenarios share. Those that a
	// Scenario holds are read from it only if Rows is nil.
	SimulateOptions
	// Rows is called once by NewSweep and once by each Run, and must list the
	// same scenarios each time. If it is nil there is one scenario, with no name.
	Rows Rows
	// Paired gives every row the same random numbers, so that its outbreaks are
	// those that Simulate gives for its settings. Otherwise rows are independent.
	Paired bool
}

// Warnings lists the ways in which these options make the results mislead.
func (o SweepOptions) Warnings() []ensemble.Warning {
	if !o.Paired || !o.MajorOnly {
		return nil
	}
	return []ensemble.Warning{{Code: "paired_major_only", Message: "Each scenario redraws its own minor outbreaks, so pairs come apart, " +
		"and a measure that keeps an outbreak minor gets no credit in the differences. Leave out --major-only to count that."}}
}

// Outputs receive the results of a run, in order, on the calling goroutine. Any may be nil.
type Outputs struct {
	// Outbreaks receives the counts a chunk at a time, and may keep a chunk.
	Outbreaks func(*ensemble.Ensemble) error
	// Outcomes receives them a chunk at a time too, and may keep a chunk.
	Outcomes func([]Outcome) error
	// Scenario is called as each scenario ends, or the shard's part of it.
	Scenario func(*ScenarioResult) error
	// Bands asks for ScenarioResult.Bands.
	Bands bool
}

// Sweep is a run whose scenarios have all been checked. It holds none of them.
type Sweep struct {
	options   SweepOptions
	scenarios int
	digest    string

	method     string          // as in Summary
	population int64           // as in Summary
	first      SimulateOptions // of the first row
	firstName  string
	largest    SimulateOptions // of the row that needs the most memory
}

// A name is checked against this many others at most, which bounds the memory.
const maxNamesChecked = 1 << 16

// NewSweep reads and checks every scenario, and does no other work.
func NewSweep(ctx context.Context, o SweepOptions) (*Sweep, error) {
	s := &Sweep{options: o}
	if o.Rows != nil {
		if err := o.checkShared(); err != nil {
			return nil, err
		}
	}
	names := map[string]bool{}
	var err error
	s.digest, err = s.eachRow(ctx, func(name string, o *SimulateOptions) error {
		if s.scenarios == 0 {
			s.method, s.population, s.first, s.firstName, s.largest = o.Method, o.Population, *o, name, *o
		}
		s.include(o)
		if s.scenarios++; s.scenarios > maxCount/o.Count {
			return fault.Inputf("%d scenarios of %d outbreaks each pass the limit of a trillion outbreaks", s.scenarios, o.Count)
		}
		if len(names) < maxNamesChecked {
			if names[name] {
				return fault.Inputf("the name %.60q is also that of an earlier scenario", name)
			}
			names[name] = true
		}
		return nil
	})
	if err == nil && s.scenarios == 0 {
		err = fault.Inputf("there are no scenarios")
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// checkShared reports a fault that belongs to no row.
func (o *SweepOptions) checkShared() error {
	shared := SimulateOptions{Population: 1, Initial: 1, Dt: o.Dt, Count: o.Count, Horizon: o.Horizon, Method: o.Method}
	shared.fillDefaults()
	return cmp.Or(shared.checkSizes(), shared.checkGrid(), o.Shard.Validate())
}

func (s *Sweep) include(o *SimulateOptions) {
	if o.Method != s.method {
		s.method = "auto"
	}
	if o.Population != s.population {
		s.population = 0
	}
	if o.Method == "exact" && (s.largest.Method != "exact" || o.Population > s.largest.Population) {
		s.largest = *o
	}
}

// eachRow visits the resolved options of each scenario, and returns their digest.
func (s *Sweep) eachRow(ctx context.Context, visit func(name string, o *SimulateOptions) error) (string, error) {
	o := s.options.SimulateOptions
	if s.options.Rows == nil {
		if err := o.resolve(); err != nil {
			return "", err
		}
		return "", visit("", &o)
	}
	digest, row := newRowDigest(), 0
	err := s.options.Rows(func(scenario *Scenario) error {
		o.setScenario(scenario)
		o.Method = s.options.Method
		if err := cmp.Or(ctx.Err(), o.resolve()); err != nil {
			return err
		}
		name := scenario.Name
		if name == "" {
			name = strconv.Itoa(row)
		}
		row++
		digest.add(name, &o)
		return visit(name, &o)
	})
	return digest.sum(), err
}

// Scenarios returns the number of scenarios.
func (s *Sweep) Scenarios() int { return s.scenarios }

// Outbreaks returns the number of outbreaks in all scenarios and all shards.
func (s *Sweep) Outbreaks() int { return s.scenarios * s.first.Count }

// Digest identifies the scenarios by their names and settings, however they
// were written. It is empty where Rows is nil.
func (s *Sweep) Digest() string { return s.digest }

// Run simulates the shard's outbreaks, in memory that grows with neither the
// count nor the scenarios, and summarises them all together.
func (s *Sweep) Run(ctx context.Context, b backend.Backend, outputs Outputs) (Summary, error) {
	r := &run{Sweep: s, outputs: outputs}
	r.from, r.to = s.options.Shard.Range(s.Outbreaks())
	if err := r.simulate(ctx, b); err != nil {
		return Summary{}, err
	}
	return r.total.summary(s.method, s.population, s.first.Dt), nil
}
