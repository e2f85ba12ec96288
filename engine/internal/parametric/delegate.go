package parametric

import (
	"context"
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/internal/design"
	"github.com/epikernel/epikernel/engine/internal/tuned"
	"github.com/epikernel/epikernel/internal/solving"
)

// delegation is what a back end needs to repeat a model's mass and predict.
type delegation struct {
	backend    backend.Backend // or nil
	prediction solving.Prediction
	link       float64
	z          float64 // out to which both intervals will be wanted, or 0
}

// delegateFit has the back end fit the law to the only outbreak, and reports whether it did.
func (f *fit) delegateFit() (done bool, err error) {
	solver, ok := f.backend.(solving.Solver)
	if !ok || len(f.outbreaks) != 1 {
		return false, nil
	}
	lags, nodes := f.law.Quadrature()
	task := &solving.LawFit{
		Regression: &solving.Regression{Series: f.outbreaks[0], Lags: 1, Closed: true}, Nodes: nodes, PearsonOffset: tuned.PearsonOffset,
		Model: solving.LawModel{
			Prediction: f.prediction, Start: f.start, Link: f.link, Selection: f.selection.Mean,
			LeastDispersion: f.leastDispersion, PriorRows: tuned.DispersionPriorRows, LogFactor: math.Log(f.factor),
			Z: f.z, NormalBelow: normalBelow, Lags: float64(lags), Nodes: float64(len(nodes)),
		},
	}
	for j, prior := range f.prior {
		task.Model.PriorMeans[j], task.Model.PriorSDs[j] = prior.Mean, prior.SD
	}
	if !solver.Takes(task) {
		return false, nil
	}
	a := &task.Answer
	if err := solver.Solve(task); err != nil || a.Ending != solving.Reached {
		return false, err
	}
	f.last, f.step, f.dispersion, f.delegated = f.newPass(a.At), a.Step, a.Dispersion, a
	f.last.scores[0] = a.Score
	f.last.merge(sumsOf(&a.Sums))
	return true, nil
}

func sumsOf(s *solving.LawSums) *pass {
	return &pass{information: s.Information, excessCurvature: s.ExcessCurvature, pearson: design.Pearson{ChiSquare: s.ChiSquare, Rows: s.Rows}, poissonLoss: s.PoissonLoss}
}

// delegatedPasses sums the rows of a pool on a device, where they stay between passes.
type delegatedPasses struct {
	ctx     context.Context
	session solving.Session
	tasks   []solving.Task
	err     error
}

// delegatePasses returns nil unless the back end has a device, and the outbreaks are many and short enough for it.
func (m *model) delegatePasses(ctx context.Context) (*delegatedPasses, error) {
	const fewest, group = 48, 4
	if m.backend == nil || len(m.outbreaks) < fewest {
		return nil, nil
	}
	device, err := solving.DeviceOf(ctx, m.backend)
	if device == nil {
		return nil, err
	}
	d := &delegatedPasses{ctx: ctx, session: device.Open()}
	for outbreaks := range slices.Chunk(m.outbreaks, group) {
		task := &solving.LawPass{Regression: &solving.Regression{Lags: 1}, Jets: m.law.Jets[:cap(m.law.Jets)], PearsonOffset: tuned.PearsonOffset}
		rows := 0
		for _, s := range outbreaks {
			rows += len(s.Y)
			task.Ends = append(task.Ends, float64(rows))
		}
		all := make([]float64, 4*rows)
		task.X, task.Y, task.Scale, task.Offset = all[:0], all[rows:rows], all[2*rows:2*rows], all[3*rows:3*rows]
		for _, s := range outbreaks {
			task.X, task.Y = append(task.X, s.X...), append(task.Y, s.Y...)
			task.Scale, task.Offset = append(task.Scale, s.Scale...), append(task.Offset, s.Offset...)
		}
		if d.tasks = append(d.tasks, task); !d.session.Takes(task) {
			d.session.Close()
			return nil, nil
		}
	}
	return d, nil
}

// addOutbreaks adds all of them to p. After an error its sums are not finite, which ends the search.
func (d *delegatedPasses) addOutbreaks(m *model, p *pass) {
	prediction, scores := m.prediction, p.scores
	prediction.Mass, prediction.Mean, prediction.MassSlope = p.mass, p.mean, p.massSlope
	for _, t := range d.tasks {
		task := t.(*solving.LawPass)
		task.Prediction, task.Jets, task.Scores, scores = prediction, m.law.Jets, scores[:len(task.Ends)], scores[len(task.Ends):]
	}
	if d.err = d.session.Solve(d.ctx, d.tasks); d.err != nil {
		p.logMean.value = math.NaN()
		return
	}
	for _, t := range d.tasks {
		p.merge(sumsOf(&t.(*solving.LawPass).Sums))
	}
}
