package leap

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

type setting struct {
	duration, profile   string
	r0, dt              float64
	population, initial int64
}

// settings reach every path, and the limits of every option. The hashes are of
// their first four outbreaks, on every machine.
var settings = map[string]struct {
	setting
	hash uint64
}{
	"EC":               {setting{"exponential:1", "constant", 2.559, 0.05, 1e6, 1}, 0x94352f21019e1851},
	"N1B":              {setting{"normal:1,1", "beta:2,5", 2.559, 0.05, 1e5, 1}, 0x6da8c1e977bf500a},
	"N2H":              {setting{"normal:2,0.2", "step:0.5", 2.559, 0.05, 1e5, 1}, 0xcc15cf2b210ad7b2},
	"DB, 10 billion":   {setting{"fixed:1", "beta:2,5", 2.559, 0.05, 1e10, 1}, 0x30780d7e48b81ad9},
	"one person":       {setting{"gamma:4,1.5", "constant", 3, 1, 1, 1}, 0xb1e786b59526dd05},
	"no contacts":      {setting{"weibull:2,3", "constant", 0, 0.5, 1e10, 1e10}, 0xee737b0fe104d229},
	"half infected":    {setting{"gamma:4,1.5", "table:0,1,0,3", 1.5, 1, 1e10, 5e9}, 0x8564779abc1b214c},
	"dying out":        {setting{"lognormal:0,1", "constant", 0.7, 0.25, 1e7, 500}, 0xf9299e9efb57b83b},
	"atoms":            {setting{"table:0=1,0.35=2,1=3,7.5=0.1", "step:0.3", 4, 0.1, 1e6, 40}, 0x193494c0c0e7e395},
	"highest R0":       {setting{"exponential:1", "constant", disease.MaxR0, 1, 1e8, 1}, 0x5795c83965c8eab9},
	"instant contacts": {setting{"gamma:2,1", "beta:0.05,1", 2, 10, 1e6, 3}, 0x035b743f3b6962ce},
	"short steps":      {setting{"normal:1,0.3", "constant", 5, 0.001, 1e6, 10}, 0xbdd00b07c9f92276},
	"one long step":    {setting{"exponential:1e-8", "constant", 2, 1e9, 1e5, 10}, 0x93ad45eeb6b9892d},
}

func (s setting) job(t testing.TB) *simulation.Job {
	t.Helper()
	d, err := disease.Parse(s.r0, s.duration, s.profile)
	if err != nil {
		t.Fatal(err)
	}
	return &simulation.Job{Disease: d, Population: s.population, Initial: s.initial, Dt: s.dt, Seed: 0x9a3c_0000_0007, Leap: true}
}

type course struct{ infections, recoveries []int64 }

func (c course) equal(other course) bool {
	return slices.Equal(c.infections, other.infections) && slices.Equal(c.recoveries, other.recoveries)
}

var fourStreams = []uint64{0, 1, 2, 5<<40 + 3}

func simulate(t testing.TB, job *simulation.Job, kernels Kernels, streams []uint64) (courses []course) {
	t.Helper()
	s, err := New(job, kernels, 1)
	if err == nil {
		err = s.Run(t.Context(), streams, func(_ int, infections, recoveries []int64) {
			courses = append(courses, course{slices.Clone(infections), slices.Clone(recoveries)})
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return courses
}

func hashOf(courses []course) uint64 {
	h := fnv.New64a()
	for _, c := range courses {
		_ = binary.Write(h, binary.LittleEndian, slices.Concat(c.infections, c.recoveries, []int64{-1}))
	}
	return h.Sum64()
}

// checkCounts checks what must hold of every outbreak that ran to its end.
func checkCounts(t interface{ Fatalf(string, ...any) }, job *simulation.Job, c course) {
	if len(c.infections) != len(c.recoveries) || c.infections[0] < job.Initial {
		t.Fatalf("%d and %d steps, the first with %d infections", len(c.infections), len(c.recoveries), c.infections[0])
	}
	var size, infected int64
	for k, x := range c.infections {
		size, infected = size+x, infected+x-c.recoveries[k]
		if last := k+1 == len(c.infections); x < 0 || c.recoveries[k] < 0 || size > job.Population || infected < 0 || (infected == 0) != last {
			t.Fatalf("step %d of %d: %d infections, %d recoveries, %d infected, %d so far", k, len(c.infections), x, c.recoveries[k], infected, size)
		}
	}
}

func TestOutbreaksArePinned(t *testing.T) {
	for name, s := range settings {
		t.Run(name, func(t *testing.T) {
			job := s.job(t)
			for _, set := range isa.Usable() {
				courses := simulate(t, job, Vector(set), fourStreams)
				for _, c := range courses {
					checkCounts(t, job, c)
				}
				if got := hashOf(courses); got != s.hash {
					t.Errorf("%s: the hash of %q is %#016x, want %#016x", set, name, got, s.hash)
				}
			}
		})
	}
}

func TestInitialCasesRecoverWhetherFollowedOrInACohort(t *testing.T) {
	job := setting{"fixed:1", "constant", 2, 0.05, 1000, 1}.job(t)
	plan, err := job.LeapPlan()
	if err != nil {
		t.Fatal(err)
	}
	for job.Initial = plan.Few - 1; job.Initial <= plan.Few+1; job.Initial++ {
		c := simulate(t, job, Scalar(), []uint64{0})[0]
		checkCounts(t, job, c)
		if c.recoveries[20] != c.infections[0] {
			t.Errorf("of %d cases in the first step, %d recover on time", c.infections[0], c.recoveries[20])
		}
	}
}

func TestHorizonOnlyCutsAnOutbreak(t *testing.T) {
	for _, name := range []string{"N1B", "atoms", "dying out"} {
		job := settings[name].job(t)
		whole := simulate(t, job, Scalar(), fourStreams)
		for _, job.Steps = range []int{1, 16, 33, 70, len(whole[0].infections)} {
			for i, cut := range simulate(t, job, Scalar(), fourStreams) {
				steps := min(job.Steps, len(whole[i].infections))
				if !cut.equal(course{whole[i].infections[:steps], whole[i].recoveries[:steps]}) {
					t.Errorf("%s: outbreak %d differs when cut at step %d", name, i, job.Steps)
				}
			}
		}
	}
}

func TestOutbreakIgnoresThoseBeforeIt(t *testing.T) {
	streams := []uint64{0, 1, 2, 3, 4, 5, 6, 7}
	for _, name := range []string{"EC", "dying out"} {
		job := settings[name].job(t)
		forwards := simulate(t, job, Scalar(), streams)
		slices.Reverse(streams)
		backwards := simulate(t, job, Scalar(), streams)
		slices.Reverse(backwards)
		if !slices.EqualFunc(forwards, backwards, course.equal) {
			t.Errorf("%s: the order of the streams changes them", name)
		}
	}
}

func TestFixedDurationKeepsItsLag(t *testing.T) {
	for lag, s := range map[int]setting{
		1:    {"fixed:1", "constant", 3, 1, 1e9, 1000},
		3:    {"fixed:0.3", "beta:2,5", 15, 0.1, 1e6, 5},
		20:   {"fixed:1", "beta:2,5", 2.559, 0.05, 1e10, 20},
		7000: {"fixed:7", "constant", 4, 0.001, 1e7, 500},
	} {
		c := simulate(t, s.job(t), Scalar(), []uint64{0})[0]
		if want := append(make([]int64, lag), c.infections[:len(c.infections)-lag]...); !slices.Equal(c.recoveries, want) {
			t.Errorf("%v: the recoveries are not the infections, %d steps later", s, lag)
		}
	}
}

func TestEndlessOutbreakIsRefused(t *testing.T) {
	job := setting{"fixed:1", "constant", 0, 1e-6, 100, 1}.job(t)
	s, err := New(job, Scalar(), 1)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Run(t.Context(), []uint64{0}, nil); !errors.Is(err, backend.ErrTooLong) {
		t.Errorf("got %v", err)
	}
	job.Steps = backend.MaxSteps
	if c := simulate(t, job, Scalar(), []uint64{0})[0]; len(c.recoveries) != backend.MaxSteps || slices.Max(c.recoveries) != 0 {
		t.Errorf("with a horizon: %d steps, and up to %d recoveries", len(c.recoveries), slices.Max(c.recoveries))
	}
}

func TestCancellationStopsAnOutbreakUnderWay(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	kernels := Scalar()
	kernels.accumulate = func(sums []int64, changes []int32, people int32) {
		cancel()
		accumulate(sums, changes, people)
	}
	s, err := New(settings["half infected"].job(t), kernels, 1)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Run(ctx, []uint64{0}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
