package disease

import "github.com/epikernel/epikernel/internal/law"

// Profile is the law of where in an infection a contact falls, as a share of
// its duration. Its density on [0, 1] is the infectiousness profile I.
type Profile law.Named[law.Profile]

func (p Profile) law() law.Profile { return law.Named[law.Profile](p).Law() }

// ParseProfile reads one of
//
//	constant
//	beta:A,B
//	step:START          zero before the share START of the infection, then constant
//	table:WEIGHT,...    as ProfileTable
func ParseProfile(text string) (Profile, error) {
	named, err := law.ParseProfile(text)
	return Profile(named), err
}

// ProfileTable returns the profile that is constant on each of len(weights)
// equal cells of [0, 1], in proportion to the cell's weight.
func ProfileTable(weights []float64) (Profile, error) {
	named, err := law.ProfileTable(weights)
	return Profile(named), err
}

// String returns a text that ParseProfile reads back as the same profile.
func (p Profile) String() string { return law.Named[law.Profile](p).String() }

// CDF returns the share of contacts made by the share x of an infection.
func (p Profile) CDF(x float64) float64 { return p.law().CDF(min(max(x, 0), 1)) }

// Quantile inverts CDF, for a share in [0, 1]. It jumps across a table's empty cells.
func (p Profile) Quantile(share float64) float64 { return p.law().Quantile(share) }

// Cells returns the mean of I on each of n equal cells of [0, 1].
func (p Profile) Cells(n int) []float64 {
	means := make([]float64, n)
	for i := range means {
		means[i] = float64(n) * (p.CDF(float64(i+1)/float64(n)) - p.CDF(float64(i)/float64(n)))
	}
	return means
}

// TableSize returns the number of cells of a tabled profile, and 0 for any other.
func (p Profile) TableSize() int { return law.TableSize(p.law()) }
