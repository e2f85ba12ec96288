package series

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
)

func dataOf(t *testing.T, c Conventions, outbreaks ...ensemble.Outbreak) *Data {
	t.Helper()
	e, err := ensemble.New(1, outbreaks...)
	if err != nil {
		t.Fatal(err)
	}
	return New(e, c)
}

func surveyOf(t *testing.T, outbreaks ...ensemble.Outbreak) *Survey {
	t.Helper()
	s, err := dataOf(t, Conventions{Reported: 1}, outbreaks...).Survey(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// pairings calls visit with the total duration under each way to give every recovery a case of its own, no later than it.
func pairings(cases, recoveries []int, total int, visit func(total int)) {
	if len(recoveries) == 0 {
		visit(total)
		return
	}
	for i, start := range cases {
		if start <= recoveries[0] {
			others := append(append([]int(nil), cases[:i]...), cases[i+1:]...)
			pairings(others, recoveries[1:], total+recoveries[0]-start, visit)
		}
	}
}

func TestCountedBoundsAreTheExtremesOverAllPairings(t *testing.T) {
	const steps, people = 12, 6
	// A finished outbreak of 100 people with 8 steps each keeps the unrecovered under a tenth of the time.
	finished := ensemble.Outbreak{Infections: make([]float64, 9), Recoveries: make([]float64, 9)}
	finished.Infections[0], finished.Recoveries[8] = 100, 100
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		o := ensemble.Outbreak{Infections: make([]float64, steps), Recoveries: make([]float64, steps)}
		var cases, recoveries []int
		observed := 0 // the time that everyone is seen to be infected
		for range people {
			start := random.IntN(steps)
			end := min(start+random.IntN(8), steps)
			o.Infections[start]++
			if cases, observed = append(cases, start), observed+end-start; end < steps {
				o.Recoveries[end]++
				recoveries = append(recoveries, end)
			}
		}
		least := observed
		pairings(cases, recoveries, 0, func(total int) { least = min(least, total) })
		// At the other extreme, the longest that the unrecovered can have waited comes again.
		recovered := float64(100 + len(recoveries))
		wantLeast, wantMost := float64(800+least)/recovered, float64(800+2*observed-least)/recovered
		got, known := surveyOf(t, o, finished).MeanDuration()
		if !known || math.Abs(got.Least-wantLeast)+math.Abs(got.Most-wantMost) > 1e-12 || got.Estimate < got.Least || got.Estimate > got.Most {
			t.Fatalf("cases at %v and recoveries at %v give %+v, want %v to %v", cases, recoveries, got, wantLeast, wantMost)
		}
	}
}

func TestWhenTheMeanIsCounted(t *testing.T) {
	type counts = []float64
	for name, c := range map[string]struct {
		outbreak ensemble.Outbreak
		known    bool
	}{
		"the unrecovered have 9% of the time":  {ensemble.Outbreak{Infections: counts{191, 9}, Recoveries: counts{0, 191}}, true},
		"the unrecovered have 11% of the time": {ensemble.Outbreak{Infections: counts{189, 11}, Recoveries: counts{0, 189}}, false},
		"more recoveries than cases":           {ensemble.Outbreak{Infections: counts{9, 0, 0}, Recoveries: counts{0, 0, 10}}, false},
		"a gap":                                {ensemble.Outbreak{Infections: counts{4, math.NaN(), 4, 0}, Recoveries: counts{0, 0, 0, 12}}, false},
		"prevalence from the first case":       {ensemble.Outbreak{Infections: counts{5, 9, 0}, Prevalence: counts{5, 14, 0}}, true},
		"prevalence from before the series":    {ensemble.Outbreak{Infections: counts{5, 9, 0}, Prevalence: counts{25, 34, 20}}, false},
	} {
		if got, known := surveyOf(t, c.outbreak).MeanDuration(); known != c.known {
			t.Errorf("%s: got %+v, known %v", name, got, known)
		}
	}
}

func TestCountedCV2IsThatOfThePeople(t *testing.T) {
	// Each step's cases last 1, 2 and 6 steps, which have the mean 3 and the variance 14/3.
	o := ensemble.Outbreak{Infections: make([]float64, 20), Recoveries: make([]float64, 20)}
	for start, each := range []float64{1, 4, 0, 9, 2} {
		for _, duration := range []int{1, 2, 6} {
			o.Infections[start] += each
			o.Recoveries[start+duration] += each
		}
	}
	if got, known := surveyOf(t, o, o).DurationCV2(); !known || math.Abs(got-14.0/27) > 1e-12 {
		t.Errorf("got %v, known %v, want 14/27", got, known)
	}
}
