package cpu_test

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

// addedCase is an exactCase with additions.
type addedCase struct {
	exactCase
	schedule, latent          string
	superspreading, timeScale float64
}

func (c addedCase) job(t testing.TB) *simulation.Job {
	t.Helper()
	job := (*simulation.Basic)(c.exactCase.job(t)).Job()
	schedule, scheduleErr := disease.ParseSchedule(c.schedule)
	latent, err := disease.ParseLatent(c.latent)
	if err = errors.Join(scheduleErr, err); err != nil {
		t.Fatal(err)
	}
	job.Additions = simulation.Additions{Latent: latent, Superspreading: c.superspreading, Schedule: schedule, TimeScale: c.timeScale}
	return job
}

func addedSimulator(t testing.TB, b backend.Backend, job *simulation.Job) simulation.Simulator {
	t.Helper()
	prepare, err := native.Preparer(b)
	if err != nil {
		t.Fatal(err)
	}
	s, err := prepare(job)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func (c addedCase) run(t *testing.T, b backend.Backend) [][]int64 {
	t.Helper()
	series, err := exactSeries(t.Context(), addedSimulator(t, b, c.job(t)), streamsFrom(0, c.count))
	if err != nil {
		t.Fatal(err)
	}
	return series
}

// sampled writes a schedule that follows a curve.
func sampled(changes int, spacing float64, factor func(i float64) float64) string {
	fields := make([]string, changes)
	for i := range fields {
		fields[i] = fmt.Sprintf("%v=%v", float64(i+1)*spacing, factor(float64(i)))
	}
	return strings.Join(fields, ",")
}

var (
	usual      = exactCase{"exponential:1", "constant", 2.559, 256, 2, 0.05, 0, 70}
	addedCases = map[string]addedCase{
		"falling":             {usual, "1=0.7,2.01=0.4", "", 0, 0},
		"falling and rising":  {usual, "1=0.1,2.5=0.9", "", 0, 0},
		"a pause":             {usual, "0.5=0,1.5=1,2=0,3=1", "", 0, 0},
		"above 1":             {usual, "0.5=0.3,1=2.5,1.5=1.2,2=3", "", 0, 0},
		"from the start":      {usual, "0=0,0.3=1.5", "", 0, 0},
		"past every horizon":  {usual, "1e300=7", "", 0, 0},
		"a long fall":         {usual, sampled(400, 0.01, func(i float64) float64 { return 1.5 - i/400 }), "", 0, 0},
		"many rises":          {usual, sampled(2000, 0.003, func(i float64) float64 { return math.Mod(i*math.Phi, 1.7) }), "", 0, 0},
		"latent":              {usual, "", "gamma:2,0.7", 0, 0},
		"tabled latent":       {usual, "2=0.2,3=1", "table:0=1,1=2,5=1", 0, 0},
		"a long wait":         {exactCase{"fixed:0.001", "constant", 3, 100, 1, 1, 0, 20}, "", "lognormal:3,0.3", 0, 0},
		"superspreading":      {usual, "", "", 0.3, 0},
		"time scale":          {usual, "", "fixed:0.5", 0, 0.37},
		"all":                 {usual, "3=0.3,6=1.4", "gamma:3,0.2", 0.5, 1.7},
		"spreaders, layered":  {exactCase{"gamma:2,1", "beta:2,5", 12, 3000, 60, 0.05, 0, 3}, "0.1=0,0.4=4,0.6=0.5,1=2", "exponential:0.2", 0.01, 0},
		"rise at the horizon": {exactCase{"exponential:1", "constant", 3, 200, 5, 0.1, 20, 30}, "1=0.2,2=1,3=2", "exponential:0.5", 2, 0},
		"crowded stages":      {exactCase{"fixed:1", "constant", 24, 8200, 2500, 0.01, 0, 1}, "0=0.02,0.1=0.05,0.2=1", "", 0, 0},
		"few of very many":    {exactCase{"exponential:1", "constant", 1.5, 10_000_000, 2, 0.05, 0, 20}, "1=0.2,2=1,3=0.4", "fixed:0.2", 1, 0},
		"outlasts 31 bits":    {exactCase{"fixed:1", "beta:0.05,1000", 3, 60, 2, 0.1, 0, 20}, "1e-5=0.5,1e-4=2,0.9=3", "exponential:1e-5", 2, 0},
	}
)

func checkAddedAgainstReference(t *testing.T, c addedCase) {
	t.Helper()
	want := c.run(t, reference.New())
	for name, b := range exactBackends(t) {
		for range 2 { // the second run reuses the first one's memory
			if !slices.EqualFunc(c.run(t, b), want, slices.Equal) {
				t.Fatalf("%s differs from the reference", name)
			}
		}
	}
}

func TestAdditionsMatchTheReference(t *testing.T) {
	for name, c := range addedCases {
		t.Run(name, func(t *testing.T) { checkAddedAgainstReference(t, c) })
	}
}

func TestAdditionsTakeAnyStreams(t *testing.T) {
	job := addedCases["all"].job(t)
	run := func(b backend.Backend, streams []uint64) [][]int64 {
		series, err := exactSeries(t.Context(), addedSimulator(t, b, job), streams)
		if err != nil {
			t.Fatal(err)
		}
		return series
	}
	for _, streams := range [][]uint64{streamsFrom(5<<40+9, 7), streamsFrom(1<<32-3, 7), {9, 9, 3, 0}} {
		want := run(reference.New(), streams)
		for name, b := range exactBackends(t) {
			if !slices.EqualFunc(run(b, streams), want, slices.Equal) {
				t.Errorf("%s differs from the reference on the streams %#x", name, streams)
			}
		}
	}
}

func randomAddedCase(random *rand.Rand, maxPopulation int64) addedCase {
	pick := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	c := addedCase{
		exactCase: exactCase{
			duration: pick("exponential:1", "fixed:1", "lognormal:0,1", "table:0.1=1,1=2,3=1"), profile: pick("constant", "beta:2,5", "step:0.5"),
			r0: 5 * random.ExpFloat64(), population: 1 + random.Int64N(maxPopulation), dt: 0.02 + random.Float64()/4, steps: random.IntN(2) * random.IntN(60),
		},
		latent:         pick("", "fixed:0.4", "gamma:2,0.5", "table:0=1,2=1"),
		superspreading: float64(random.IntN(2)) * math.Pow(10, 3*random.Float64()-2),
		timeScale:      float64(random.IntN(2)) * math.Pow(3, 2*random.Float64()-1),
	}
	changes, top := random.IntN(1+random.IntN(30)), []float64{1, 3}[random.IntN(2)]
	c.schedule = sampled(changes, 5*random.Float64()/float64(changes+1), func(float64) float64 { return max(0, top*(1.2*random.Float64()-0.2)) })
	c.initial = 1 + random.Int64N(1+random.Int64N(c.population))/4
	c.count = 1 + random.IntN(1+int(float64(30*maxPopulation)/float64(c.population)/(1+c.r0)))
	return c
}

func TestAdditionsMatchTheReferenceOnRandomJobs(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for i := range max(8, exactSample(70)) {
		t.Run(fmt.Sprint(i), func(t *testing.T) { checkAddedAgainstReference(t, randomAddedCase(random, 400)) })
	}
}

// One back end serves every job here, so memory passes from each to the next.
func TestASweepGivesWhatAJobForEachVariantWould(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	cases := []addedCase{{exactCase: usual}, addedCases["all"], {exactCase: exactCases["some outlast 31 bits"]}, {exactCase: exactCase{"fixed:1", "constant", 2, 40, 9, 0.1, 0, 0}}}
	for range max(2, exactSample(10)) {
		cases = append(cases, randomAddedCase(random, 100))
	}
	backends := exactBackends(t)
	backends["reference"] = reference.New()
	var tables simulation.Tables
	for i, c := range cases {
		var streams []uint64
		var variants []simulation.Variant
		var want [][]int64
		for range 40 {
			job := c.job(t)
			job.Disease.R0, job.TimeScale, job.Tables = 4*random.Float64(), math.Pow(3, 2*random.Float64()-1), &tables
			own := streamsFrom(random.Uint64N(9), 1+random.IntN(4))
			series, err := exactSeries(t.Context(), addedSimulator(t, reference.New(), job), own)
			if err != nil {
				t.Fatal(err)
			}
			streams, want = append(streams, own...), append(want, series...)
			variants = append(variants, slices.Repeat([]simulation.Variant{{R0: job.Disease.R0, TimeScale: job.TimeScale}}, len(own))...)
		}
		for name, b := range backends {
			got := make([][]int64, len(streams))
			err := addedSimulator(t, b, c.job(t)).(simulation.Sweeper).Sweep(t.Context(), streams, variants, func(i int, infections, recoveries []int64) {
				got[i] = slices.Concat(infections, recoveries)
			})
			if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("case %d on %s: the outbreaks differ, or the error is %v", i, name, err)
			}
		}
	}
}

// A new hash means that seeds no longer give the outbreaks that they did.
func TestAddedBytesAreTheSameOnEveryMachine(t *testing.T) {
	forEveryExactBackend(t, func(t *testing.T, b backend.Backend) {
		hash := sha256.New()
		for _, name := range []string{"falling and rising", "above 1", "tabled latent", "superspreading", "time scale", "all", "spreaders, layered"} {
			fmt.Fprintln(hash, addedCases[name].run(t, b))
		}
		if got := hex.EncodeToString(hash.Sum(nil)[:12]); got != "3c61b0511d7ec9e289bb5902" {
			t.Errorf("the outbreaks hash to %s", got)
		}
	})
}

func TestAScheduleChangesNothingBeforeItsFirstTime(t *testing.T) {
	const steps = 30
	plain := addedCase{exactCase: usual}.run(t, fastestBackend(t))
	for schedule, same := range map[string]bool{"1.5=0": false, "1.5=0.5,2=3": false, "1.5=4": false, "0=1,1=1": true} {
		changed := addedCase{exactCase: usual, schedule: schedule}.run(t, fastestBackend(t))
		for i, series := range changed {
			if before := min(steps, len(series)/2); !slices.Equal(series[:before], plain[i][:before]) {
				t.Fatalf("%s: outbreak %d differs before the change", schedule, i)
			} else if schedule == "1.5=0" && countsTotal(series[before:len(series)/2]) > 0 {
				t.Fatalf("outbreak %d has infections under a factor of 0", i)
			}
		}
		if slices.EqualFunc(changed, plain, slices.Equal) != same {
			t.Errorf("%s: the outbreaks should be the same as without it: %v", schedule, same)
		}
	}
}

func TestATimeScaleStretchesBothLaws(t *testing.T) {
	scaled := addedCase{exactCase{"gamma:3,0.4", "beta:2,5", 2.5, 200, 2, 0.05, 0, 50}, "4=0.5", "weibull:2,0.3", 0.8, 4}
	written := scaled
	written.duration, written.latent, written.timeScale = "gamma:3,1.6", "weibull:2,1.2", 0
	if !slices.EqualFunc(scaled.run(t, fastestBackend(t)), written.run(t, fastestBackend(t)), slices.Equal) {
		t.Error("a scale of 4 differs from laws that are 4 times as long")
	}
}

func TestFixedPeriodsFallAtOneLagUnderAnyTimeScale(t *testing.T) {
	for _, dt := range []float64{0.05, 0.03, 0.7} {
		for lag := 1; lag <= 40; lag++ {
			c := addedCase{exactCase{"fixed:1", "constant", 3, 300, 20, dt, 0, 1}, "", "fixed:2", 0, float64(lag) * dt}
			if series := c.run(t, fastestBackend(t))[0]; !slices.Equal(series[:len(series)/2-3*lag], series[len(series)/2+3*lag:]) {
				t.Errorf("dt %v, scale %v: recoveries are not the infections, delayed", dt, c.timeScale)
			}
		}
	}
}
