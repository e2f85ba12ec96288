package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/counts"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
	"github.com/epikernel/epikernel/engine/table/internal/linelist"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// builder turns one source's stored rows into outbreaks.
type builder interface {
	// Step returns 0 where the source leaves the step open.
	Step() float64
	Build(o *store.Outbreak, dt float64) (ensemble.Outbreak, error)
	Sources() []string
	Remarks() (notes []string, warnings []ensemble.Warning)
}

func (in *input) build(ctx context.Context) (*Data, error) {
	builders := make([]builder, len(in.sources))
	for i, source := range in.sources {
		var err error
		if builders[i], err = in.survey(ctx, source); err != nil {
			return nil, inFile(err, source.Files...)
		}
	}
	e, err := in.commonStep(builders)
	if err != nil {
		return nil, err
	}
	span, err := newWindow(in.options, e.Dated)
	if err != nil {
		return nil, err
	}
	summary := newSummary(e.Dt)
	copies := newCopies(in.sources)
	owners := map[string]*layout.Source{}
	for i, source := range in.sources {
		for _, stored := range source.Outbreaks {
			o, err := builders[i].Build(stored, e.Dt)
			span.cut(&o, e.Dt)
			if stored.Release(); err == nil && len(o.Infections) > 0 {
				o.Name, o.Population = in.name(source, stored, owners), in.population(source, stored, o.Population)
				o.Scenario = stored.Scenario
				span.weigh(&o)
				summary.add(&o, source.Times)
				copies.add(source, stored.Name, &o)
				err = cmp.Or(copies.follow(source, stored.Name, &o, e.Dt), e.Append(&o))
			}
			if err := cmp.Or(ctx.Err(), err); err != nil {
				return nil, inFile(err, source.Files...)
			}
		}
	}
	if e.Len() > 0 {
		data := in.describe(e, builders, summary)
		warnings, err := copies.judge()
		if err != nil {
			return nil, err
		}
		data.Warnings = slices.Concat(data.Warnings, span.warnings(), warnings)
		return data, nil
	}
	cause := "as no outbreak lasts a whole step"
	if in.sources[0].Layout == plan.LineList {
		cause = "as none stands for a person with a plausible onset"
	}
	if span.flags != "" {
		cause = "as none that can be used is within " + span.flags
	}
	return nil, inFile(fault.Inputf("every row was left out, %s", cause), in.sources[0].Files...)
}

// resolve settles how each source writes its numbers and times.
func (in *input) resolve() error {
	for _, s := range in.sources {
		dt := in.options.Dt
		if dt == 0 && s.Layout == plan.LineList {
			dt = 1
		}
		if len(s.Outbreaks) == 0 {
			return inFile(fault.Inputf("none of it was asked for by --infections"), s.Files...)
		}
		if err := s.Resolve(orDetect(in.options.DateOrder), dt); err != nil {
			return inFile(err, s.Files...)
		}
	}
	return nil
}

func (in *input) survey(ctx context.Context, s *layout.Source) (builder, error) {
	o := in.options
	span, err := newWindow(o, isDated(s))
	switch {
	case err != nil:
		return nil, err
	case s.Layout == plan.LineList && (o.Coarsen > 1 || o.Repeats == "last" || o.Backlog == "always"):
		return nil, fault.Inputf("it is a line list, to which --coarsen, --backlog and --repeats last do not apply; --dt sets its step")
	case s.Layout == plan.LineList:
		return linelist.Survey(ctx, &s.Set, linelist.Options{Dt: o.Dt, NoOutcome: o.NoOutcome, From: span.first, Until: span.last})
	}
	options := counts.Options{
		Dt: o.Dt, Coarsen: o.Coarsen, Declared: s.Step, From: span.first, Until: span.last,
		MissingZero: o.Missing == "zero", Backlog: orDetect(o.Backlog), NoCodes: slices.Contains(strings.Split(strings.Join(o.NA, ","), ","), "none"),
		Repeats: o.Repeats, RepeatAdvice: s.RepeatAdvice, TotalsAdvice: s.TotalsAdvice,
		Standard: s.Standard, Written: s.Written, Wide: s.Layout == plan.Wide, ByMeasure: s.ByMeasure,
	}
	if o.Cumulative {
		options.Form = store.Totals
	} else if o.Incident {
		options.Form = store.PerStep
	}
	return counts.Survey(ctx, &s.Set, options)
}

// commonStep returns an empty ensemble with the step and the unit that all the sources share.
func (in *input) commonStep(builders []builder) (*ensemble.Ensemble, error) {
	e := &ensemble.Ensemble{Dated: isDated(in.sources[0]), DeathsOnly: true}
	var setBy string
	for i, s := range in.sources {
		e.DeathsOnly = e.DeathsOnly && deathsOnly(s)
		step := builders[i].Step()
		switch {
		case isDated(s) != e.Dated:
			return nil, fault.Inputf("only one of %s and %s has dates, so their units of time may differ: give both dates, or both numbers",
				in.sources[0].Files[0], s.Files[0])
		case e.Dt == 0:
			e.Dt, setBy = step, s.Files[0]
		case step != 0 && math.Abs(step-e.Dt) > 1e-6*e.Dt:
			return nil, fault.Inputf("%s has a step of %s, but %s has one of %s: fit them apart, or sum both to one step with --dt",
				setBy, counts.Length(e.Dt, e.Dated), s.Files[0], counts.Length(step, e.Dated))
		}
	}
	e.Dt = cmp.Or(e.Dt, 1)
	return e, nil
}

func isDated(s *layout.Source) bool { return s.Times != nil && s.Times.Dated }

// isSimulated reports whether a source is a standard table without dates, as simulate writes.
func isSimulated(s *layout.Source) bool { return s.Standard && !isDated(s) }

// name tells apart the outbreaks of different files that have one name, or none.
func (in *input) name(s *layout.Source, o *store.Outbreak, owners map[string]*layout.Source) string {
	if len(in.sources) == 1 {
		return cmp.Or(o.Name, "0")
	}
	name := cmp.Or(o.Name, plan.Stem(s.Files[0]))
	if owner := owners[name]; owner != nil && owner != s {
		return fmt.Sprintf("%s (%s)", name, s.Files[0])
	}
	owners[name] = s
	return name
}

// population prefers the user's word, then a table of populations, a column, and the compartments' sum.
func (in *input) population(s *layout.Source, o *store.Outbreak, compartments float64) float64 {
	listed := 0.0
	if in.populations.Files != nil {
		listed = in.populations.Of(o)
	}
	return cmp.Or(in.options.Population, listed, s.Population(o), compartments)
}
