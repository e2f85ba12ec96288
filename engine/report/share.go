package report

import (
	"fmt"

	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/chart"
)

// shares gathers, for a figure, the share of cases that reach the second event.
type shares struct {
	panels []chart.Panel
	total  int // of outbreaks with an estimate
}

func (s *shares) add(fit *kernels.Fit) {
	for _, share := range fit.Share {
		course := &kernels.Rt{Outbreak: share.Outbreak, Time: share.Time, Dated: share.Dated, Estimate: share.Estimate, Low: share.Low, High: share.High}
		if course.Latest() < 0 {
			continue
		}
		if s.total++; s.total <= mostCourses {
			s.panels = append(s.panels, sharePanel(course, fit.Dt))
		}
	}
}

func sharePanel(r *kernels.Rt, dt float64) chart.Panel {
	like := chart.Series{Label: "share", Style: chart.Style{Colour: chart.Green}}
	if len(r.Low) > 0 {
		like.Label = "share, with its 95% band"
	}
	return chart.Panel{Title: outbreakTitle(r), X: timeAxis(r, dt), Y: chart.Axis{Label: "share of cases"}, Series: stretches(like, r, 0, len(r.Time), dt)}
}

// sections has the figure, if there is a share in any of this many outbreaks.
func (s *shares) sections(outbreaks int) []page.Section {
	if s.total == 0 {
		return nil
	}
	if outbreaks == 1 {
		s.panels[0].Title = "Share of cases that reach the second event"
	}
	text := "Only some cases reach the second event. Where that is death, this share is the fatality ratio of reported cases. " +
		"It is drawn at the time of the event, which comes after that of the case."
	if s.total > len(s.panels) {
		text += fmt.Sprintf(" The panels stop at the first %d of %d.", len(s.panels), s.total)
	}
	figure := &chart.Figure{Name: "share", Columns: min(len(s.panels), 3), Wide: len(s.panels) == 1, Panels: s.panels}
	return []page.Section{{Heading: "The share over time", Text: text, Figure: figure}}
}
