package report_test

import (
	"encoding/xml"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/report"
)

// sampleForecast has two weeks from 2024-10-04, counts near 100, and upper quantiles a thousand times the median.
func sampleForecast(name string, median float64) *forecasts.Forecast {
	var q forecasts.Quantiles
	for i := range q {
		q[i] = math.Round(median * math.Pow(1000, float64(i-11)/10))
	}
	from := func(day float64) *forecasts.Forecast {
		origin := forecasts.Time{Value: day, Dated: true, Step: 1}
		two := []forecasts.Quantiles{q, q}
		return &forecasts.Forecast{
			Outbreak: name, Dt: 1, Period: 7, Origin: origin, TargetEnd: []forecasts.Time{origin.Add(7), origin.Add(14)}, R: &kernels.Estimate{Estimate: 1.25},
			Measures: []forecasts.Measure{{Name: forecasts.Recoveries, Recent: []float64{80, math.NaN(), 100}, Quantiles: two, Baseline: two, Observed: []float64{100, math.NaN()}}},
		}
	}
	f := from(20000)
	f.Backtest = forecasts.NewBacktest([]*forecasts.Forecast{from(19993)})
	return f
}

func writeForecasts(t *testing.T, o forecasts.Options, add func(*report.Forecasts)) (dir string) {
	t.Helper()
	dir = t.TempDir()
	r, err := report.NewForecasts(dir, &ensemble.Ensemble{DeathsOnly: true}, o, report.Source{Command: markup, Notes: []string{markup}})
	must(t, err)
	defer r.Discard()
	add(r)
	must(t, r.Commit())
	return dir
}

func TestAFanStaysReadableUnderVastQuantiles(t *testing.T) {
	plot := func(median float64) (svg, page string) {
		dir := writeForecasts(t, forecasts.Options{}, func(r *report.Forecasts) { must(t, r.Add("a", sampleForecast("a", median), nil)) })
		return read(t, dir, "forecast.svg"), read(t, dir, "report.html")
	}
	svg, page := plot(100)
	wantInOrder(t, svg, ">95%<", ">50%<", ">median<", ">observed<", ">deaths<", "Oct", ">per week<", ">200<")
	wantInOrder(t, page, "Forecast from 2024-10-04", "goes on above it", "R now", "1.25", "2024-10-18", "0 to 100,000")
	if svg, _ = plot(1e6); !strings.Contains(svg, "log scale") {
		t.Error("a median that dwarfs the counts has a linear scale")
	}
}

func TestOutbreaksNamesStayTextInAForecast(t *testing.T) {
	schedule, err := disease.ParseSchedule("7=0.5")
	must(t, err)
	dir := writeForecasts(t, forecasts.Options{Schedule: schedule, Backtest: 1}, func(r *report.Forecasts) {
		for range 2 {
			f := sampleForecast(markup, 100)
			f.Schedule, f.Measures[0].Unscheduled = schedule.String(), f.Measures[0].Quantiles
			f.Warnings = []ensemble.Warning{{Code: "own", Message: markup}}
			must(t, r.Add(markup, f, nil))
		}
		must(t, r.Add(markup, nil, errors.New(markup)))
		r.Warn(ensemble.Warning{Code: "of_input", Message: markup})
	})
	for _, name := range []string{"report.html", "forecast.svg", "backtest.svg"} {
		text := read(t, dir, name)
		if strings.Contains(text, "<script") || strings.Contains(text, "NaN") || !strings.Contains(text, "&lt;script&gt;") {
			t.Errorf("%s holds raw markup or NaN, or lost the text", name)
		}
		if err := xml.Unmarshal([]byte(text), new(struct{})); err != nil && name != "report.html" {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, name := range []string{"forecast.csv", "unscheduled.csv", "backtest.csv", "scores.csv"} {
		if text := read(t, dir, name); strings.Count(text, "\n\"'=</svg>") != strings.Count(text, "\n")-1 || strings.Count(text, "\n") < 3 {
			t.Errorf("%s must have one header, and then only defused names:\n%s", name, text)
		}
	}
	wantInOrder(t, read(t, dir, "report.html"), "median, plain", "median, scheduled", "×0.5", "of_input", "failed_forecasts", "In 1 of 3 outbreaks",
		"Earlier forecasts", "Scores", "<td>deaths</td><td>all</td><td>2</td><td>100%</td><td>100%</td><td>1.00</td>", "Outbreaks without a forecast")
}

func TestThousandsOfForecastsGiveASmallPage(t *testing.T) {
	dir := writeForecasts(t, forecasts.Options{Backtest: 1}, func(r *report.Forecasts) {
		for i := range 2000 {
			must(t, r.Add(strconv.Itoa(i), sampleForecast(strconv.Itoa(i), 100), nil))
			must(t, r.Add("short", nil, errors.New("too short")))
		}
	})
	page := read(t, dir, "report.html")
	wantInOrder(t, page, "2,000 outbreaks", "first 12 outbreaks", "first 200; forecast.csv has all 2000", "<td>all</td><td>2,000</td>", "first 200 of 2000")
	if rows := strings.Count(read(t, dir, "forecast.csv"), "\n"); len(page) > 300_000 || rows != 1+2000*2*23 {
		t.Errorf("the page has %d bytes, and forecast.csv %d rows", len(page), rows)
	}
}

func TestAReportNeedsAForecast(t *testing.T) {
	dir := t.TempDir()
	r, err := report.NewForecasts(dir, nil, forecasts.Options{}, report.Source{})
	must(t, err)
	err = r.Commit()
	r.Discard()
	if left, _ := os.ReadDir(dir); !errors.Is(err, fault.ErrInput) || len(left) > 0 {
		t.Errorf("got %v, and the files %v", err, left)
	}
}
