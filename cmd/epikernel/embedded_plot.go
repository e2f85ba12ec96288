package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/report"
	"github.com/epikernel/epikernel/internal/chart"
)

// plotRequest holds a result that the Python package has kept, so that only a result that is shown costs its drawing.
type plotRequest struct {
	Fit       *kernels.Fit
	Each      []*kernels.Fit
	Forecasts []*forecasts.Forecast // with each time as the fields of a forecasts.Time
	Lines     []linePanel

	DeathsOnly bool // of the forecasts' input
}

type linePanel struct {
	Title, XLabel, YLabel string
	Dates                 bool
	Lines                 []struct {
		Label string // a line without one is of a crowd
		X, Y  kernels.Series
	}
}

func newEmbeddedPlotCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "python-plot FILE FOLDER",
		Short:   "Draw for the Python package: a report in the folder, or lines on standard output",
		Example: "  epikernel python-plot request.json plots",
		Hidden:  true,
		Args:    cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, args []string) error {
			text, err := os.ReadFile(args[0])
			if err != nil {
				return err
			}
			var r plotRequest
			if err := json.Unmarshal(text, &r); err != nil {
				return err
			}
			switch folder := args[1]; {
			case r.Fit != nil:
				return report.WriteFit(folder, report.Fit{Fit: r.Fit})
			case len(r.Each) > 0:
				return r.drawEach(folder)
			case len(r.Forecasts) > 0:
				return r.drawForecasts(folder)
			}
			a.printf("%s", r.drawLines())
			return nil
		},
	}
}

func (r *plotRequest) drawEach(folder string) error {
	files, err := report.NewEach(folder, report.Source{})
	if err != nil {
		return err
	}
	defer files.Discard()
	for _, fit := range r.Each {
		err = cmp.Or(err, files.Add(fit.Outbreak, fit, nil))
	}
	return errors.Join(err, files.Commit())
}

func (r *plotRequest) drawForecasts(folder string) (err error) {
	var o forecasts.Options
	for _, f := range r.Forecasts {
		if f.Backtest != nil {
			o.Backtest = max(o.Backtest, len(f.Backtest.Forecasts))
		}
	}
	if text := r.Forecasts[0].Schedule; text != "" {
		if o.Schedule, err = disease.ParseSchedule(text); err != nil {
			return err
		}
	}
	files, err := report.NewForecasts(folder, &ensemble.Ensemble{DeathsOnly: r.DeathsOnly}, o, report.Source{})
	if err != nil {
		return err
	}
	defer files.Discard()
	for _, f := range r.Forecasts {
		err = cmp.Or(err, files.Add(f.Outbreak, f, nil))
	}
	return errors.Join(err, files.Commit())
}

func (r *plotRequest) drawLines() string {
	figure := chart.Figure{Columns: len(r.Lines), Wide: len(r.Lines) == 1}
	for _, p := range r.Lines {
		panel := chart.Panel{Title: p.Title, X: chart.Axis{Label: p.XLabel, Dates: p.Dates}, Y: chart.Axis{Label: p.YLabel}}
		labelled := 0
		for _, line := range p.Lines {
			style := chart.Style{Colour: chart.Grey, Faint: true}
			if line.Label != "" {
				style, labelled = chart.Nth(labelled), labelled+1
			}
			panel.Series = append(panel.Series, chart.Series{Label: line.Label, X: line.X, Y: line.Y, Style: style})
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure.Draw().SVG()
}
