package report

import (
	"io"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/results"
)

// Forecasts writes forecasts as they arrive: forecast.csv and report.html, unscheduled.csv under a schedule,
// and backtest.csv and scores.csv under a backtest. Follow NewForecasts with a deferred Discard, and end with Commit.
type Forecasts struct {
	source  Source
	folder  *page.Folder
	tables  []forecastTable
	summary forecastSummary
}

type forecastTable struct {
	file  io.Writer
	write func(io.Writer, []*forecasts.Forecast) error
}

// NewForecasts starts a report in dir, which it makes if need be. The outbreaks and options are those given to engine.Forecast.
func NewForecasts(dir string, e *ensemble.Ensemble, o forecasts.Options, source Source) (*Forecasts, error) {
	scheduled := o.Schedule.String() != ""
	folder, err := page.Open(dir, results.Forecast(scheduled, o.Backtest > 0).Always...)
	if err != nil {
		return nil, err
	}
	r := &Forecasts{source: source, folder: folder, summary: forecastSummary{options: o, deathsOnly: e != nil && e.DeathsOnly}}
	r.start("forecast.csv", forecasts.WriteCSV)
	if scheduled {
		r.start("unscheduled.csv", forecasts.WriteUnscheduledCSV)
	}
	if o.Backtest > 0 {
		r.start("backtest.csv", forecasts.WriteBacktestCSV)
		r.start("scores.csv", forecasts.WriteScoresCSV)
	}
	if err := folder.Err(); err != nil {
		folder.Abort()
		return nil, err
	}
	return r, nil
}

// start writes a table's header.
func (r *Forecasts) start(name string, write func(io.Writer, []*forecasts.Forecast) error) {
	r.folder.Add(name, func(w io.Writer) error {
		r.tables = append(r.tables, forecastTable{w, write})
		return write(w, nil)
	})
}

// Add records an outbreak's forecast, or the reason why it has none.
func (r *Forecasts) Add(outbreak string, f *forecasts.Forecast, failure error) error {
	if failure != nil {
		r.summary.addFailure(outbreak, failure)
		return nil
	}
	r.summary.add(f)
	for _, t := range r.tables {
		if err := appendRows(t.file, func(w io.Writer) error { return t.write(w, []*forecasts.Forecast{f}) }); err != nil {
			return err
		}
	}
	return nil
}

// Warn adds warnings on the whole input, such as the reader's.
func (r *Forecasts) Warn(warnings ...ensemble.Warning) {
	r.summary.ofInput = append(r.summary.ofInput, warnings...)
}

// Commit puts the files in place. It needs at least one forecast.
func (r *Forecasts) Commit() error {
	if r.summary.done == 0 {
		return fault.Inputf("there is no forecast to report")
	}
	p := r.summary.page()
	p.Command, p.Version, p.Notes = r.source.Command, r.source.Version, r.source.Notes
	r.folder.AddPage(p)
	return r.folder.Commit()
}

// Discard drops the report. It does nothing after Commit.
func (r *Forecasts) Discard() { r.folder.Abort() }
