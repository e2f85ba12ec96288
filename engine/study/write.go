package study

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/internal/csvtext"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/results"
)

// Write writes study.json into dir, which it makes if need be. For a whole study
// it adds study.csv, errors.svg and report.html. They take the place of any earlier
// run's results there, and of no other file.
func (r *Result) Write(dir string) error {
	folder, err := page.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Abort()
	folder.Add(resultName, func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
	if r.Shards == 0 {
		folder.Add("study.csv", r.WriteCSV)
		folder.AddPage(r.page())
	}
	return folder.Commit()
}

// isFailure reports whether a whole study has not one fit.
func (r *Result) isFailure() bool {
	return r.Shards == 0 && !slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Failure == "" })
}

// checkFolder finds out, before any work, whether the study can be written to dir.
func checkFolder(dir string, shard bool) error {
	if dir == "" {
		return nil
	}
	folder, err := page.Open(dir, results.Study(shard).Always...)
	if err != nil {
		return err
	}
	folder.Abort()
	return results.CheckJournal(dir)
}

// WriteCSV writes the rows as a table, with an empty cell for a missing number.
func (r *Result) WriteCSV(w io.Writer) error {
	var header []string
	columns := settings(r.Summaries())
	for _, s := range columns {
		header = append(header, s.name)
	}
	header = append(header, "replicate", "fitted_lags")
	for _, name := range []string{"r0", "mean_generation_time", "mean_duration"} {
		header = append(header, name, name+"_low", name+"_high", name+"_truth")
	}
	for _, name := range kernelNames() {
		header = append(header, "nrmsd_"+name)
	}
	table := csv.NewWriter(w)
	_ = table.Write(append(header, "warnings", "error")) // Error reports it
	for _, row := range r.Rows {
		var cells []string
		for _, s := range columns {
			cells = append(cells, csvtext.Defuse(s.text(row.Cell)))
		}
		_ = table.Write(append(cells, row.results()...))
	}
	table.Flush()
	return table.Error()
}

func (row Row) results() []string {
	cells := []string{strconv.Itoa(row.Replicate), ""}
	if row.Failure == "" {
		cells[1] = strconv.Itoa(row.FittedLags)
	}
	for _, n := range []*Number{row.R0, row.MeanGenerationTime, row.MeanDuration} {
		if n == nil {
			cells = append(cells, "", "", "", "")
			continue
		}
		var truth *float64
		if n.Truth != 0 {
			truth = &n.Truth
		}
		cells = append(cells, csvtext.Number(&n.Estimate), csvtext.Number(n.Low), csvtext.Number(n.High), csvtext.Number(truth))
	}
	for _, name := range kernelNames() {
		if e, ok := row.NRMSD[name]; ok {
			cells = append(cells, csvtext.Number(&e))
		} else {
			cells = append(cells, "")
		}
	}
	return append(cells, csvtext.Defuse(strings.Join(row.Warnings, " ")), csvtext.Defuse(row.Failure))
}
