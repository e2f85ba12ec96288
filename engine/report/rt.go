package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/chart"
)

// mostCourses is how many outbreaks get a panel of R(t).
const mostCourses = 24

// courses gathers R(t) for a figure.
type courses struct {
	fit   *kernels.Fit // any of those that the courses come from, for the step and its unit
	shown []*kernels.Rt
	total int // of outbreaks with an estimate
}

func (c *courses) add(fit *kernels.Fit) {
	for i := range fit.Rt {
		if r := &fit.Rt[i]; r.Latest() >= 0 {
			if c.total++; c.total <= mostCourses {
				c.fit, c.shown = fit, append(c.shown, r)
			}
		}
	}
}

// section draws the courses, out of this many outbreaks.
func (c *courses) section(outbreaks int) page.Section {
	figure := &chart.Figure{Name: "rt", Columns: min(len(c.shown), 3), Wide: len(c.shown) == 1}
	text := "R(t) is how many people a case would infect under the conditions of that time, with the loss of susceptibles included. Cases grow while it is above 1."
	var cut, provisional bool
	for _, r := range c.shown {
		panel := rtPanel(c.fit, r)
		if outbreaks > 1 {
			panel.Title = outbreakTitle(r)
		}
		figure.Panels = append(figure.Panels, panel)
		cut, provisional = cut || highest(r.High) > panel.Y.Max, provisional || r.Provisional > 0
	}
	if provisional {
		text += " The provisional steps at the end rest on little data, and later counts may move them."
	}
	if cut {
		text += " A band that reaches the top of its panel goes on above it."
	}
	if c.total < outbreaks {
		text += fmt.Sprintf(" There is an R(t) for %d of the %d outbreaks.", c.total, outbreaks)
	}
	if c.total > len(c.shown) {
		text += fmt.Sprintf(" The panels stop at the first %d; rt.csv has all %d.", len(c.shown), c.total)
	}
	return page.Section{Heading: "The reproduction number over time", Text: text, Figure: figure}
}

func outbreakTitle(r *kernels.Rt) string {
	if _, err := strconv.Atoi(r.Outbreak); err == nil {
		return "outbreak " + r.Outbreak
	}
	return r.Outbreak
}

// timeAxis reaches from the start of the first step to the end of the last.
func timeAxis(r *kernels.Rt, dt float64) chart.Axis {
	axis := chart.Axis{Dates: r.Dated, Reach: []float64{r.Time[0], r.Time[len(r.Time)-1] + dt}}
	if !r.Dated {
		axis.Label = "time"
	}
	return axis
}

func highest(values []float64) (top float64) {
	for _, v := range values {
		if v > top {
			top = v
		}
	}
	return top
}

func rtPanel(fit *kernels.Fit, r *kernels.Rt) chart.Panel {
	// An early band can be so wide that it would flatten the rest.
	const leastTop, headroom = 2, 1.5
	x := timeAxis(r, fit.Dt)
	p := chart.Panel{
		Title: "R(t)", X: x,
		Y:      chart.Axis{Label: "R", Reach: []float64{leastTop}, Max: max(leastTop, headroom*highest(r.Estimate))},
		Series: []chart.Series{{Label: "R = 1", X: x.Reach, Y: []float64{1, 1}, Style: chart.Style{Colour: chart.Black, Dash: chart.Dotted}}},
	}
	if len(r.Observed) > 0 {
		p.Backdrop = &chart.Backdrop{Label: "cases per step", First: r.Time[0], Step: fit.Dt, Counts: r.Observed}
		if r.Dated && fit.Dt == 1 {
			p.Backdrop.Label = "cases per day"
		}
	}
	settled := chart.Series{Label: "R(t)", Style: chart.Style{Colour: chart.Blue}}
	if len(r.Low) > 0 {
		settled.Label = "R(t), with its 95% band"
	}
	firm := len(r.Time) - r.Provisional
	p.Series = append(p.Series, stretches(settled, r, 0, firm, fit.Dt)...)
	if r.Provisional > 0 {
		provisional := chart.Series{Label: "provisional", Style: chart.Style{Colour: chart.Vermilion, Dash: chart.Dashed}}
		p.Series = append(p.Series, stretches(provisional, r, max(firm-1, 0), len(r.Time), fit.Dt)...)
		p.Events = []chart.Event{{X: r.Time[firm], Colour: chart.Vermilion}} // in a long series the steps themselves are too thin to see
	}
	return p
}

// stretches returns a series for each run of estimates in the steps [from, to), so that no band bridges a gap.
func stretches(like chart.Series, r *kernels.Rt, from, to int, dt float64) (all []chart.Series) {
	for from < to {
		length := slices.IndexFunc(r.Estimate[from:to], math.IsNaN)
		if length < 0 {
			length = to - from
		}
		if s, end := like, from+length; length > 0 {
			s.X, s.Y = chart.Grid(r.Time[from]+dt/2, dt, length), r.Estimate[from:end]
			if len(r.Low) > 0 {
				s.Low, s.High = r.Low[from:end], r.High[from:end]
			}
			all = append(all, s)
		}
		from += length + 1
	}
	return all
}

func latestHeadline(r *kernels.Rt) page.Headline {
	k := r.Latest()
	e := r.At(k)
	h := page.Headline{Name: "Latest R", Value: number(e, e.Estimate)}
	if e.Low != nil {
		h.Details = append(h.Details, "95% interval "+interval(e))
	}
	when := "at time " + r.Label(k)
	if r.Dated {
		when = "on " + r.Label(k)
	}
	if r.Provisional > 0 {
		when += ", provisional"
	}
	h.Details = append(h.Details, when)
	return h
}

// latestSection lists where each outbreak of a pool stands.
func latestSection(fit *kernels.Fit) page.Section {
	s := page.Section{Heading: "The latest R", Text: "Any range in brackets is a 95% interval.",
		Table: &page.Table{Figures: true, Header: []string{"Outbreak", "Latest R", "At", "Provisional steps"}}}
	for i := range min(len(fit.Rt), mostRows) {
		r := &fit.Rt[i]
		row := []string{r.Outbreak, "–", "–", "–"}
		if k := r.Latest(); k >= 0 {
			row = []string{r.Outbreak, withInterval(r.At(k)), r.Label(k), strconv.Itoa(r.Provisional)}
		}
		s.Table.Rows = append(s.Table.Rows, row)
	}
	if len(fit.Rt) > mostRows {
		s.Text += fmt.Sprintf(" These are the first %d; rt.csv has all %d.", mostRows, len(fit.Rt))
	}
	return s
}

// weekdaySection has no rows unless some outbreak's reports follow the week.
func weekdaySection(fit *kernels.Fit) page.Section {
	s := page.Section{Heading: "Weekdays", Text: "Each day's reports, as a share of an average day's. R(t) allows for them.",
		Table: &page.Table{Figures: true, Header: strings.Fields("Outbreak Mon Tue Wed Thu Fri Sat Sun")}}
	if fit.TimeUnit == "" {
		s.Text += " Without dates, time 0 is taken as a Monday."
	}
	for _, r := range fit.Rt {
		if len(r.Weekdays) == 0 {
			continue
		}
		if len(s.Table.Rows) == mostRows {
			s.Text += fmt.Sprintf(" These are the first %d; fit.json has all.", mostRows)
			break
		}
		row := []string{r.Outbreak}
		for _, factor := range r.Weekdays {
			row = append(row, fmt.Sprintf("%.2f", factor))
		}
		s.Table.Rows = append(s.Table.Rows, row)
	}
	return s
}
