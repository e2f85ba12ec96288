package tensors_test

import (
	"errors"
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/tensors"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func of(backing any, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(backing))
}

func describe(e *ensemble.Ensemble) string {
	text := fmt.Sprint(e.Dt, e.Dated)
	for i := range e.Len() {
		text += fmt.Sprint(e.At(i))
	}
	return text
}

func TestEnsembleSurvivesTheRoundTrip(t *testing.T) {
	e := must(ensemble.New(7,
		ensemble.Outbreak{Name: "a", Start: 18000, Infections: []float64{1, math.NaN(), 0.5}, Imported: []float64{2, 0, 0}},
		ensemble.Outbreak{Name: "b", Population: 1e10, Infections: []float64{300}, Recoveries: []float64{1}}))
	e.Dated = true
	counts := must(tensors.FromEnsemble(e))
	if got := fmt.Sprint(counts.Recoveries.Data(), counts.Prevalence); got != "[NaN NaN NaN 1 0 0] <nil>" {
		t.Errorf("the recoveries and prevalence are %s", got)
	}
	if got := describe(must(counts.Ensemble())); got != describe(e) {
		t.Errorf("got %s, want %s", got, describe(e))
	}
}

func TestViewsAreReadAsTheyLook(t *testing.T) {
	for _, dtype := range []tensor.Dtype{tensor.Float64, tensor.Float32, tensor.Int, tensor.Int16, tensor.Uint8, tensor.Uint64} {
		grid := func() *tensor.Dense { return of(tensor.Range(dtype, 0, 12), 3, 4) }
		transposed := func(v tensor.Tensor) tensor.Tensor { return must(v, v.T()) }
		masked := tensor.New(tensor.WithShape(2, 2), tensor.WithBacking(tensor.Range(dtype, 0, 4), []bool{false, true, false, false}))
		for want, view := range map[string]tensor.Tensor{
			"[0 1 2 3][4 5 6 7][8 9 10 11]":  grid(),
			"[0 4 8][1 5 9][2 6 10][3 7 11]": transposed(grid()),
			"[5 6][9 10]":                    must(grid().Slice(tensor.S(1, 3), tensor.S(1, 3))),
			"[5 9][6 10]":                    transposed(must(grid().Slice(tensor.S(1, 3), tensor.S(1, 3)))),
			"[6 10][7 11]":                   must(transposed(grid()).Slice(tensor.S(2, 4), tensor.S(1, 3))),
			"[1 3][5 7][9 11]":               must(grid().Slice(nil, tensor.S(1, 4, 2))),
			"[2 6 10]":                       must(grid().Slice(nil, tensor.S(2))),
			"[4 5 6 7]":                      must(grid().Slice(tensor.S(1))),
			"[6]":                            must(grid().Slice(tensor.S(1), tensor.S(2))),
			"[7 8][10 11]":                   must(of(tensor.Range(dtype, 0, 12), 2, 2, 3).Slice(tensor.S(1), nil, tensor.S(1, 3))),
			"[0 1 2][3 4 5]":                 tensor.New(tensor.WithShape(2, 3), tensor.AsFortran(tensor.Range(dtype, 0, 6))),
			"[0 2][NaN 3]":                   transposed(masked),
		} {
			e, got := must(tensors.Counts{Dt: 1, Infections: view}.Ensemble()), ""
			for i := range e.Len() {
				got += fmt.Sprint(e.At(i).Infections)
			}
			if got != want {
				t.Errorf("%v: got %s, want %s", dtype, got, want)
			}
		}
	}
}

func TestDerivativesFollowFromTheDesignAndVanishAtTheFit(t *testing.T) {
	b := must(cpu.New(cpu.Options{}))
	e := must(engine.Simulate(t.Context(), b, engine.SimulateOptions{Disease: must(disease.Case("EC")), Dt: 0.5, Count: 8, MajorOnly: true}))
	for _, name := range []string{"A", "D", "B"} {
		r := must(tensors.NewRegression(t.Context(), b, e, tensors.RegressionOptions{Kernel: name, Lags: 6}))
		design, response, err := r.Design(t.Context())
		x := mat.NewDense(must(design, err).Shape()[0], 7-r.FirstLag(), design.Float64s())
		rows, width := x.Dims()

		// The kernel is a column of a float32 matrix, so its values are not adjacent.
		kernel := must(of(tensor.Range(tensor.Float32, 1, 1+2*width), width, 2).Slice(nil, tensor.S(1)))
		w := floats.Span(make([]float64, width), 2, float64(2*width))
		wantLoss, wantGradient, wantHessian := 0.0, make([]float64, width), mat.NewDense(width, width, nil)
		for k := range rows {
			mean, y := floats.Dot(x.RawRowView(k), w), response.Float64s()[k]
			wantLoss += mean
			floats.Add(wantGradient, x.RawRowView(k))
			if y > 0 {
				wantLoss -= y * math.Log(mean)
				floats.AddScaled(wantGradient, -y/mean, x.RawRowView(k))
				wantHessian.RankOne(wantHessian, y/mean/mean, x.RowView(k), x.RowView(k))
			}
		}
		loss, gradient, err := r.Gradient(t.Context(), kernel)
		got := append(append(must(gradient, err).Float64s(), loss), must(r.Hessian(t.Context(), kernel)).Float64s()...)
		if want := append(append(wantGradient, wantLoss), wantHessian.RawMatrix().Data...); !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}

		if name == "A" {
			fit := must(engine.Fit(t.Context(), b, e, kernels.Options{Kernels: []string{"A"}, Lags: 6, Smoothing: new(0.0), NoIntervals: true}))
			_, gradient, err := r.Gradient(t.Context(), of(fit.Kernels.A.Values, width))
			for j, g := range must(gradient, err).Float64s() {
				if g < -1e-3 || math.Abs(g*fit.Kernels.A.Values[j]) > 1e-3 {
					t.Errorf("at the fit, lag %d has value %v and gradient %v", j+1, fit.Kernels.A.Values[j], g)
				}
			}
		}
		must(0, r.Close())
	}
}

func TestBadValuesAreInputErrors(t *testing.T) {
	two := of([]float64{1, 2}, 2)
	e := must(tensors.Counts{Dt: 1, Infections: two}.Ensemble())
	regression := func(o tensors.RegressionOptions) (*tensors.Regression, error) {
		return tensors.NewRegression(t.Context(), reference.New(), e, o)
	}
	r := must(regression(tensors.RegressionOptions{Kernel: "A", Lags: 2}))
	defer r.Close()
	failure := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"Dt is 0":              failure(tensors.Counts{Infections: two}.Ensemble()),
		"Infections is nil":    failure(tensors.Counts{Dt: 1, Infections: (*tensor.Dense)(nil)}.Ensemble()),
		"vector or a matrix":   failure(tensors.Counts{Dt: 1, Infections: of(make([]int, 8), 2, 2, 2)}.Ensemble()),
		"its type is bool":     failure(tensors.Counts{Dt: 1, Infections: of([]bool{true, false}, 2)}.Ensemble()),
		"-1 infections":        failure(tensors.Counts{Dt: 1, Infections: of([]int{1, -1}, 2)}.Ensemble()),
		"Recoveries has shape": failure(tensors.Counts{Dt: 1, Infections: two, Recoveries: of([]int{1, 2}, 2, 1)}.Ensemble()),
		"Names has 2":          failure(tensors.Counts{Dt: 1, Infections: two, Names: []string{"a", "b"}}.Ensemble()),
		"Steps[0] is 3":        failure(tensors.Counts{Dt: 1, Infections: two, Steps: []int{3}}.Ensemble()),
		"no rows":              failure(tensors.FromEnsemble(&ensemble.Ensemble{})),
		`has "I"`:              failure(regression(tensors.RegressionOptions{Kernel: "I", Lags: 2})),
		"need recoveries":      failure(regression(tensors.RegressionOptions{Kernel: "D", Lags: 2})),
		"vector of 2":          failure(r.Hessian(t.Context(), of([]int{1, 2, 3}, 3))),
		"not finite":           failure(r.Hessian(t.Context(), of([]float64{1, math.NaN()}, 2))),
		"infinite":             failure(r.Hessian(t.Context(), of([]int{0, 1}, 2))),
	} {
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}

func TestTheCommandDoesNotLinkTensors(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	linked := string(must(exec.CommandContext(t.Context(), "go", "list", "-deps", "../../cmd/epikernel").Output()))
	if strings.Contains(linked, "gorgonia.org/") || !strings.Contains(linked, "engine/table\n") {
		t.Errorf("the command links\n%s", linked)
	}
}
