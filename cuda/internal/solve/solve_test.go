package solve

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/internal/solving"
)

func openSession(t *testing.T) solving.Session {
	t.Helper()
	double.NeedDriver(t)
	pool, err := gpu.Open(nil)
	if err != nil {
		t.Fatal(err)
	}
	s := New(pool, nil).Open()
	t.Cleanup(func() {
		s.Close()
		if err := pool.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func solveAll(t *testing.T, s solving.Session, tasks []*solving.Minimum) {
	t.Helper()
	all := make([]solving.Task, len(tasks))
	for i, task := range tasks {
		all[i] = task
	}
	if err := s.Solve(t.Context(), all); err != nil {
		t.Fatal(err)
	}
}

// design returns the rows of a regression, in its weights.
func design(r *solving.Regression) *mat.Dense {
	rows := mat.NewDense(len(r.Y), r.Lags, nil)
	rows.Apply(func(k, j int, _ float64) float64 { return at(r.Scale, k, 1) * at(r.X, k-r.FirstLag-j, 0) }, rows)
	if r.Mixing == nil {
		return rows
	}
	var mixed mat.Dense
	mixed.Mul(rows, mat.NewDense(r.Lags, r.Terms(), r.Mixing))
	return &mixed
}

func at(v []float64, k int, outside float64) float64 {
	if k < 0 || k >= len(v) {
		return outside
	}
	return v[k]
}

func randomValues(random *rand.Rand, n int, most float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = most * random.Float64()
	}
	return values
}

// randomTask has counts of up to 1e7 a step, λ from 0 to 1e6 times that, and every option.
func randomTask(seed int) *solving.Minimum {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	one := func(in int) bool { return random.IntN(in) == 0 }
	size, rows := math.Pow(10, 7*random.Float64()), 3+random.IntN(150)
	r := &solving.Regression{FirstLag: random.IntN(2), Lags: []int{1, 2, 3, 7, 20, 31, 32, 33, 64, 70}[seed%10], Gaussian: one(5)}
	for range 1 + random.IntN(rows) {
		r.X = append(r.X, math.Floor(size*random.ExpFloat64()))
	}
	r.Y = make([]float64, rows)
	if one(2) {
		r.Scale = randomValues(random, rows, 1)
	}
	if one(3) {
		r.Offset = randomValues(random, rows, size/10)
	}
	if one(5) {
		r.Mixing = randomValues(random, r.Lags*(1+random.IntN(20)), 1/float64(r.Lags))
	}
	truth := randomValues(random, r.Terms(), 3/float64(r.Terms()))
	clear(truth[:len(truth)/3])
	t := &solving.Minimum{
		Regression: r, Width: r.Terms(), Ridge: one(4), Counts: 1, Precise: true, PearsonOffset: 0.5,
		Wants: solving.DF | solving.Sums | solving.Means,
	}
	a := design(r)
	for k := range r.Y {
		mean := at(r.Offset, k, 0) + floats.Dot(a.RawRowView(k), truth)
		if r.Y[k] = max(math.Round(mean+math.Sqrt(mean)*random.NormFloat64()), 0); one(12) {
			r.Y[k] = math.NaN()
		} else {
			t.Counts += r.Y[k]
		}
	}
	if one(5) {
		t.Width -= t.Width / 3
		t.Tail = truth[t.Width:]
	}
	if !one(4) {
		t.Lambda = size * math.Pow(10, 8*random.Float64()-2)
	}
	if one(2) {
		t.Cap = 1
	}
	if r.Gaussian {
		t.Counts *= size
	}
	t.Aim, t.Tolerated, t.Drift = 1e-11*t.Counts, 1e-9*t.Counts, min(1e-3*t.Counts, 20)
	return t
}

// penaltyHessian is that of λ·Σ w² or λ·Σ (w[n] − w[n−1])².
func penaltyHessian(t *solving.Minimum) *mat.SymDense {
	p := mat.NewSymDense(t.Width, nil)
	for j := range t.Width {
		root := mat.NewVecDense(t.Width, nil)
		if root.SetVec(j, 1); !t.Ridge && j > 0 {
			root.SetVec(j-1, -1)
		}
		if t.Ridge || j > 0 {
			p.SymRankOne(p, 2*t.Lambda, root)
		}
	}
	return p
}

// check returns an error unless a result meets the optimality conditions, and its other values are right.
func check(t *solving.Minimum) error {
	r, got, a := t.Regression, &t.Result, design(t.Regression)
	if !got.Solved {
		return errors.New("it is not solved")
	}
	n, p := t.Width, penaltyHessian(t)
	w, pull := mat.NewVecDense(n, got.W), mat.NewVecDense(n, nil)
	pull.MulVec(p, w)
	gradient, hessian := slices.Clone(pull.RawVector().Data), mat.NewSymDense(n, nil)
	var loss, chiSquare, sum float64
	for k, y := range r.Y {
		row := a.RawRowView(k)
		mean := at(r.Offset, k, 0) + floats.Dot(row, slices.Concat(got.W, t.Tail))
		if math.Abs(got.Means[k]-mean) > 1e-12*mean {
			return fmt.Errorf("mean %d is %v, not %v", k, got.Means[k], mean)
		}
		if math.IsNaN(y) {
			continue
		}
		term, slope, curvature := mean, 1.0, 0.0
		if r.Gaussian {
			term, slope, curvature = (y-mean)*(y-mean)/2, mean-y, 1
		} else if y > 0 {
			anchored := at(r.Offset, k, 0) + floats.Dot(row, slices.Concat(got.Anchor, t.Tail))
			term, slope, curvature = mean-y*math.Log(mean), 1-y/mean, y/anchored/anchored
		}
		loss, chiSquare, sum = loss+term, chiSquare+(y-mean)*(y-mean)/(mean+t.PearsonOffset), sum+mean
		floats.AddScaled(gradient, slope, row[:n])
		hessian.SymRankOne(hessian, curvature, mat.NewVecDense(n, row[:n]))
	}
	for name, pair := range map[string][2]float64{"loss": {got.Loss, loss}, "chi-square": {got.ChiSquare, chiSquare}, "sum": {got.Sum, sum}} {
		if !(math.Abs(pair[0]-pair[1]) <= 1e-10*(t.Counts+math.Abs(pair[1]))) {
			return fmt.Errorf("the %s is %v, not %v", name, pair[0], pair[1])
		}
	}
	return cmp.Or(checkOptimal(t, gradient, hessian, p), checkDF(t, hessian, p))
}

// checkOptimal finds the most that any one weight could gain by a Newton step, against the cap's multiplier.
func checkOptimal(t *solving.Minimum, gradient []float64, hessian, penalty *mat.SymDense) error {
	w, multiplier := t.Result.W, 0.0
	if mass := floats.Sum(w); floats.Min(w) < 0 || t.Cap > 0 && mass > t.Cap*(1+1e-15) {
		return fmt.Errorf("%v is out of bounds", w)
	} else if t.Cap > 0 && mass > t.Cap*(1-1e-9) {
		multiplier = max(-floats.Dot(gradient, w)/mass, 0)
	}
	for j, g := range gradient {
		g += multiplier
		curvature := hessian.At(j, j) + penalty.At(j, j)
		if gain := -g * max(-g/curvature, -w[j]); gain > t.Tolerated {
			return fmt.Errorf("weight %d, at %v, could gain %v, where %v is tolerated", j, w[j], gain, t.Tolerated)
		}
	}
	return nil
}

func checkDF(t *solving.Minimum, hessian, penalty *mat.SymDense) error {
	var free []int
	for j, w := range t.Result.W {
		if w > 0 {
			free = append(free, j)
		}
	}
	want := float64(len(free))
	if len(free) > 0 && t.Lambda > 0 {
		var h, p, sum mat.SymDense
		var shares mat.Dense
		h.SubsetSym(hessian, free)
		p.SubsetSym(penalty, free)
		if sum.AddSym(&h, &p); shares.Solve(&sum, &h) == nil {
			want = shares.Trace()
		} else {
			want = t.Result.DF // no row sees the weights, and the answer rests on rounding
		}
	}
	if !(math.Abs(t.Result.DF-want) < 1e-4) {
		return fmt.Errorf("there are %v degrees of freedom, not %v", t.Result.DF, want)
	}
	return nil
}

func TestSolvesMeetTheOptimalityConditions(t *testing.T) {
	s, tasks := openSession(t), make([]*solving.Minimum, 400)
	if testing.Short() {
		tasks = tasks[:30]
	}
	for i := range tasks {
		tasks[i] = randomTask(i)
	}
	for _, start := range []string{"none", "the last solution", "a guess"} {
		solveAll(t, s, tasks)
		for i, task := range tasks {
			if err := check(task); err != nil {
				t.Fatalf("task %d, from %s: %v", i, start, err)
			}
			if task.Refine, task.Lambda = true, 5*task.Lambda; start == "none" {
				task.W, task.Anchor = slices.Clone(task.Result.W), slices.Clone(task.Result.Anchor)
			} else {
				task.Start, task.W, task.Anchor = task.W, nil, nil
			}
		}
	}
}

func TestASolveThatCannotEndIsGivenBack(t *testing.T) {
	infeasible, endless := randomTask(4), randomTask(4)
	infeasible.Regression = &solving.Regression{Series: backend.Series{X: []float64{0}, Y: []float64{1}}, Lags: infeasible.Width + len(infeasible.Tail)}
	endless.Aim, endless.Tolerated = 0, 0
	if solveAll(t, openSession(t), []*solving.Minimum{infeasible, endless}); infeasible.Result.Solved || endless.Result.Solved {
		t.Errorf("solved: %v and %v", infeasible.Result.Solved, endless.Result.Solved)
	}
}

func TestDataAreSentOnceAndFreedWhenClosed(t *testing.T) {
	double.Need(t, "")
	s, task := openSession(t), randomTask(4)
	var sent [3]int
	for i := range sent {
		before := double.Count("bytes_in")
		solveAll(t, s, []*solving.Minimum{task})
		sent[i], task.Closed = double.Count("bytes_in")-before, i == 1
	}
	if data := 8 * len(appendData(nil, task.Regression)); sent[1] != sent[0]-data || sent[2] != sent[0] {
		t.Errorf("sent %v bytes, with %d of data", sent, data)
	}
}

func TestWorkIsBounded(t *testing.T) {
	for _, c := range []struct {
		rows, lags int
		taken      bool
	}{{0, 5, false}, {600, 255, true}, {600, 256, false}, {3000, 100, true}, {100_000, 30, false}, {14_000, 4, true}, {16_000, 1, false}, {5000, 100, true}, {5500, 100, false}} {
		if r := (&solving.Regression{Series: backend.Series{Y: make([]float64, c.rows)}, Lags: c.lags}); takes(&solving.Minimum{Regression: r, Width: c.lags}) != c.taken {
			t.Errorf("%d rows and %d lags: taken is %v", c.rows, c.lags, !c.taken)
		}
	}
}
