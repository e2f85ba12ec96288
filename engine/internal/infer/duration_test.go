package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
	tables "github.com/epikernel/epikernel/engine/table"
	"github.com/epikernel/epikernel/internal/publicdata"
)

// fromPeople counts people given as {step of infection, duration}. A negative duration never ends.
func fromPeople(steps int, people ...[2]int) *ensemble.Ensemble {
	o := ensemble.Outbreak{Infections: make([]float64, steps), Recoveries: make([]float64, steps)}
	for _, p := range people {
		if o.Infections[p[0]]++; p[1] >= 0 && p[0]+p[1] < steps {
			o.Recoveries[p[0]+p[1]]++
		}
	}
	return must(ensemble.New(0.5, o))
}

func TestMeanDurationIsExactWhereEveryCaseRecovers(t *testing.T) {
	var people [][2]int
	total := 0.0
	for i := range 100 {
		duration := i * i % 17
		people, total = append(people, [2]int{i * 7 % 20, duration}), total+0.5*float64(duration)
	}
	for _, o := range []kernels.Options{{}, {Lags: 3}, {Model: "paper"}, {Smoothing: new(1e9)}, {NoIntervals: true}} {
		near(t, "the mean duration", fit(t, fromPeople(40, people...), o).MeanDuration.Estimate, total/100, 1e-12)
	}
	e := fit(t, fromPeople(40, people...), kernels.Options{}).MeanDuration
	near(t, "the interval's middle", (*e.Low+*e.High)/2, e.Estimate, 0.03)
}

func TestMeanDurationIsCountedWhereAFewAreLeft(t *testing.T) {
	var people [][2]int
	for i := range 2000 { // the lags miss the one in ten who take 30 steps
		people = append(people, [2]int{i / 10, []int{30, 2, 3, 4, 2, 3, 4, 2, 3, 7}[i%10]})
	}
	const mean = 0.5 * 6
	for name, c := range map[string]struct {
		steps  int
		others [][2]int
		want   float64
	}{
		"recent cases":           {230, [][2]int{{229, 5}, {228, 5}}, mean + 0.5*3/2000},
		"one who never recovers": {400, [][2]int{{200, -1}}, mean + 0.5*(200-400.0/2)/2000},
	} {
		e := fit(t, fromPeople(c.steps, append(c.others, people...)...), kernels.Options{Lags: 8, Kernels: only("D")}).MeanDuration
		near(t, name+": the mean duration", e.Estimate, c.want, 1e-9)
		if !holds(e, mean) {
			t.Errorf("%s: the interval is %v to %v", name, *e.Low, *e.High)
		}
	}
}

func meanDelay(t *testing.T, paths []string, o tables.ReadOptions) *kernels.Estimate {
	t.Helper()
	return fit(t, must(tables.Read(t.Context(), paths, o)).Ensemble, kernels.Options{Kernels: only("D")}).MeanDuration
}

func TestMeanDelayOfALineListIsWellInsideItsInterval(t *testing.T) {
	e := meanDelay(t, []string{"testdata/linelist-delay.csv"}, tables.ReadOptions{Recoveries: only("date_report")})
	near(t, "the mean delay", e.Estimate, 6.59, 1e-12)
	near(t, "its place in its interval", (e.Estimate-*e.Low)/(*e.High-*e.Low), 0.5, 0.3)
}

func TestMeanDelayFromOnsetToSampleInSierraLeone(t *testing.T) {
	e := meanDelay(t, publicdata.Files(t, "onsets/ebola_sierraleone_2014.csv"), tables.ReadOptions{Infections: only("cases"), Recoveries: only("samples")})
	near(t, "the mean delay", e.Estimate, 5.71, 0.01)
	if !holds(e, 5.71) {
		t.Errorf("the interval is %v to %v", *e.Low, *e.High)
	}
}

func TestOneCohortHasTheIntervalOfASampleMean(t *testing.T) {
	e := fit(t, fromPeople(12, slices.Repeat([][2]int{{0, 3}, {0, 7}}, 500)...), kernels.Options{Kernels: only("D")}).MeanDuration
	near(t, "the reach below", e.Estimate-*e.Low, 1.96*0.5*2/math.Sqrt(1000), 0.12)
}

func TestCasesThatCouldInfectNobodyDoNotBoundR0(t *testing.T) {
	late, early := make([]float64, 20), make([]float64, 20)
	late[0], late[10], early[0] = 1, 1, 500
	for name, c := range map[string]struct {
		outbreak ensemble.Outbreak
		want     float64
	}{
		"half are susceptible": {ensemble.Outbreak{Infections: early, Population: 1000}, 3.0 / 250},
		"imports at the end":   {ensemble.Outbreak{Infections: late, Imported: append(make([]float64, 19), 500)}, disease.MaxR0},
	} {
		near(t, name+": R0's upper end", *fit(t, must(ensemble.New(1, c.outbreak)), kernels.Options{Lags: 5}).R0.High, c.want, 1e-12)
	}
}

func TestRecoveryWithinTheStepOfInfectionLastsUnderAStep(t *testing.T) {
	var people [][2]int
	for i := range 46 {
		people = append(people, [2]int{i / 3, 0})
	}
	e := fit(t, fromPeople(20, people...), kernels.Options{Kernels: only("D")}).MeanDuration
	if e.Estimate != 0 || !(*e.High > 0 && *e.High < 0.5) {
		t.Errorf("the mean is %v, up to %v", e.Estimate, *e.High)
	}
}
