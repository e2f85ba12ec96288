package report

import (
	"fmt"
	"strings"

	"github.com/epikernel/epikernel/engine/internal/curves"
	"github.com/epikernel/epikernel/engine/internal/page"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/internal/chart"
)

// wording is what a report says of a kernel.
type wording struct{ meaning, axis, response, responseAxis string }

func wordingOf(kernel string) wording {
	return map[string]wording{
		"A": {"A is how many people an average case infects at each lag while everyone is susceptible, and sums to R0.", "infections per case and step", "Infections", "people per step"},
		"D": {"D is the share of cases whose infection ends at each lag.", "share of cases per step", "Recoveries", "people per step"},
		"B": {"B is the share still infected after each lag.", "share still infected", "People infected", "people"},
		"I": {meaning: "I is one person's infectiousness from the start of their infection to its end.", axis: "infectiousness (mean 1)"},
	}[kernel]
}

// changingMeaning says where a kernel comes from under changing transmission.
func changingMeaning(fit *kernels.Fit, kernel string) []string {
	switch {
	case kernel == "A" && fit.GenerationTimeGiven:
		return []string{"Here it is that of the first generations: R0 times the given law of the generation time, with lag 0 counted in lag 1."}
	case kernel == "A":
		return []string{"Here it is that of the first generations: R0 times a fitted gamma law, with lag 0 counted in lag 1."}
	case kernel == "I":
		return []string{"Here it is the one that, with D, best gives the law of the generation time."}
	}
	return nil
}

func kernelSection(fit *kernels.Fit, all []curves.Curve) page.Section {
	figure := &chart.Figure{Name: "kernels", Columns: 2}
	var text []string
	for _, c := range all {
		text = append(text, wordingOf(c.Name).meaning)
		if changes(fit) {
			text = append(text, changingMeaning(fit, c.Name)...)
		}
		figure.Panels = append(figure.Panels, kernelPanel(fit, c.Informed()))
	}
	text = append(text, "Lag 0 is the step of infection itself.")
	return page.Section{Heading: "Kernels", Text: strings.Join(text, " "), Figure: figure}
}

func kernelPanel(fit *kernels.Fit, c curves.Curve) chart.Panel {
	fitted := chart.Series{Label: "fit", X: c.X, Y: c.Values, Low: c.Low, High: c.High, Style: chart.Style{Colour: chart.Blue}}
	if len(c.Low) > 0 {
		fitted.Label = "fit, with its 95% band"
	}
	p := chart.Panel{
		Title: curves.Title(c.Name), Series: []chart.Series{fitted},
		X: chart.Axis{Label: "share of the infection elapsed", Reach: []float64{0, 1}}, Y: chart.Axis{Label: wordingOf(c.Name).axis},
	}
	if c.Kernel != nil {
		p.Title += fmt.Sprintf(", from lag %d", c.Kernel.FirstLag)
		p.X = chart.Axis{Label: "time since infection (" + timeUnit(fit) + ")", Reach: []float64{0}}
	}
	if c.Truth != nil {
		p.Series = append(p.Series, chart.Series{Label: "truth", X: c.X, Y: c.Truth, Style: chart.Style{Colour: chart.Black, Dash: chart.Dashed}})
	}
	return p
}

func countSection(fit *kernels.Fit, all []curves.Curve) page.Section {
	const mostDots = 600
	figure := &chart.Figure{Name: "counts"}
	for _, c := range all {
		if c.Kernel == nil || len(c.Kernel.Observed) == 0 {
			continue
		}
		words, times := wordingOf(c.Name), chart.Grid(0, fit.Dt, len(c.Kernel.Observed))
		dots, by := len(times) <= mostDots, c.Name
		if changes(fit) && by == "A" {
			by = "R(t)"
		}
		figure.Panels = append(figure.Panels, chart.Panel{
			Title: words.response + ", fitted by " + by,
			X:     chart.Axis{Label: "time since the first row (" + timeUnit(fit) + ")"}, Y: chart.Axis{Label: words.responseAxis},
			Series: []chart.Series{
				{Label: "observed", X: times, Y: c.Kernel.Observed, Style: chart.Style{Colour: chart.Orange, Marks: dots, NoLine: dots}},
				{Label: "fitted", X: times, Y: c.Kernel.Fitted, Style: chart.Style{Colour: chart.Blue}},
			},
		})
	}
	figure.Columns = len(figure.Panels)
	text := "Each fitted count is predicted from the infections observed up to that step. It is no forecast, and can follow the data closely even where the model is wrong."
	if changes(fit) && fit.Kernels.A != nil {
		text += " The fitted infections also use R(t), which was estimated from these same counts, later ones included."
	}
	if fit.Outbreaks > 1 {
		text += " Both are summed over the outbreaks."
	}
	return page.Section{Heading: "Observed and fitted counts", Text: text, Figure: figure}
}
