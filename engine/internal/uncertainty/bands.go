package uncertainty

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/quadratic"
	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/engine/kernels"
)

// Smear returns the relative error that the correction for reporting error leaves in a sharp kernel.
func Smear(data *series.Data, s *series.Survey) float64 {
	return tuned.MisplacedShare * (1 - data.Reported + 2*s.FalseReports/s.Cases)
}

// Band returns A, D or B with its pointwise band, from the variances φ·(H + P)⁻¹. With the penalty as a
// prior, these allow for smoothing bias on average over the lags (Nychka, JASA 83, 1988).
func (k *Posterior) Band(ctx context.Context, smear float64) (kernels.Curve, error) {
	ceiling := 1.0 // for lags that the data do not reach
	if k.Kind == series.A {
		ceiling = max(2*floats.Sum(k.W), 3/max(k.Counts, 1))
	}
	biases, variances, err := k.pointwise(ctx)
	if err != nil {
		return kernels.Curve{}, err
	}
	if k.Kind == series.A {
		// The variances span orders of magnitude, so they are averaged as logarithms.
		biases, variances = k.averaged(biases), each(math.Exp, k.averaged(each(math.Log, variances)))
	}
	return band(k.W, biases, variances, smear, ceiling), nil
}

// pointwise returns each weight's bias and variance.
func (k *Posterior) pointwise(ctx context.Context) (biases, variances []float64, err error) {
	if biases, variances, err = k.delegate(nil); err != nil || variances != nil {
		return biases, variances, err
	}
	if err := k.factor(ctx); err != nil {
		return nil, nil, err
	}
	variances = k.precision().Diagonal()
	floats.Scale(k.LossScale(), variances)
	if k.Data.Gaussian || k.Kind == series.B {
		free := quadratic.Positive(k.W)
		units, spike := make([][]float64, len(free)), make([]float64, 2*k.Width)
		spike[k.Width] = 1
		for i, j := range free {
			units[i] = spike[k.Width-j:][:k.Width]
		}
		exact, err := k.sandwichVariances(ctx, units)
		if err != nil {
			return nil, nil, err
		}
		for i, j := range free {
			variances[j] = exact[i]
		}
	}
	return k.smoothingBias(), variances, nil
}

func each(f func(float64) float64, v []float64) []float64 {
	for j := range v {
		v[j] = f(v[j])
	}
	return v
}

// averaged returns a moving average of v under a triangle. A lag's own bias and variance turn on whether
// noise put it on the bound at 0, and the fit cannot resolve that. The triangle reaches to the lags that share one
// degree of freedom on each side, and further in the tail, where the kernel changes more slowly.
func (k *Posterior) averaged(v []float64) []float64 {
	shared := float64(len(quadratic.Positive(k.W))) / max(k.EffectiveDF, 1)
	mean, out := max(k.Moments().Mean, 1), make([]float64, len(v))
	for j := range v {
		reach, sum, weights := 1+tuned.BandReach*max(shared-1, 0)*math.Sqrt(max(float64(j)/mean, 1)), 0.0, 0.0
		reach = min(reach, float64(j+1)) // the first lags differ too much to share
		for i := j + 1 - int(math.Ceil(reach)); i < len(v) && float64(i-j) < reach; i++ {
			weight := reach - math.Abs(float64(i-j))
			sum, weights = sum+weight*v[i], weights+weight
		}
		out[j] = sum / weights
	}
	return out
}

// SurvivalBand returns the band of B = 1 − the running sum of D, from the posterior of D.
func (k *Posterior) SurvivalBand(ctx context.Context, survival []float64, smear float64) (kernels.Curve, error) {
	if err := k.factor(ctx); err != nil {
		return kernels.Curve{}, err
	}
	sums := make([][]float64, k.Width)
	for j := range sums {
		sums[j] = append(slices.Repeat([]float64{1}, j+1), make([]float64, k.Width-j-1)...)
	}
	variances, err := k.sandwichVariances(ctx, sums)
	if err != nil {
		return kernels.Curve{}, err
	}
	biases := k.smoothingBias()
	floats.Scale(-1, floats.CumSum(biases, biases))
	return band(survival, biases, variances, smear/2, 1), nil
}

// ProfileBand returns the band of I, whose values are the weights over their mean, by the delta method.
func (k *Posterior) ProfileBand(ctx context.Context, values []float64) (kernels.Curve, error) {
	cells := float64(k.Width)
	mean := floats.Sum(k.W) / cells
	_, variances, err := k.delegate(floats.ScaleTo(make([]float64, k.Width), 1/cells, values))
	if floats.Scale(1/square(mean), variances); err == nil && variances == nil {
		variances, err = k.profileVariances(ctx, values, mean)
	}
	if err != nil {
		return kernels.Curve{}, err
	}
	return band(values, make([]float64, k.Width), variances, 0, cells), nil
}

func (k *Posterior) profileVariances(ctx context.Context, values []float64, mean float64) ([]float64, error) {
	if err := k.factor(ctx); err != nil {
		return nil, err
	}
	precision, variances := k.precision(), make([]float64, k.Width)
	for j, value := range values {
		gradient := slices.Repeat([]float64{-value / float64(k.Width) / mean}, k.Width)
		gradient[j] += 1 / mean
		variances[j] = k.LossScale() * precision.Norm(gradient)
	}
	return variances, nil
}

// band returns the values with their bands, within [0, ceiling].
func band(values, biases, variances []float64, relativeError, ceiling float64) kernels.Curve {
	c := kernels.Curve{Values: values, Low: make([]float64, len(values)), High: make([]float64, len(values))}
	for j, value := range values {
		standardError := math.Hypot(math.Sqrt(variances[j]), relativeError*value)
		low, high := around(value, value-biases[j], standardError)
		// A value that noise pushed to 0 would have been negative without the bound,
		// so the band keeps its height there.
		high = max(high, z*standardError)
		c.Low[j], c.High[j] = min(max(low, 0), value), max(min(high, ceiling), value)
	}
	return c
}
