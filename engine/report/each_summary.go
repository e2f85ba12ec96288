package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/chart"
)

// The page stays small however many outbreaks there are.
const mostRows, mostCurves = 200, 30

const failedCode = "failed_fits"

type eachSummary struct {
	outbreaks, fitted int
	fromRecords       int
	first             []*kernels.Fit
	courses           courses
	shares            shares
	rows              [][]string
	estimates         [3][]float64 // by quantity
	warnings          warningCounts
}

func (s *eachSummary) addFailure(outbreak string, failure error) {
	s.outbreaks++
	s.warnings.addFailure(outbreak, failedCode, failure)
	if len(s.rows) < mostRows {
		s.rows = append(s.rows, []string{outbreak, "–", "–", "–", "–", "–", "failed: " + failure.Error()})
	}
}

func (s *eachSummary) add(outbreak string, fit *kernels.Fit) {
	s.outbreaks++
	s.fitted++
	if fit.FromRecords() {
		s.fromRecords++
	}
	s.courses.add(fit)
	s.shares.add(fit)
	s.warnings.add(outbreak, fit.Warnings...)
	if len(s.first) < mostCurves {
		s.first = append(s.first, fit)
	}
	row := []string{outbreak}
	for i, q := range quantities() {
		e := q.of(fit)
		if e != nil {
			s.estimates[i] = append(s.estimates[i], e.Estimate)
		}
		if isGiven(fit, e) {
			row = append(row, page.Number(e.Estimate)+" (given)")
		} else if len(s.rows) < mostRows {
			row = append(row, withInterval(e))
		}
	}
	if len(s.rows) < mostRows {
		latest, _ := latestR(fit)
		s.rows = append(s.rows, append(row, cmp.Or(fit.Transmission, "–"), withInterval(latest), warningCodes(fit.Warnings)))
	}
}

func withInterval(e *kernels.Estimate) string {
	switch {
	case e == nil:
		return "–"
	case e.Low == nil || e.High == nil:
		return page.Number(e.Estimate)
	}
	return number(e, e.Estimate) + " (" + interval(e) + ")"
}

func (s *eachSummary) page() *page.Page {
	p := &page.Page{
		Title:   "Separate fits to " + page.Count(s.outbreaks, "outbreak"),
		Summary: "The spread between the fits holds both real differences between the outbreaks and the noise of fitting only one.",
	}
	if s.fromRecords > 0 {
		p.Summary += fmt.Sprintf(" In %d of them, the duration is the Kaplan-Meier estimate from the line list's records.", s.fromRecords)
	}
	if s.courses.total > 0 {
		p.Summary += " Where transmission is changing, R0 and A are those of the first two generations."
		p.Lead = new(s.courses.section(s.outbreaks))
	}
	p.Warnings = s.warnings.summary()
	if len(s.first) > 0 {
		s.addEstimates(p)
		p.Sections = append(p.Sections, s.shares.sections(s.outbreaks)...)
		p.Sections = append(p.Sections, s.kernelSection())
	}
	list := page.Section{Heading: "Outbreaks", Text: "Any range in brackets is a 95% interval.",
		Table: &page.Table{Header: []string{"Outbreak"}, Rows: s.rows}}
	for _, q := range quantities() {
		list.Table.Header = append(list.Table.Header, q.name)
	}
	list.Table.Header = append(list.Table.Header, "Transmission", "Latest R", "Warnings")
	if s.outbreaks > len(s.rows) {
		list.Text += fmt.Sprintf(" These are the first %d; fits.csv has all %d.", len(s.rows), s.outbreaks)
	}
	p.Sections = append(p.Sections, list)
	return p
}

func (s *eachSummary) addEstimates(p *page.Page) {
	const mostPoints = 400
	figure := &chart.Figure{Name: "estimates"}
	for i, q := range quantities() {
		values := s.estimates[i]
		if len(values) == 0 {
			continue
		}
		if isGiven(s.first[0], q.of(s.first[0])) {
			p.Headlines = append(p.Headlines, page.Headline{Name: q.name, Value: page.Number(values[0]), Unit: q.unit(s.first[0]), Details: []string{"given"}})
			continue
		}
		slices.Sort(values)
		// Averaging the two sides of a tie makes the median of two values their mean.
		quantile := func(share float64) float64 {
			return (stat.Quantile(share*(1-1e-12), stat.Empirical, values, nil) + stat.Quantile(share*(1+1e-12), stat.Empirical, values, nil)) / 2
		}
		unit := q.unit(s.first[0])
		p.Headlines = append(p.Headlines, page.Headline{Name: q.name, Value: page.Number(quantile(0.5)), Unit: unit, Details: []string{
			"median of " + page.Count(len(values), "fit"), "middle half " + page.Number(quantile(0.25)) + " to " + page.Number(quantile(0.75))}})
		points := min(len(values), mostPoints)
		ranked := chart.Series{X: chart.Grid(50/float64(points), 100/float64(points), points), Style: chart.Style{Colour: chart.Blue, Marks: points <= 60}}
		for _, percent := range ranked.X {
			ranked.Y = append(ranked.Y, values[int(percent/100*float64(len(values)))])
		}
		figure.Panels = append(figure.Panels, chart.Panel{Title: q.name, Series: []chart.Series{ranked},
			X: chart.Axis{Label: "rank among the fits (%)", Reach: []float64{0, 100}}, Y: chart.Axis{Label: cmp.Or(unit, "infections per case")}})
	}
	if figure.Columns = len(figure.Panels); figure.Columns > 0 {
		p.Sections = append(p.Sections, page.Section{Heading: "Estimates, from lowest to highest", Figure: figure})
	}
}

func (s *eachSummary) kernelSection() page.Section {
	figure := &chart.Figure{Name: "kernels", Columns: 2}
	var names, text []string
	for _, fit := range s.first {
		for _, c := range curves.Of(fit, nil) {
			c.Low, c.High = nil, nil
			panel := kernelPanel(fit, c)
			panel.Series[0].Label, panel.Series[0].Faint = "", len(s.first) > 5
			if i := slices.Index(names, c.Name); i >= 0 {
				figure.Panels[i].Series = append(figure.Panels[i].Series, panel.Series...)
			} else {
				names, text, figure.Panels = append(names, c.Name), append(text, wordingOf(c.Name).meaning), append(figure.Panels, panel)
			}
		}
	}
	return page.Section{Heading: "Kernels", Figure: figure,
		Text: fmt.Sprintf("One line for each of the first %s. %s", page.Count(len(s.first), "fit"), strings.Join(text, " "))}
}
