package series

import (
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// bumps returns a peak of each height, 100 steps apart, above one case a step.
func bumps(heights ...float64) []float64 {
	cases := make([]float64, 100*len(heights))
	for k := range cases {
		cases[k] = 1 + math.Round(heights[k/100]*math.Exp(-math.Pow(float64(k%100-50)/10, 2)))
	}
	return cases
}

func TestPeakSpacing(t *testing.T) {
	backlog := bumps(50, 0, 0)
	backlog[200] = 5000
	// Each generation is twice the last, and lasts 10 steps.
	generations := make([]float64, 410)
	generations[0] = 100
	for k := 100; k < len(generations); k++ {
		if k%100 < 10 {
			generations[k] = 10 * math.Exp2(float64(k/100))
		}
	}
	stray := slices.Concat([]float64{1}, make([]float64, 99), bumps(500, 500, 500))
	for name, c := range map[string]struct {
		outbreak ensemble.Outbreak
		want     int
	}{
		"equal seasons":                 {ensemble.Outbreak{Infections: bumps(50, 50, 50)}, 100},
		"a pandemic among them":         {ensemble.Outbreak{Infections: bumps(50, 50, 5000, 50)}, 100},
		"two waves":                     {ensemble.Outbreak{Infections: bumps(50, 50)}, 100},
		"a stray case, and seasons":     {ensemble.Outbreak{Infections: stray}, 100},
		"one wave":                      {ensemble.Outbreak{Infections: bumps(0, 50, 0)}, 0},
		"a bump within chance":          {ensemble.Outbreak{Infections: bumps(50, 2)}, 0},
		"a backlog":                     {ensemble.Outbreak{Infections: backlog}, 0},
		"an outbreak that stalled once": {ensemble.Outbreak{Infections: bumps(50, 50), Recoveries: bumps(50, 50)}, 0},
		"a small one that did":          {ensemble.Outbreak{Infections: bumps(15, 15)}, 0},
		"generations":                   {ensemble.Outbreak{Infections: generations}, 0},
	} {
		e, err := ensemble.New(1, c.outbreak)
		if err != nil {
			t.Fatal(err)
		}
		if got := New(e, Conventions{Reported: 1}).PeakSpacing(); got != c.want {
			t.Errorf("%s: the peaks are %d steps apart, want %d", name, got, c.want)
		}
	}
}
