package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/internal/chart"
)

// The page stays readable however large the grid is.
const mostLines, mostTableRows = 18, 1000

func (r *Result) page() *page.Page {
	rows, shared := r.Table()
	summaries := r.Summaries()
	table := page.Section{Heading: "Means over the replicates", Table: &page.Table{Header: rows[0], Rows: rows[1:min(len(rows), mostTableRows+1)]},
		Text: "The R0 error is relative to the truth, and its SD is that of one fit. Covered counts the 95% intervals that held the true R0."}
	if len(summaries) > mostTableRows {
		table.Text += fmt.Sprintf(" These are the first %d cells; study.csv has every fit.", mostTableRows)
	}
	return &page.Page{
		Title: "Recovery error in " + page.Count(len(summaries), "cell"),
		Summary: fmt.Sprintf("Each cell simulates and fits %s of major outbreaks; count is the number in one set. All cells share: %s.",
			page.Count(r.Grid.Replicates, "independent set"), shared),
		Warnings: r.Warnings(), Sections: []page.Section{errorSection(summaries), table},
		Command: r.Command, Version: r.Version,
	}
}

// abscissa picks the setting to plot against: the first of these that varies and is always a number.
func abscissa(varying []setting, cells []Summary) (setting, chart.Axis) {
	choices := []struct {
		name string
		axis chart.Axis
	}{
		{"count", chart.Axis{Label: "outbreaks in one fit", Log: true}},
		{"dt", chart.Axis{Label: "step (time units)", Log: true}},
		{"smoothing", chart.Axis{Label: "smoothing λ", Log: true}},
		{"population", chart.Axis{Label: "population (people)", Log: true}},
		{"true_r0", chart.Axis{Label: "true R0"}},
		{"superspreading", chart.Axis{Label: "superspreading k", Log: true}},
		{"true_positive", chart.Axis{Label: "share of events reported"}},
		{"false_positive", chart.Axis{Label: "false reports per person and time unit"}},
		{"lags", chart.Axis{Label: "last lag (steps)"}},
	}
	for _, choice := range choices {
		for _, s := range varying {
			if s.name == choice.name && !slices.ContainsFunc(cells, func(c Summary) bool { return s.text(c.Cell) == "auto" || s.text(c.Cell) == none }) {
				choice.axis.Log = choice.axis.Log && !slices.ContainsFunc(cells, func(c Summary) bool { return s.number(c.Cell) == 0 })
				return s, choice.axis
			}
		}
	}
	all := settings(cells)
	return all[slices.IndexFunc(all, func(s setting) bool { return s.name == choices[0].name })], choices[0].axis
}

func (s setting) number(c Cell) float64 {
	v, _ := strconv.ParseFloat(s.text(c), 64)
	return v
}

func errorSection(cells []Summary) page.Section {
	varying, _ := splitSettings(cells)
	x, axis := abscissa(varying, cells)
	others := slices.DeleteFunc(varying, func(s setting) bool { return s == x })
	var labels []string
	lines := map[string][]Summary{}
	for _, c := range cells {
		label := describe(others, c.Cell)
		if lines[label] == nil {
			labels = append(labels, label)
		}
		lines[label] = append(lines[label], c)
	}
	section := page.Section{Heading: "Errors", Figure: &chart.Figure{Name: "errors", Columns: 3},
		Text: "NRMSD is a kernel's root-mean-square error over the true kernel's range (for I, its maximum); values below 0.001 rest on the axis. Bars are one standard error of the mean."}
	if len(labels) > mostLines {
		section.Text += fmt.Sprintf(" These are the first %d of %d lines.", mostLines, len(labels))
		labels = labels[:mostLines]
	}
	addPanel := func(title string, y chart.Axis, scale float64, value func(Summary) Spread) {
		if !slices.ContainsFunc(cells, func(c Summary) bool { return value(c).N > 0 }) {
			return
		}
		panel := chart.Panel{Title: title, X: axis, Y: y}
		for i, label := range labels {
			s := chart.Series{Label: label, Style: chart.Nth(i)}
			for _, c := range slices.SortedFunc(slices.Values(lines[label]), func(a, b Summary) int { return cmp.Compare(x.number(a.Cell), x.number(b.Cell)) }) {
				v := value(c)
				s.AddMeasurement(x.number(c.Cell), scale*v.Mean, scale*v.SD/math.Sqrt(float64(v.N)))
			}
			panel.Series = append(panel.Series, s)
		}
		section.Figure.Panels = append(section.Figure.Panels, panel)
	}
	addPanel("R0", chart.Axis{Label: "mean error (% of the truth)"}, 100, func(c Summary) Spread { return c.R0Error })
	for _, name := range kernelNames() {
		addPanel(curves.Title(name), chart.Axis{Label: "mean NRMSD", Log: true, Min: 1e-3}, 1, func(c Summary) Spread { return c.NRMSD[name] })
	}
	return section
}
