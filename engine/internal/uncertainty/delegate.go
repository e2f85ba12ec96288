package uncertainty

import (
	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/series"
	"github.com/epikernel/epikernel/internal/solving"
)

// delegate is pointwise on the back end that solved the fit, for each w[j] − less[j]·Σw. It returns nils if the host must do it.
func (k *Posterior) delegate(less []float64) (biases, variances []float64, err error) {
	solver, regression := k.Delegated()
	if !k.Model.Delegated() || k.Data.Gaussian {
		return nil, nil, nil
	}
	task := &solving.Spread{
		Regression: regression, W: k.W, Anchor: k.Model.Anchor, Less: less,
		Ridge: k.Ridge, Lambda: k.Solution.Smoothing, Prior: k.lambda, LossScale: k.LossScale(),
	}
	if k.Kind == series.B {
		task.Durations = k.durationLaw()
	}
	if err := solver.Solve(task); err != nil || !task.Found {
		return nil, nil, err
	}
	floats.Scale(k.LossScale(), task.Variances)
	for j, model := range task.Meats {
		if k.W[j] > 0 {
			task.Variances[j] = k.sandwich(meat{model: model}, task.Roughness[j])
		}
	}
	return task.Biases, task.Variances, nil
}
