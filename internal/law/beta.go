package law

import (
	"gonum.org/v1/gonum/mathext"

	"github.com/epikernel/epikernel/internal/portable"
	"github.com/epikernel/epikernel/internal/quantile"
)

func init() {
	profiles.add("beta", "", func(p []float64) Profile { return beta{p[0], p[1]} }, between("A", 0.05, 1e3), between("B", 0.05, 1e3))
}

// beta has a density in proportion to x^(a−1)·(1−x)^(b−1).
type beta struct{ a, b float64 }

func (b beta) CDF(x float64) float64 { return mathext.RegIncBeta(b.a, b.b, x) }
func (b beta) Mean() float64         { return b.a / (b.a + b.b) }

func (b beta) Quantile(p float64) float64 {
	return checkedInverse(b.CDF, p, mathext.InvRegIncBeta(b.a, b.b, p), 1)
}

// Table takes y as the log odds of x, less their mode log(a/b).
func (b beta) Table() quantile.Table {
	return quantile.Transformed(b.logOddsDensity, func(y float64) float64 { return b.a / (b.a + float64(b.b*portable.Exp(-y))) }).Table()
}

// logOddsDensity is a·y − (a+b)·log((b + a·eʸ)/(a+b)).
func (b beta) logOddsDensity(y float64) float64 {
	if y > 0 {
		return beta{b.b, b.a}.logOddsDensity(-y) // by symmetry, so that nothing overflows
	}
	return float64(b.a*y) - float64((b.a+b.b)*portable.Log((b.b+float64(b.a*portable.Exp(y)))/(b.a+b.b)))
}
