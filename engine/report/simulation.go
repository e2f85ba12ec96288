package report

import (
	"cmp"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/results"
)

// maxShown is the most scenarios that a report shows in detail.
const maxShown = 12

// Simulation writes report.html and its plots as the results of a run arrive.
// Give the run AddOutcomes and AddScenario as outputs, and ask it for bands.
// Follow NewSimulation with a deferred Abort, and end with Commit.
type Simulation struct {
	options   engine.SweepOptions
	source    Source
	folder    *page.Folder
	scenarios int // in all shards

	sizes    []*finalSizes // of the scenarios that are shown, or will be
	shown    []*shownScenario
	overview overview
}

// shownScenario is what the report keeps of a scenario.
type shownScenario struct {
	*engine.ScenarioResult
	summary engine.Summary
	course  *course
	sizes   *finalSizes
}

// NewSimulation starts a report in dir, which it makes if need be, on a run with
// these options and this number of scenarios.
func NewSimulation(dir string, o engine.SweepOptions, scenarios int, source Source) (*Simulation, error) {
	o.Count, o.Dt = cmp.Or(o.Count, engine.DefaultCount), cmp.Or(o.Dt, engine.DefaultDt)
	if err := o.Shard.Validate(); err != nil {
		return nil, err
	}
	names := results.Simulation(scenarios).Always
	if o.Shard.Of > 1 { // it may hold any number of the scenarios
		names = []string{results.PageName}
	}
	folder, err := page.Open(dir, names...)
	if err != nil {
		return nil, err
	}
	return &Simulation{options: o, scenarios: scenarios, source: source, folder: folder}, nil
}

// AddOutcomes suits engine.Outputs.Outcomes.
func (r *Simulation) AddOutcomes(outcomes []engine.Outcome) error {
	for i := range outcomes {
		row := outcomes[i].Outbreak / r.options.Count
		if n := len(r.sizes); n == 0 || r.sizes[n-1].row != row {
			if n == maxShown {
				return nil
			}
			r.sizes = append(r.sizes, &finalSizes{row: row})
		}
		r.sizes[len(r.sizes)-1].add(outcomes[i].FinalSize, outcomes[i].Major)
	}
	return nil
}

// AddScenario suits engine.Outputs.Scenario.
func (r *Simulation) AddScenario(s *engine.ScenarioResult) error {
	r.overview.add(s)
	switch next := len(r.shown); {
	case next == maxShown:
	case s.Bands() == nil || next == len(r.sizes):
		return fault.Inputf("a report needs the run's bands and outcomes: set Outputs.Bands and Outputs.Outcomes")
	default:
		summary := s.Summary()
		r.shown = append(r.shown, &shownScenario{s, summary, newCourse(s.Bands(), summary), r.sizes[next]})
	}
	return nil
}

// Commit puts the files in place.
func (r *Simulation) Commit() error {
	r.folder.AddPage(r.page())
	return r.folder.Commit()
}

// Abort drops the report, and its folder if that is new and empty. It does nothing after Commit.
func (r *Simulation) Abort() { r.folder.Abort() }

func (r *Simulation) named() bool { return r.options.Rows != nil }

func (r *Simulation) page() *page.Page {
	p := &page.Page{
		Title: r.title(), Summary: r.describe(), Warnings: r.warnings(),
		Command: r.source.Command, Version: r.source.Version, Notes: r.source.Notes,
	}
	switch {
	case len(r.shown) == 0:
	case len(r.shown) == 1:
		p.Headlines = r.headlines(r.shown[0])
		p.Sections = []page.Section{r.fanSection(), r.sizeSection(), r.settingsSection()}
		if r.named() {
			p.Sections = append(p.Sections, r.differenceSections()...)
		}
	default:
		if r.overview.scenarios > len(r.shown) {
			p.Sections = r.overview.sections()
		}
		p.Sections = append(p.Sections, r.comparisonSection(), r.summarySection())
		p.Sections = append(p.Sections, r.differenceSections()...)
		p.Sections = append(p.Sections, r.settingsSection())
		p.Sections = append(p.Sections, r.overlaySections()...)
		p.Sections = append(p.Sections, r.sideBySideSections()...)
		p.Sections = append(p.Sections, r.sizeSections()...)
	}
	return p
}
