package report_test

import (
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/report"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// barren is a scenario whose first cases infect nobody, so that its figures are known.
func barren(t *testing.T, name string, initial int64) engine.Scenario {
	d, err := disease.Parse(0, "fixed:1", "constant")
	must(t, err)
	return engine.Scenario{Name: name, Disease: d, Population: 5000, Initial: initial}
}

func writeSimulation(t *testing.T, o engine.SweepOptions) (dir string) {
	dir = t.TempDir()
	sweep, err := engine.NewSweep(t.Context(), o)
	must(t, err)
	w, err := report.NewSimulation(dir, o, sweep.Scenarios(), report.Source{Command: "epikernel simulate"})
	must(t, err)
	defer w.Abort()
	_, err = sweep.Run(t.Context(), reference.New(), engine.Outputs{Bands: true, Outcomes: w.AddOutcomes, Scenario: w.AddScenario})
	must(t, err)
	must(t, w.Commit())
	return dir
}

func TestReportOfOneScenario(t *testing.T) {
	d, err := disease.Parse(1.5, "exponential:1", "constant")
	must(t, err)
	schedule, err := disease.ParseSchedule("2=0.9")
	must(t, err)
	dir := writeSimulation(t, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Disease: d, Schedule: schedule, Count: 200, Horizon: 5}})
	wantInOrder(t, read(t, dir, "report.html"), "200 simulated outbreaks", "mostly_minor", "unfinished", "Major outbreaks", " of 200",
		"The course of the outbreaks", "Final sizes", "<td>Schedule</td><td>2=0.9</td>", "epikernel simulate")
	wantInOrder(t, read(t, dir, "bands.svg"), "middle 95%", "median", "mean", ">New infections", "×0.9", ">People infected", ">Cumulative infections")
	wantInOrder(t, read(t, dir, "final-sizes.svg"), "All outbreaks", "Minor outbreaks", "Major outbreaks")
}

func TestReportComparesScenarios(t *testing.T) {
	rows := engine.RowsOf(barren(t, "many", 1500), barren(t, "few", 3))
	dir := writeSimulation(t, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 4}, Rows: rows, Paired: true})
	wantInOrder(t, read(t, dir, "comparison.svg"), "many: 1,500<", "few: 3 (−1,497 ± 0)")
	wantInOrder(t, read(t, dir, "report.html"), "2 scenarios of 4 outbreaks", "<td>many</td><td>4</td><td>100%</td>", "<td>few</td><td>4</td><td>0%</td>",
		"less its pair in “many”", "Population: 5,000.", "<th>Initial cases</th>", "People infected, side by side")
	if major := read(t, dir, "major-sizes.svg"); !strings.Contains(major, ">many<") || strings.Contains(major, "few") {
		t.Error("the sizes of major outbreaks are not those of the one scenario that has any")
	}
}

func TestReportOfAShardSaysSo(t *testing.T) {
	rows := engine.RowsOf(barren(t, "first", 1), barren(t, "second", 2), barren(t, "third", 3))
	o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 4, Shard: engine.Shard{Index: 1, Of: 2}}, Rows: rows}
	wantInOrder(t, read(t, writeSimulation(t, o), "report.html"), "Shard 1/2 of 3 scenarios", "6 of the run", "<td>second</td><td>2</td>", "<td>third</td><td>4</td>")
	o.Shard = engine.Shard{Index: 0, Of: 20}
	wantInOrder(t, read(t, writeSimulation(t, o), "report.html"), "0 of the run")
}

func TestScenariosNamesStayText(t *testing.T) {
	rows := engine.RowsOf(barren(t, markup, 400), barren(t, "\x00\xff"+strings.Repeat("長", 500), 2))
	dir := writeSimulation(t, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 2}, Rows: rows, Paired: true})
	files, err := os.ReadDir(dir)
	must(t, err)
	for _, file := range files[1:] { // after the hidden manifest
		text := read(t, dir, file.Name())
		if strings.Contains(text, "<script") || !strings.Contains(text, "&lt;/svg&gt;") {
			t.Errorf("%s does not hold the name as text", file.Name())
		}
		if err := xml.Unmarshal([]byte(text), new(struct{})); err != nil && file.Name() != "report.html" {
			t.Errorf("%s: %v", file.Name(), err)
		}
	}
}

func TestThousandsOfScenariosGiveASmallPageThatSamplesThemAll(t *testing.T) {
	rows := make([]engine.Scenario, 5000)
	for i := range rows { // keeping every other row would hide that the initial cases vary
		rows[i] = barren(t, "", int64(1+i%2))
		rows[i].Population, rows[i].TimeScale = 10, float64(1+i/4900)
	}
	dir := writeSimulation(t, engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Count: 1, Dt: 0.5}, Rows: engine.RowsOf(rows...)})
	html := read(t, dir, "report.html")
	wantInOrder(t, html, "Only the first 12 of 5,000 scenarios", "taken at random from all 5,000", ">initial cases<", ">time scale<", "The first 12 scenarios")
	if strings.Contains(read(t, dir, "overview.svg"), ">R0<") || len(html) > 1<<20 {
		t.Errorf("the page plots a setting that does not vary, or is too large at %d bytes", len(html))
	}
}

func TestReportNeedsBandsAndLeavesNoFiles(t *testing.T) {
	dir, o := t.TempDir(), engine.SweepOptions{Rows: engine.RowsOf(barren(t, "", 1))}
	sweep, err := engine.NewSweep(t.Context(), o)
	must(t, err)
	w, err := report.NewSimulation(dir, o, 1, report.Source{})
	must(t, err)
	_, err = sweep.Run(t.Context(), reference.New(), engine.Outputs{Outcomes: w.AddOutcomes, Scenario: w.AddScenario})
	w.Abort()
	if left, _ := filepath.Glob(filepath.Join(dir, "*")); !errors.Is(err, fault.ErrInput) || len(left) > 0 {
		t.Errorf("got error %v, and the files %v", err, left)
	}
}
