package ensemble

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/fault"
)

func TestOutbreaksComeBackAsTheyWentIn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	awkward := []float64{0, 1, 254, 255, 256, 0.5, 254.5, 1e10, math.NaN()}
	var e Ensemble
	want := make([]Outbreak, 500)
	for i := range want {
		want[i] = Outbreak{Name: strings.Repeat("x", i%3), Start: float64(i), Population: float64(i % 2)}
		steps := 1 + random.IntN(40)
		for s, counts := range want[i].series() {
			for range steps * max(random.IntN(2), 1-s) {
				*counts = append(*counts, awkward[random.IntN(len(awkward))])
			}
		}
		if err := e.Append(&want[i]); err != nil {
			t.Fatal(err)
		}
	}
	var got Outbreak
	for i, o := range want {
		e.Load(i, &got)
		same := got.Name == o.Name && got.Start == o.Start && got.Population == o.Population && e.Steps(i) == len(o.Infections)
		for s, counts := range o.series() {
			same = same && floats.Same(*counts, *got.series()[s])
		}
		if !same {
			t.Fatalf("outbreak %d: got %v, want %v", i, got, o)
		}
	}
}

func TestAppendCountsOfAnySize(t *testing.T) {
	var e Ensemble
	sizes := []int64{0, 254, 255, 256, 1e10, 3}
	for _, n := range sizes {
		if err := e.AppendCounts("a", 1e10, []int64{1, n}, []int64{n, 1}); err != nil {
			t.Fatal(err)
		}
	}
	for i, n := range sizes {
		if o := e.At(i); !slices.Equal(o.Infections, []float64{1, float64(n)}) || !slices.Equal(o.Recoveries, []float64{float64(n), 1}) {
			t.Errorf("count %d came back as %v", n, o)
		}
	}
	if err := e.AppendCounts("a", 1, []int64{1}, []int64{-1}); err == nil || e.Len() != len(sizes) {
		t.Errorf("a negative count gave error %v and %d outbreaks", err, e.Len())
	}
}

func TestAppendingToASliceLeavesItsParentAlone(t *testing.T) {
	e, err := New(1, Outbreak{Infections: []float64{1}}, Outbreak{Infections: []float64{2}})
	if err != nil {
		t.Fatal(err)
	}
	part := e.Slice(0, 1)
	if err := part.Append(&Outbreak{Infections: []float64{9}}); err != nil {
		t.Fatal(err)
	}
	if e.At(1).Infections[0] != 2 || part.At(1).Infections[0] != 9 {
		t.Errorf("parent has %v, slice has %v", e.At(1), part.At(1))
	}
}

func TestFlawsAreNamed(t *testing.T) {
	one := []float64{1}
	for want, o := range map[string]Outbreak{
		"no steps":                        {},
		"step 1 has -1 infections":        {Infections: []float64{1, -1}},
		"step 0 has +Inf recoveries":      {Infections: one, Recoveries: []float64{math.Inf(1)}},
		"2 steps of prevalence":           {Infections: one, Prevalence: []float64{1, 1}},
		"population is NaN":               {Infections: one, Population: math.NaN()},
		"delays, but no recoveries":       {Infections: one, Delays: []Delay{{People: 1}}},
		"starts in step 1":                {Infections: one, Recoveries: one, Delays: []Delay{{Step: 1, People: 1}}},
		"that of 0 people":                {Infections: one, Recoveries: one, Delays: []Delay{{}}},
		"length 2, and was watched for 1": {Infections: one, Recoveries: one, Delays: []Delay{{People: 1, Length: 2, Watched: 1}}},
		"starts at time NaN":              {Infections: one, Start: math.NaN()},
	} {
		if _, err := New(1, o); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDelaysAreCopiedAndStayWithTheirOutbreak(t *testing.T) {
	one, delays := []float64{1}, []Delay{{People: 1, Watched: 2, Length: 1}}
	e, err := New(1, Outbreak{Infections: one, Recoveries: one, Delays: delays}, Outbreak{Infections: one})
	if err != nil {
		t.Fatal(err)
	}
	delays[0].People, e.At(0).Delays[0].Length = 5, 0
	o := e.Slice(0, 1).At(0)
	if !slices.Equal(o.Delays, []Delay{{People: 1, Watched: 2, Length: 1}}) || !e.HasDelays(0) {
		t.Errorf("got %v", o.Delays)
	}
	if e.Load(1, &o); len(o.Delays) > 0 || e.HasDelays(1) {
		t.Errorf("the next outbreak has %v", o.Delays)
	}
}
