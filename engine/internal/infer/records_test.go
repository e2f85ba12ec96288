package infer_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
	tables "github.com/epikernel/epikernel/engine/table"
)

func fitList(t *testing.T, text string, o tables.ReadOptions) *kernels.Fit {
	t.Helper()
	return fit(t, readList(t, strings.ReplaceAll(text, "|", "\n"), o), kernels.Options{Kernels: only("D", "B")})
}

func wantCurve(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestRecordsGiveTheKaplanMeierEstimate(t *testing.T) {
	// The hazards at 1, 2 and 4 are 1/5, 1/4 and 1/1: those censored at 2 are still at risk there.
	const list = "onset,recovery|0,4|1,2|1,3|2,|2,"
	f := fitList(t, list, tables.ReadOptions{})
	wantCurve(t, "D", f.Kernels.D.Values, 0, 0.2, 0.2, 0, 0.6)
	wantCurve(t, "B", f.Kernels.B.Values, 1, 0.8, 0.6, 0.6, 0)
	near(t, "the mean", f.MeanDuration.Estimate, 3, 1e-12)
	if !f.FromRecords() || !strings.Contains(f.DurationReason, "3 with a dated outcome, and 2 with none") || len(f.Warnings) > 0 {
		t.Errorf("D is from %q: %q, with %v", f.DurationSource, f.DurationReason, f.Warnings)
	}
	coarse := fitList(t, list, tables.ReadOptions{Dt: 2})
	wantCurve(t, "D on steps of 2", coarse.Kernels.D.Values, 0.1, 0.3, 0.6)
	if !reflect.DeepEqual(coarse.MeanDuration, f.MeanDuration) {
		t.Errorf("the step changed the mean to %v", coarse.MeanDuration.Estimate)
	}
}

func TestACurveThatHasNotComeDownWarns(t *testing.T) {
	f := fitList(t, "onset,recovery|0,|0,2|0,4|1,3", tables.ReadOptions{NoOutcome: "ill"})
	wantCurve(t, "B", f.Kernels.B.Values, 1, 1, 0.5, 0.5, 0.25)
	near(t, "the area under the curve", f.MeanDuration.Estimate, 3, 1e-12)
	if !warns(f, "short_follow_up") {
		t.Errorf("the warnings are %v", codes(f))
	}
	never := fitList(t, "onset,recovery"+strings.Repeat("|0,2|0,4|0,|0,|0,", 20)+strings.Repeat("|40,43", 5), tables.ReadOptions{NoOutcome: "ill"})
	near(t, "the mean of the two fifths who have an outcome", never.MeanDuration.Estimate, 3, 0.001)
	if !warns(never, "short_follow_up") {
		t.Errorf("a curve that levels off warns of %v", codes(never))
	}
}

func TestDeathsSumToTheShareWhoDie(t *testing.T) {
	// Of the 50 who were watched for long, 10 died. The 50 recent cases have had no time to.
	list := "onset,death,outcome" + strings.Repeat("|0,2,|0,4,"+strings.Repeat("|0,,", 8), 5) + strings.Repeat("|40,,", 50)
	f := fit(t, readList(t, strings.ReplaceAll(list, "|", "\n"), tables.ReadOptions{}), kernels.Options{Transmission: kernels.Constant, Kernels: only("D")})
	wantCurve(t, "D", f.Kernels.D.Values, 0, 0, 0.1, 0, 0.1)
	near(t, "the mean", f.MeanDuration.Estimate, 3, 1e-12)
	if len(f.Warnings) > 0 {
		t.Errorf("the warnings are %v", f.Warnings)
	}
	undated := fitList(t, strings.Replace(list, "|0,,", "|0,,died", 10), tables.ReadOptions{})
	near(t, "the share with 10 more deaths, which have no date", floats.Sum(undated.Kernels.D.Values), 0.4, 1e-12)
	if young := fitList(t, "onset,death|0,4|0,|0,|1,3|1,|2,|3,", tables.ReadOptions{}); !warns(young, "short_follow_up") {
		t.Errorf("a young list warns of %v", codes(young))
	}
}

// listOf gives each case of an outbreak a duration of 4 to 8 days, and blanks some outcomes.
func listOf(infections []float64, blank func(person int) bool) string {
	list, person := "onset,recovery\n", 0
	for day, cases := range infections {
		for range int(cases) {
			if person++; blank(person) {
				list += fmt.Sprintf("%d,\n", day)
			} else {
				list += fmt.Sprintf("%d,%d\n", day, day+4+person%5)
			}
		}
	}
	return list
}

func TestUnknownOutcomesChangeNoKernel(t *testing.T) {
	d := disease.Disease{R0: 2.5, Duration: must(disease.ParseDuration("gamma:mean=6,sd=1.4")), Profile: must(disease.ParseProfile("constant"))}
	cases := simulate(t, engine.SimulateOptions{Disease: d, Count: 1, Dt: 1, Population: 2000, MajorOnly: true}).At(0).Infections
	o := tables.ReadOptions{Population: 2000}
	whole := readList(t, listOf(cases, func(int) bool { return false }), o)
	thinned := readList(t, listOf(cases, func(person int) bool { return person%3 == 0 }), o)
	for name, o := range map[string]kernels.Options{"constant": {}, "changing": {Transmission: kernels.Changing}, "paper": {Model: "paper"}} {
		o.Lags, o.NoIntervals = 12, true
		want, got := fit(t, whole, o), fit(t, thinned, o)
		near(t, name+": R0", got.R0.Estimate, want.R0.Estimate, 0.005)
		near(t, name+": the mean duration", got.MeanDuration.Estimate, 6, 0.005)
		near(t, name+": the sum of B", floats.Sum(got.Kernels.B.Values), floats.Sum(want.Kernels.B.Values), 0.01)
		if got.FromRecords() != (name != "paper") {
			t.Errorf("%s: D is from %s", name, got.DurationSource)
		} else if name == "paper" { // whose shapes are too noisy to compare
			continue
		}
		atMost(t, name+": the change in B", floats.Distance(got.Kernels.B.Values, want.Kernels.B.Values, math.Inf(1)), 0.01)
		atMost(t, name+": the change in I", floats.Distance(got.Kernels.I.Values, want.Kernels.I.Values, math.Inf(1)), 0.06)
		if !slices.Equal(codes(got), codes(want)) {
			t.Errorf("%s: the warnings are %v in place of %v", name, codes(got), codes(want))
		}
	}
}

func TestWhichOptionsKeepTheRecords(t *testing.T) {
	cases := []float64{1, 2, 4, 8, 12, 14, 12, 8, 4, 2, 1, 2}
	list := readList(t, listOf(cases, func(int) bool { return false }), tables.ReadOptions{Population: 500})
	want := fit(t, list, kernels.Options{Kernels: only("D")})
	beside := func(o ensemble.Outbreak) *ensemble.Ensemble { return must(ensemble.New(1, list.At(0), o)) }
	for name, c := range map[string]struct {
		e       *ensemble.Ensemble
		o       kernels.Options
		records bool
	}{
		"smoothing":         {list, kernels.Options{Smoothing: new(1e4), Loss: "gaussian", Penalty: "ridge"}, true},
		"missed cases":      {list, kernels.Options{TruePositive: 0.5}, true},
		"few lags":          {list, kernels.Options{Lags: 6}, true},
		"many lags":         {list, kernels.Options{Lags: 300}, true},
		"beside infections": {beside(ensemble.Outbreak{Infections: cases}), kernels.Options{}, true},
		"beside recoveries": {beside(ensemble.Outbreak{Infections: cases, Recoveries: append(make([]float64, 6), cases[:6]...)}), kernels.Options{}, false},
		"false reports":     {list, kernels.Options{FalsePositive: 1e-4}, false},
		"observed":          {must(engine.Observe(list, engine.ObserveOptions{})), kernels.Options{}, false},
	} {
		c.o.Kernels = only("D", "B")
		got := fit(t, c.e, c.o)
		if got.FromRecords() != c.records || (got.DurationReason == "") != (name == "observed") || c.records && warns(got, "lags_too_short") != (name == "few lags") {
			t.Errorf("%s: D is from %q: %q, with %v", name, got.DurationSource, got.DurationReason, codes(got))
		}
		if c.records {
			n := min(len(got.Kernels.D.Values), len(want.Kernels.D.Values))
			wantCurve(t, name+": D", got.Kernels.D.Values[:n], want.Kernels.D.Values[:n]...)
			near(t, name+": the mean", got.MeanDuration.Estimate, 6, 1e-12)
		}
	}
}

func TestOutbreaksThatDifferWidenThePooledMean(t *testing.T) {
	list := "onset,recovery,outbreak\n"
	for outbreak := range 10 {
		for person := range 100 {
			list += fmt.Sprintf("%d,%d,%d\n", person/10, person/10+3+outbreak+person%2, outbreak)
		}
	}
	e := readList(t, list, tables.ReadOptions{})
	pooled := fit(t, e, kernels.Options{Kernels: only("D")}).MeanDuration
	const t9, standardError = 2.262157, 0.957427 // of the ten outbreaks' means
	near(t, "the lower bound", *pooled.Low, 8*math.Exp(-t9*standardError/8), 1e-5)
	if err := engine.FitEach(t.Context(), threads(1), e, kernels.Options{Kernels: only("D")}, func(i int, f *kernels.Fit, failure error) error {
		if failure == nil {
			near(t, "one outbreak's mean", f.MeanDuration.Estimate, 3.5+float64(i), 1e-12)
		}
		return failure
	}); err != nil {
		t.Error(err)
	}
}

func TestAListOfReportsThatIsStillGrowingWarns(t *testing.T) {
	law := must(disease.ParseDuration("gamma:mean=8,sd=4"))
	text := listKind{people: 6000, growth: 0.1, onlyEnded: true}.text(rand.New(rand.NewPCG(1, 1)), law)
	f := fitList(t, text, tables.ReadOptions{})
	if !warns(f, "truncated_delays") || f.MeanDuration.Estimate > 7.2 || !holds(f.MeanDuration, 8) || *f.MeanDuration.High > 9 {
		t.Errorf("the mean is %v, at most %v, with %v", f.MeanDuration.Estimate, *f.MeanDuration.High, codes(f))
	}
	earlier := fitList(t, text, tables.ReadOptions{Until: "42"})
	if warns(earlier, "truncated_delays") || !holds(earlier.MeanDuration, 8) {
		t.Errorf("with the --until that it advises, the mean is %v, with %v", earlier.MeanDuration.Estimate, codes(earlier))
	}
}

func TestListsHoldTheirTruth(t *testing.T) {
	for _, k := range []listKind{{name: "whole", people: 100}, {name: "growing", people: 300, growth: 0.08}, {name: "deaths", people: 400, growth: 0.05, fatality: 0.3}} {
		s := scoreLists(t, k, []string{"gamma:mean=8,sd=4"}, 500, 60)
		atMost(t, k.name+": the bias", math.Abs(s.bias), 0.015)
		atLeast(t, k.name+": the mean's coverage", s.mean, 0.93)
		atMost(t, k.name+": its spread", s.spread, 1.45)
		near(t, k.name+": the coverage of D", s.d, 0.955, 0.02)
		near(t, k.name+": the coverage of B", s.b, 0.95, 0.035)
	}
}
