// Package report writes the results of fits and simulations to a folder: a
// self-contained report.html, its plots as SVG, and a fit's numbers as CSV and JSON.
//
// A report takes the place of the results that any earlier run left in its
// folder. Other files stay, and it is an input error if one has a name that the
// report needs. A result that has been edited counts among these.
package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Fit is a fit and what a reader should know about it. Only Fit is required.
type Fit struct {
	Fit              *kernels.Fit
	Truth            *disease.Disease // the disease that was simulated
	Command, Version string
	Notes            []string // how the input was read
}

// WriteFit writes kernels.csv, fit.json, kernels.svg, counts.svg and
// report.html into dir, which it makes if need be. Under changing transmission it
// adds rt.csv and rt.svg. A fit that was read from JSON holds no fitted counts,
// and gives no counts.svg.
func WriteFit(dir string, f Fit) error {
	if f.Fit == nil {
		return fault.Inputf("there is no fit to report")
	}
	folder, err := page.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Abort()
	folder.Add("kernels.csv", f.Fit.WriteCSV)
	folder.Add("fit.json", f.Fit.WriteJSON)
	if len(f.Fit.Rt) > 0 {
		folder.Add("rt.csv", f.Fit.WriteRtCSV)
	}
	folder.AddPage(f.page())
	return folder.Commit()
}

func (f Fit) page() *page.Page {
	var truth *curves.Truth
	if f.Truth != nil {
		truth = curves.NewTruth(*f.Truth, f.Fit.Dt, f.Fit.Lags)
	}
	all := curves.Of(f.Fit, truth)
	p := &page.Page{
		Title:    "Kernels fitted to " + page.Count(f.Fit.Outbreaks, "outbreak"),
		Summary:  describeSettings(f.Fit),
		Warnings: f.Fit.Warnings, Headlines: f.headlines(),
		Command: f.Command, Version: f.Version, Notes: f.Notes,
	}
	f.addRt(p)
	var partial shares
	partial.add(f.Fit)
	p.Sections = append(p.Sections, partial.sections(f.Fit.Outbreaks)...)
	p.Sections = append(p.Sections, kernelSection(f.Fit, all))
	if s := countSection(f.Fit, all); len(s.Figure.Panels) > 0 {
		p.Sections = append(p.Sections, s)
	}
	if s := detailSection(f.Fit, all, truth != nil); len(s.Table.Rows) > 0 {
		p.Sections = append(p.Sections, s)
	}
	return p
}

func (f Fit) addRt(p *page.Page) {
	var c courses
	if c.add(f.Fit); c.total == 0 {
		return
	}
	p.Title, p.Lead = "R(t) and kernels fitted to "+page.Count(f.Fit.Outbreaks, "outbreak"), new(c.section(len(f.Fit.Rt)))
	if len(f.Fit.Rt) == 1 {
		p.Headlines = slices.Insert(p.Headlines, 0, latestHeadline(&f.Fit.Rt[0]))
	} else {
		p.Sections = append(p.Sections, latestSection(f.Fit))
	}
	if s := weekdaySection(f.Fit); len(s.Table.Rows) > 0 {
		p.Sections = append(p.Sections, s)
	}
}

func changes(fit *kernels.Fit) bool { return fit.Transmission == kernels.Changing }

func describeSettings(fit *kernels.Fit) string {
	text := fmt.Sprintf("Steps of %s, and lags up to %s (%s).", timeSpan(fit, fit.Dt), page.Count(fit.Lags, "step"), timeSpan(fit, float64(fit.Lags)*fit.Dt))
	if fit.Population > 0 {
		text += fmt.Sprintf(" Population %.0f.", fit.Population)
	}
	if !changes(fit) || fit.Kernels.D != nil || fit.Kernels.B != nil {
		text += fmt.Sprintf(" Model: %s; loss: %s; penalty: %s.", fit.Model, fit.Loss, fit.Penalty)
	}
	if fit.Transmission != "" {
		text += fmt.Sprintf(" Transmission is %s. %s", fit.Transmission, fit.TransmissionReason)
	}
	if fit.DurationReason != "" {
		text += " " + fit.DurationReason
	}
	return text
}

// timeUnit is plural. Undated input names no unit.
func timeUnit(fit *kernels.Fit) string {
	if fit.TimeUnit == "" {
		return "time units"
	}
	return fit.TimeUnit + "s"
}

func timeSpan(fit *kernels.Fit, length float64) string {
	unit := timeUnit(fit)
	if length == 1 {
		unit = unit[:len(unit)-1]
	}
	return fmt.Sprintf("%.6g %s", length, unit)
}

// quantity is one of the three numbers that sum a fit up.
type quantity struct {
	name, column string
	isTime       bool
	of           func(*kernels.Fit) *kernels.Estimate
	truth        func(disease.Disease) float64
}

func quantities() []quantity {
	return []quantity{
		{"R0", "r0", false, func(f *kernels.Fit) *kernels.Estimate { return f.R0 }, func(d disease.Disease) float64 { return d.R0 }},
		{"Mean generation time", "mean_generation_time", true, func(f *kernels.Fit) *kernels.Estimate { return f.MeanGenerationTime }, disease.Disease.MeanGenerationTime},
		{"Mean duration", "mean_duration", true, func(f *kernels.Fit) *kernels.Estimate { return f.MeanDuration }, func(d disease.Disease) float64 { return d.Duration.Mean() }},
	}
}

func (q quantity) unit(fit *kernels.Fit) string {
	if q.isTime {
		return timeUnit(fit)
	}
	return ""
}

func (f Fit) headlines() (all []page.Headline) {
	for _, q := range quantities() {
		e := q.of(f.Fit)
		if e == nil {
			continue
		}
		h := page.Headline{Name: q.name, Value: number(e, e.Estimate), Unit: q.unit(f.Fit)}
		if isGiven(f.Fit, e) {
			h.Details = append(h.Details, "given")
		} else if e.Low != nil && e.High != nil {
			h.Details = append(h.Details, "95% interval "+interval(e))
		}
		if changes(f.Fit) {
			h.Details = append(h.Details, changingDetails(f.Fit, e)...)
		}
		if f.Truth != nil {
			h.Details = append(h.Details, "truth "+number(e, q.truth(*f.Truth)))
		}
		if d := f.Fit.Kernels.D; e == f.Fit.MeanDuration && d != nil && floats.Sum(d.Values) < 0.95 && !f.Fit.FromRecords() {
			h.Details = append(h.Details, fmt.Sprintf("among the %.0f%% of cases that D accounts for", 100*floats.Sum(d.Values)))
		}
		all = append(all, h)
	}
	return all
}

func isGiven(fit *kernels.Fit, e *kernels.Estimate) bool {
	return fit.GenerationTimeGiven && e != nil && e == fit.MeanGenerationTime
}

func changingDetails(fit *kernels.Fit, e *kernels.Estimate) []string {
	switch {
	case e == fit.R0 && fit.Outbreaks > 1:
		return []string{"R over a typical outbreak's first two generations"}
	case e == fit.R0:
		return []string{"R over the first two generations"}
	case e == fit.MeanGenerationTime:
		return []string{clipped(fit.GenerationTime)}
	}
	return nil
}

func interval(e *kernels.Estimate) string { return number(e, *e.Low) + " to " + number(e, *e.High) }

// number writes v with more digits than usual where they are needed to tell the ends of e's interval apart.
func number(e *kernels.Estimate, v float64) string {
	if e.Low != nil && e.High != nil {
		if width := *e.High - *e.Low; width > 1e-6*e.Estimate && width < 0.03*e.Estimate {
			return strconv.FormatFloat(v, 'f', max(0, int(math.Ceil(-math.Log10(width/5)))), 64)
		}
	}
	return page.Number(v)
}

// detailSection leaves out A and I under changing transmission, and D and B from records, as no regression of their own gives them.
func detailSection(fit *kernels.Fit, all []curves.Curve, truthKnown bool) page.Section {
	s := page.Section{
		Heading: "Details of the fit",
		Text: "Dispersion is about 1 or less where the model holds, and well above 1 where the counts stray from it. " +
			"Counts are left out where no earlier case could explain them, as with the first case of an outbreak.",
		Table: &page.Table{Header: []string{"Kernel", "Lags", "Sum", "Dispersion", "Counts left out", "Smoothing λ", "Solver"}},
	}
	if truthKnown {
		s.Text += " The error is the root-mean-square distance from the truth, over the truth's range (for I, its maximum)."
		s.Table.Header = append(s.Table.Header, "Error")
	}
	for _, c := range all {
		if changes(fit) && (c.Name == "A" || c.Name == "I") || fit.FromRecords() && (c.Name == "D" || c.Name == "B") {
			continue
		}
		row := []string{c.Name, page.Count(len(c.Values), "cell"), "–", "–", "–", page.Number(c.Smoothing), c.Status}
		if k := c.Kernel; k != nil {
			row[1] = fmt.Sprintf("%d to %d", k.FirstLag, k.FirstLag+len(k.Values)-1)
			row[2], row[3], row[4] = page.Number(floats.Sum(k.Values)), page.Number(k.Dispersion), strconv.FormatFloat(k.Unexplained, 'f', 0, 64)
		}
		if truthKnown {
			row = append(row, page.Number(math.Round(c.NRMSD()*1e6)/1e6))
		}
		s.Table.Rows = append(s.Table.Rows, row)
	}
	return s
}
