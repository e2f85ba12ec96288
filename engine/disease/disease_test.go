package disease

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/fault"
)

func mustParse(t *testing.T, duration, profile string) Disease {
	t.Helper()
	d, err := Parse(2, duration, profile)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestDurationsAgainstTextbookValues(t *testing.T) {
	for _, c := range []struct {
		text                   string
		mean, square, at, left float64
	}{
		{"exponential:2", 2, 8, 2, math.Exp(-1)},
		{"normal:1,1", 1.2875999709, 2.2875999709, 1, 0.5 / 0.8413447461},
		{"gamma:2,1.5", 3, 13.5, 3, 3 * math.Exp(-2)},
		{"lognormal:1,0.5", math.Exp(1.125), math.Exp(2.5), math.E, 0.5},
		{"weibull:2,3", 1.5 * math.Sqrt(math.Pi), 9, 3, math.Exp(-1)},
		{"fixed:3", 3, 9, 3, 0},
		{"table:0=1,1=0,2=1,4=2", 2.5, 9, 2, 0.5},
	} {
		d := mustParse(t, c.text, "constant")
		got := []float64{d.Duration.Mean(), d.MeanGenerationTime(), d.Duration.Survival(c.at)}
		if want := []float64{c.mean, c.square / c.mean / 2, c.left}; !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("%s: mean, generation time and survival are %v, want %v", c.text, got, want)
		}
		if d.Duration.String() != c.text {
			t.Errorf("%s prints as %s", c.text, d.Duration)
		}
	}
}

func TestBadLawsAreExplained(t *testing.T) {
	for _, c := range [][3]string{
		{"cauchy:1", "constant", "unknown law"},
		{"gamma:4", "constant", "gamma:SHAPE,SCALE"},
		{"gamma:4,x", "constant", `"x" is not a number`},
		{"fixed:NaN", "constant", "T is NaN"},
		{"lognormal:0,3", "constant", "too heavy"},
		{"table:0=1", "constant", "its mean is 0"},
		{"table:2=1,1=1", "constant", "later than"},
		{"table:1=1,1=1", "constant", "later than"},
		{"table:1", "constant", "not T=WEIGHT"},
		{"fixed", "table:0,0", "no positive weight"},
		{"fixed", "table:1,-1", "weight 2 is -1"},
		{"fixed", "step:1", "START is 1"},
		{"fixed", "constant:1", "write it as constant"},
	} {
		if _, err := Parse(2, c[0], c[1]); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s with %s: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestCasesAreThePapers(t *testing.T) {
	var got []string
	for _, name := range CaseNames() {
		d, err := Case(strings.ToLower(name))
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, fmt.Sprint(name, " ", d))
	}
	want := []string{
		"EC {2.559 exponential:1 constant}", "N1C {2.559 normal:1,1 constant}", "N1B {2.559 normal:1,1 beta:2,5}",
		"N2H {2.559 normal:2,0.2 step:0.5}", "DC {2.559 fixed:1 constant}", "DB {2.559 fixed:1 beta:2,5}",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestLawsPrintInFull(t *testing.T) {
	for _, c := range [][3]string{
		{"exponential", "step", "exponential:1 step:0.5"},
		{" Gamma: 4, 0.30000000000000004", "BETA:2,5", "gamma:4,0.30000000000000004 beta:2,5"},
	} {
		if d := mustParse(t, c[0], c[1]); fmt.Sprint(d.Duration, d.Profile) != c[2] {
			t.Errorf("got %v and %v, want %s", d.Duration, d.Profile, c[2])
		}
	}
}

func TestTablesAtTheirEdges(t *testing.T) {
	d := mustParse(t, "table:0=1,2=1,4=2", "table:1,3")
	times, chances := d.Duration.Atoms()
	clear(times) // the law has its own copy
	clear(chances)
	for name, c := range map[string][2]float64{
		"the mean":             {d.Duration.Mean(), 2.5},
		"survival before 0":    {d.Duration.Survival(-1), 1},
		"survival at 0":        {d.Duration.Survival(0), 0.75},
		"the lowest decile":    {d.Duration.Quantile(0.1), 0},
		"the median, at a tie": {d.Duration.Quantile(0.5), 2},
		"the highest decile":   {d.Duration.UpperQuantile(0.1), 4},
		"the CDF before 0":     {d.Profile.CDF(-1), 0},
		"the CDF after 1":      {d.Profile.CDF(2), 1},
	} {
		if c[0] != c[1] {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}
