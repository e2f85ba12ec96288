package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/internal/csvtext"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Source says where a report came from.
type Source struct {
	Command, Version string
	Notes            []string // how the input was read
}

// Each writes the fits of separate outbreaks as they arrive: fits.csv with a row
// for each outbreak, fits.jsonl with each successful fit in full, and a summary
// in report.html. Follow NewEach with a deferred Discard, and end with Commit.
type Each struct {
	source  Source
	folder  *page.Folder
	rows    *csv.Writer
	lines   io.Writer
	summary eachSummary
}

// NewEach starts a report in dir, which it makes if need be.
func NewEach(dir string, source Source) (*Each, error) {
	folder, err := page.Open(dir)
	if err != nil {
		return nil, err
	}
	e := &Each{source: source, folder: folder}
	folder.Add("fits.csv", func(w io.Writer) error { e.rows = csv.NewWriter(w); return e.rows.Write(eachHeader()) })
	folder.Add("fits.jsonl", func(w io.Writer) error { e.lines = w; return nil })
	if err := folder.Err(); err != nil {
		folder.Abort()
		return nil, err
	}
	return e, nil
}

func eachHeader() []string {
	header := []string{"outbreak"}
	for _, q := range quantities() {
		header = append(header, q.column, q.column+"_low", q.column+"_high")
	}
	return append(header, "lags", "warnings", "error")
}

// Add records an outbreak's fit, or the reason why it has none.
func (e *Each) Add(outbreak string, fit *kernels.Fit, failure error) error {
	row := []string{csvtext.Defuse(outbreak)}
	if failure != nil {
		e.summary.addFailure(outbreak, failure)
		row = append(row, make([]string, len(eachHeader())-2)...)
		return e.rows.Write(append(row, csvtext.Defuse(failure.Error())))
	}
	e.summary.add(outbreak, fit)
	for _, q := range quantities() {
		if estimate := q.of(fit); estimate != nil {
			row = append(row, csvtext.Number(&estimate.Estimate), csvtext.Number(estimate.Low), csvtext.Number(estimate.High))
		} else {
			row = append(row, "", "", "")
		}
	}
	if err := e.rows.Write(append(row, strconv.Itoa(fit.Lags), warningCodes(fit), "")); err != nil {
		return err
	}
	return fit.WriteJSON(e.lines)
}

func warningCodes(fit *kernels.Fit) string {
	codes := make([]string, len(fit.Warnings))
	for i, w := range fit.Warnings {
		codes[i] = w.Code
	}
	return strings.Join(slices.Compact(codes), " ")
}

// Commit puts the files in place.
func (e *Each) Commit() error {
	if e.rows.Flush(); e.rows.Error() != nil {
		return e.rows.Error()
	}
	p := e.summary.page()
	p.Command, p.Version, p.Notes = e.source.Command, e.source.Version, e.source.Notes
	e.folder.AddPage(p)
	return e.folder.Commit()
}

// Discard drops the report. It does nothing after Commit.
func (e *Each) Discard() { e.folder.Abort() }
