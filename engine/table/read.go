package table

import (
	"context"
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/layout"
	"github.com/epikernel/epikernel/engine/table/internal/plan"
	"github.com/epikernel/epikernel/engine/table/internal/rows"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Data is what Read found.
type Data struct {
	Ensemble *ensemble.Ensemble
	Notes    []string           // how the files were read: columns, step, span and totals
	Warnings []ensemble.Warning // doubts about the data, which belong with any result
}

// Read reads the outbreaks in the files at paths. The path "-" is o.Stdin.
//
// Each file has its own outbreaks, even where their names are equal. Only wide
// tables meet by name, as they hold a measure each. A file that has nothing but
// places and their populations serves the others. A partitioned folder is one
// table, whether it is named or its parts are. Data that is given twice is an error.
func Read(ctx context.Context, paths []string, o ReadOptions) (*Data, error) {
	if err := o.check(paths); err != nil {
		return nil, err
	}
	return readFiles(ctx, paths, o)
}

func readTables(ctx context.Context, tables []*rows.Input, o ReadOptions) (*Data, error) {
	in := &input{options: &o}
	for _, table := range tables {
		if err := in.read(ctx, table, o.request(), o.Sheet); err != nil {
			return nil, err
		}
	}
	if o.PopulationFile != "" {
		request := &plan.Request{Populations: true, Population: list(o.PopulationColumn)}
		if err := in.read(ctx, &rows.Input{Path: o.PopulationFile}, request, ""); err != nil {
			return nil, err
		}
	}
	if len(in.sources) == 0 {
		return nil, inFile(fault.Inputf("it has populations, but no column of new infections: name one with --infections, "+
			"or give the table of counts too"), in.populations.Files...)
	}
	for _, stage := range []func() error{in.resolve, in.findOverlaps, in.selectScenario, in.selectOutbreaks, in.dropOverlaps} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return in.build(ctx)
}

// input holds the files' rows until all are read.
type input struct {
	options     *ReadOptions
	sources     []*layout.Source
	wide        *layout.Source // one of the sources, or nil
	populations layout.Populations
	leftOut     int // outbreaks, by Scenario, Keep and Exclude
	overlaps    []overlap
	kept        map[*store.Outbreak]bool // by their own names
}

func (in *input) read(ctx context.Context, table *rows.Input, request *plan.Request, sheet string) error {
	o, file := in.options, displayName(table.Path)
	form := o.form(sheet)
	if pipe := o.pipes[table.Path]; pipe != nil {
		table, form.Stdin = &rows.Input{Path: "-"}, pipe.Reader()
	}
	return inFile(table.Read(ctx, form, func(sheets []*rows.Sheet) error {
		t, p, err := chooseSheet(sheets, o.evidence(request), request)
		if err != nil {
			return err
		}
		var source *layout.Source
		population := o.Population == 0
		switch p.Layout {
		case plan.Populations:
			return in.populations.Read(file, t, p)
		case plan.Wide:
			if in.wide == nil {
				in.wide = &layout.Source{}
				in.sources = append(in.sources, in.wide)
			}
			source, err = in.wide, layout.Wide(in.wide, file, t, p, population)
		case plan.LineList:
			source, err = layout.People(file, t, p, population)
		case plan.Long:
			source, err = layout.Long(file, t, p, population)
		}
		if err := review(t, p, source, err); err != nil {
			return err
		}
		if source != in.wide {
			in.sources = append(in.sources, source)
		}
		if t.Name != "" {
			source.Notes = append(source.Notes, fmt.Sprintf("The sheet read is %s; --sheet chooses another.", cells.Quote(t.Name)))
		}
		return nil
	}), file)
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// inFile puts the files' names before an error, which may be nil.
func inFile(err error, files ...string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", strings.Join(files, ", "), err)
}
