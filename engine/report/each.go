package report

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/internal/csvtext"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/results"
)

// Source says where a report came from.
type Source struct {
	Command, Version string
	Notes            []string // how the input was read
}

// Each writes the fits of separate outbreaks as they arrive: fits.csv with a row
// for each outbreak, fits.jsonl with each successful fit in full, rt.csv with R(t)
// where transmission changed, and a summary in report.html. Follow NewEach with a deferred Discard, and end with Commit.
type Each struct {
	source  Source
	folder  *page.Folder
	rows    *csv.Writer
	lines   io.Writer
	rt      io.Writer // nil until a fit has R(t)
	summary eachSummary
}

// NewEach starts a report in dir, which it makes if need be.
func NewEach(dir string, source Source) (*Each, error) {
	folder, err := page.Open(dir, results.Each().Always...)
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
	return append(header, "lags", "warnings", "error", "transmission", "latest_time", "latest_r", "latest_r_low", "latest_r_high")
}

// Add records an outbreak's fit, or the reason why it has none.
func (e *Each) Add(outbreak string, fit *kernels.Fit, failure error) error {
	row := []string{csvtext.Defuse(outbreak)}
	if failure != nil {
		e.summary.addFailure(outbreak, failure)
		header := eachHeader()
		row = append(row, make([]string, len(header)-1)...)
		row[slices.Index(header, "error")] = csvtext.Defuse(failure.Error())
		return e.rows.Write(row)
	}
	e.summary.add(outbreak, fit)
	for _, q := range quantities() {
		row = append(row, estimateCells(q.of(fit))...)
	}
	latest, at := latestR(fit)
	row = append(row, strconv.Itoa(fit.Lags), warningCodes(fit.Warnings), "", fit.Transmission, at)
	return cmp.Or(e.rows.Write(append(row, estimateCells(latest)...)), e.addRt(fit), fit.WriteJSON(e.lines))
}

func estimateCells(e *kernels.Estimate) []string {
	if e == nil {
		return []string{"", "", ""}
	}
	return []string{csvtext.Number(&e.Estimate), csvtext.Number(e.Low), csvtext.Number(e.High)}
}

// latestR is the last estimate in a fit of one outbreak, and its time.
func latestR(fit *kernels.Fit) (*kernels.Estimate, string) {
	if len(fit.Rt) == 0 || fit.Rt[0].Latest() < 0 {
		return nil, ""
	}
	r := &fit.Rt[0]
	return r.At(r.Latest()), r.Label(r.Latest())
}

func (e *Each) addRt(fit *kernels.Fit) error {
	if len(fit.Rt) == 0 {
		return nil
	}
	if e.rt == nil {
		e.folder.Add("rt.csv", func(w io.Writer) error { e.rt = w; return fit.WriteRtCSV(w) })
		return e.folder.Err()
	}
	return appendRows(e.rt, fit.WriteRtCSV)
}

// appendRows writes a table without its header.
func appendRows(w io.Writer, write func(io.Writer) error) error {
	var table bytes.Buffer
	if err := write(&table); err != nil {
		return err
	}
	_, rows, _ := bytes.Cut(table.Bytes(), []byte("\n"))
	_, err := w.Write(rows)
	return err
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
