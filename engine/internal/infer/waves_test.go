package infer_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/lags"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/kernels"
)

const weeksInYear = 52

// seasons returns five years of weekly counts about a sine. A share of the cases die two weeks later.
func seasons(dt, dying float64) *ensemble.Ensemble {
	r := rand.NewPCG(1, 2)
	var o ensemble.Outbreak
	for week := -2; week < 5*weeksInYear; week++ {
		o.Infections = append(o.Infections, distuv.Poisson{Lambda: 400 + 360*math.Sin(2*math.Pi*float64(week)/weeksInYear), Src: r}.Rand())
		if dying > 0 && week >= 0 {
			o.Recoveries = append(o.Recoveries, distuv.Poisson{Lambda: dying * o.Infections[week], Src: r}.Rand())
		}
	}
	o.Infections = o.Infections[2:]
	return must(ensemble.New(dt, o))
}

func TestNoKernelReachesTheNextSeason(t *testing.T) {
	dated := seasons(7, 0)
	dated.Dated = true
	for name, e := range map[string]*ensemble.Ensemble{
		"numbered weeks": seasons(1, 0), "years": seasons(1.0/weeksInYear, 0), "dates": dated, "deaths": seasons(1, 0.2),
	} {
		for _, transmission := range []string{kernels.Constant, kernels.Changing} {
			f, what := fit(t, e, kernels.Options{Transmission: transmission}), name+", "+transmission+": "
			atMost(t, what+"the last lag", float64(f.Lags), weeksInYear/2)
			atMost(t, what+"the generation time in weeks", f.MeanGenerationTime.Estimate/e.Dt, 4.3)
			atMost(t, what+"its upper end", *f.MeanGenerationTime.High/e.Dt, 9)
			if f.MeanDuration != nil {
				near(t, what+"the delay", f.MeanDuration.Estimate, 2, 0.25)
			}
			if warns(f, "lags_span_waves") {
				t.Error(what + "the kernels span the waves")
			}
		}
	}
}

func TestGivenLagsThatSpanSeasonsAreWarnedOf(t *testing.T) {
	f := fit(t, seasons(1, 0), kernels.Options{Transmission: kernels.Constant, Lags: 60, NoIntervals: true})
	for _, w := range f.Warnings {
		if w.Code == "lags_span_waves" && strings.Contains(w.Message, "about 52 steps apart") {
			return
		}
	}
	t.Errorf("the warnings are %v", f.Warnings)
}

func TestGenerationsAreNotSeasons(t *testing.T) {
	const wait = 3
	d, rippled := named("N1B"), 0.0
	for _, latent := range []string{"fixed:3", "gamma:20,0.15"} {
		e := simulate(t, engine.SimulateOptions{Disease: d, Latent: must(disease.ParseDuration(latent)), Population: 2000, Count: 12, MajorOnly: true})
		for i := range e.Len() {
			cases := edited(e.Slice(i, i+1), func(_ int, o *ensemble.Outbreak) { o.Recoveries = nil })
			if data := series.New(cases, series.Conventions{Reported: 1}); data.PeakSpacing() > 0 {
				rippled++
				atMost(t, latent+": the period", float64(must(lags.WavePeriod(t.Context(), threads(1), data))), 0)
			}
			f := fit(t, cases, kernels.Options{Transmission: kernels.Constant, Smoothing: new(1e4), NoIntervals: true})
			near(t, latent+": the generation time", f.MeanGenerationTime.Estimate, wait+d.MeanGenerationTime(), 0.2)
		}
	}
	atLeast(t, "the outbreaks with several peaks", rippled, 3)
}
