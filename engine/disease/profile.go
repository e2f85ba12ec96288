package disease

import (
	"sort"

	"gonum.org/v1/gonum/mathext"

	"github.com/epikernel/epikernel/engine/fault"
)

// Profile is the law of where in an infection a contact falls, as a share of
// its duration. Its density on [0, 1] is the infectiousness profile I.
type Profile struct {
	text string
	law  profileLaw
}

type profileLaw interface {
	cdf(x float64) float64
	quantile(p float64) float64
	mean() float64
}

var profileForms = []form[profileLaw]{
	{"constant", nil, func([]float64) profileLaw { return step{0} }},
	{"beta", []parameter{between("A", 0.05, 1e3), between("B", 0.05, 1e3)}, func(p []float64) profileLaw { return beta{p[0], p[1]} }},
	{"step", []parameter{between("START", 0, 0.999).or(0.5)}, func(p []float64) profileLaw { return step{p[0]} }},
}

// ParseProfile reads one of
//
//	constant
//	beta:A,B
//	step:START          zero before the share START of the infection, then constant
//	table:WEIGHT,...    as ProfileTable
func ParseProfile(text string) (Profile, error) {
	if body, ok := tableBody(text); ok {
		weights, err := parseNumbers(body)
		if err != nil {
			return Profile{}, fault.Inputf("profile table: %w", err)
		}
		return ProfileTable(weights)
	}
	law, canonical, err := parseForm(text, profileForms, "table:WEIGHT,...")
	if err != nil {
		return Profile{}, fault.Inputf("profile %q: %w", text, err)
	}
	return Profile{canonical, law}, nil
}

// ProfileTable returns the profile that is constant on each of len(weights)
// equal cells of [0, 1], in proportion to the cell's weight.
func ProfileTable(weights []float64) (Profile, error) {
	if err := checkWeights(weights); err != nil {
		return Profile{}, fault.Inputf("profile table: %w", err)
	}
	edges := make(cells, len(weights)+1)
	for i, chance := range normalised(weights) {
		edges[i+1] = edges[i] + chance
	}
	for i, total := 0, edges[len(weights)]; i < len(edges); i++ {
		edges[i] /= total
	}
	return Profile{"table:" + formatNumbers(weights), edges}, nil
}

// String returns a text that ParseProfile reads back as the same profile.
func (p Profile) String() string { return p.text }

// CDF returns the share of contacts made by the share x of an infection.
func (p Profile) CDF(x float64) float64 { return p.law.cdf(min(max(x, 0), 1)) }

// Quantile inverts CDF, for a share in [0, 1]. It jumps across a table's empty cells.
func (p Profile) Quantile(share float64) float64 { return p.law.quantile(share) }

// Cells returns the mean of I on each of n equal cells of [0, 1].
func (p Profile) Cells(n int) []float64 {
	means := make([]float64, n)
	for i := range means {
		means[i] = float64(n) * (p.CDF(float64(i+1)/float64(n)) - p.CDF(float64(i)/float64(n)))
	}
	return means
}

// TableSize returns the number of cells of a tabled profile, and 0 for any other.
func (p Profile) TableSize() int {
	if c, ok := p.law.(cells); ok {
		return len(c) - 1
	}
	return 0
}

type step struct{ start float64 }

func (s step) cdf(x float64) float64      { return max(0, x-s.start) / (1 - s.start) }
func (s step) quantile(p float64) float64 { return s.start + float64(p*(1-s.start)) }
func (s step) mean() float64              { return (1 + s.start) / 2 }

type beta struct{ a, b float64 }

func (b beta) cdf(x float64) float64 { return mathext.RegIncBeta(b.a, b.b, x) }
func (b beta) quantile(p float64) float64 {
	return checkedInverse(b.cdf, p, mathext.InvRegIncBeta(b.a, b.b, p), 1)
}
func (b beta) mean() float64 { return b.a / (b.a + b.b) }

// cells holds a piecewise constant profile as its CDF at the cells' edges.
type cells []float64

func (c cells) cdf(x float64) float64 {
	n := len(c) - 1
	position := float64(x * float64(n))
	i := min(int(position), n-1)
	return c[i] + float64((position-float64(i))*(c[i+1]-c[i]))
}

func (c cells) quantile(p float64) float64 {
	n := len(c) - 1
	i := sort.Search(n-1, func(i int) bool { return c[i+1] >= p && c[i+1] > 0 })
	return (float64(i) + (p-c[i])/(c[i+1]-c[i])) / float64(n)
}

func (c cells) mean() (sum float64) {
	n := len(c) - 1
	for i := range n {
		sum += (c[i+1] - c[i]) * (float64(i) + 0.5) / float64(n)
	}
	return sum
}
