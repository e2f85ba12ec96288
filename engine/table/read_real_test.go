package table_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/internal/publicdata"
)

func totals(e *ensemble.Ensemble) (sums [3]float64) {
	for i := range e.Len() {
		o := e.At(i)
		for s, counts := range [][]float64{o.Infections, o.Recoveries, o.Imported} {
			for _, v := range slices.DeleteFunc(counts, math.IsNaN) {
				sums[s] += v
			}
		}
	}
	return sums
}

func wantWithinTenth(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.1*want) {
		t.Errorf("%s is %.3f, want %v within 10%%", what, got, want)
	}
}

func hasWarning(warnings []ensemble.Warning, code string) bool {
	return slices.ContainsFunc(warnings, func(w ensemble.Warning) bool { return w.Code == code })
}

func TestRealDurations(t *testing.T) {
	china := readOptions{Keep: names("China"), Exclude: names("Hubei,Hong Kong,Macau,Unknown")}
	for _, c := range []struct {
		name, files string
		options     readOptions
		lags        int
		totals      [3]float64
		mean, mass  float64
	}{
		{"Kikwit", "ebola*", readOptions{}, 30, [3]float64{292, 236}, 9.2, 0.81},
		{"Kikwit by flags", "ebola*", readOptions{Infections: names("onset"), Recoveries: names("death")}, 30, [3]float64{292, 236}, 9.2, 0.81},
		{"H7N9", "h7n9*", readOptions{}, 70, [3]float64{126, 69}, 22, 1},
		{"Singapore", "covid_singapore*", readOptions{}, 30, [3]float64{93, 62}, 14, 1},
		{"Singapore by flags", "covid_singapore*", readOptions{LineList: true, Infections: names("date_confirmation"), Recoveries: names("date_discharge")},
			30, [3]float64{93, 62}, 14, 1},
		{"China", "jhu_*H1.csv", china, 60, [3]float64{15399, 14979}, 16.9, 1},
		{"China with populations", "jhu_*", china, 60, [3]float64{15399, 14979}, 16.9, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			d, err := table.Read(t.Context(), publicdata.Files(t, c.files), c.options)
			orFatal(t, err)
			if got := totals(d.Ensemble); got != c.totals {
				t.Errorf("totals %v, want %v", got, c.totals)
			}
			for _, smoothing := range []*float64{nil, new(0.0)} {
				o := kernels.Options{Kernels: names("D"), Lags: c.lags, Smoothing: smoothing, NoIntervals: true}
				fit, err := engine.Fit(t.Context(), reference.New(), d.Ensemble, o)
				orFatal(t, err)
				mass := 0.0
				for _, v := range fit.Kernels.D.Values {
					mass += v
				}
				wantWithinTenth(t, "the mean duration", fit.MeanDuration.Estimate, c.mean)
				if fit.FromRecords() && math.Abs(fit.MeanDuration.Estimate-c.mean) > 0.05 {
					t.Errorf("the records give a mean of %v", fit.MeanDuration.Estimate)
				}
				wantWithinTenth(t, "the sum of D", mass, c.mass)
			}
		})
	}
}

func TestRealTianjin(t *testing.T) {
	for _, c := range []struct {
		options   readOptions
		recovered float64
	}{
		{readOptions{}, 65 + 3},
		{readOptions{Infections: names("confirmed"), Recoveries: names("total_discharge")}, 65},
		{readOptions{Cumulative: true, Infections: names("total_confirmed"), Recoveries: names("total_discharge,total_deaths")}, 65 + 3},
	} {
		d, err := table.Read(t.Context(), publicdata.Files(t, "covid_tianjin*"), c.options)
		orFatal(t, err)
		if got := totals(d.Ensemble); got != [3]float64{135, c.recovered} || d.Ensemble.Steps(0) != 33 || !hasWarning(d.Warnings, "missing_steps") {
			t.Errorf("%+v: totals %v over %d days, with warnings %v", c.options, got, d.Ensemble.Steps(0), d.Warnings)
		}
	}
}

func TestRealJHUKeepsEveryFinalTotal(t *testing.T) {
	d, err := table.Read(t.Context(), publicdata.Files(t, "jhu_*"), readOptions{})
	orFatal(t, err)
	readCase{want: sketch(d.Ensemble), warnings: "negative_counts broken_total", says: "48 outbreaks…falls 50 times…1 time, first \"jhu_deaths_2020H1\" at 2020-03-16 in \"Iceland\""}.check(t, d, err)
	if got := totals(d.Ensemble); got != [3]float64{113237, 105713 + 5137} {
		t.Errorf("totals %v, want the sums of the files' last columns", got)
	}
	if korea := d.Ensemble.At(44); korea.Name != "Korea, South" || korea.Population != 51269183 {
		t.Errorf("outbreak 44 is %q, with %v people", korea.Name, korea.Population)
	}
}

func fitRealA(t *testing.T, files string, want [3]float64, o kernels.Options) (ensemble.Outbreak, *kernels.Fit) {
	d, err := table.Read(t.Context(), publicdata.Files(t, files), readOptions{})
	orFatal(t, err)
	if got := totals(d.Ensemble); got != want {
		t.Errorf("%s: totals %v, want %v", files, got, want)
	}
	fit, err := engine.Fit(t.Context(), reference.New(), d.Ensemble, o)
	orFatal(t, err)
	return d.Ensemble.At(0), fit
}

func TestRealSARSIsAPoorFitUnderConstantTransmission(t *testing.T) {
	_, fit := fitRealA(t, "sars*", [3]float64{1467}, kernels.Options{Transmission: kernels.Constant})
	if !hasWarning(fit.Warnings, "poor_fit") {
		t.Errorf("control measures ended SARS, but its warnings are %v", fit.Warnings)
	}
}

// Contact tracing gave 6.8 days, which these counts do not support: see
// docs/real-data.md. So the witness is the same likelihood, maximised by EM.
func TestRealMERSIsTheMaximumLikelihoodFit(t *testing.T) {
	const lags = 20
	o, fit := fitRealA(t, "mers*", [3]float64{459, 0, 64}, kernels.Options{Lags: lags, Smoothing: new(0.0)})
	a := slices.Repeat([]float64{0.05}, lags)
	for range 2000 {
		var caused, exposed [lags]float64
		for k, y := range o.Infections {
			var sources [lags]float64
			for j := range min(lags, k) {
				sources[j] = o.Infections[k-1-j] + o.Imported[k-1-j]
			}
			if mean := floats.Dot(a, sources[:]); mean > 0 {
				floats.AddScaled(caused[:], y/mean, sources[:])
			}
			floats.Add(exposed[:], sources[:])
		}
		floats.Mul(a, caused[:])
		floats.Div(a, exposed[:])
	}
	if got := fit.Kernels.A.Values; !floats.EqualApprox(got, a, 1e-4) {
		t.Errorf("A is %.4f, but EM gives %.4f", got, a)
	}
}

func TestRealSeriesThatGiveNoFit(t *testing.T) {
	d, err := table.Read(t.Context(), publicdata.Files(t, "flu*"), readOptions{})
	readCase{says: `prevalence, in "in_bed"…no new infections (incidence)`}.check(t, d, err)

	d, err = table.Read(t.Context(), publicdata.Files(t, "plague*"), readOptions{})
	orFatal(t, err)
	if got := totals(d.Ensemble); got != [3]float64{178, 178} || d.Ensemble.At(0).Population != 261 {
		t.Errorf("Eyam: read %s", sketch(d.Ensemble))
	}
	_, err = engine.Fit(t.Context(), reference.New(), d.Ensemble, kernels.Options{})
	readCase{says: "too short for a kernel"}.check(t, d, err)
}
