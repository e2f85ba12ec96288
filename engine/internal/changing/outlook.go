package changing

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/internal/course"
)

// settledForOutlook is the move of the sites, in log evidence, at which they are taken to suit another course.
const settledForOutlook = 0.3

// Regime is one law by which the log of a rate may move.
type Regime struct {
	Level, LevelSD float64
	Drift          course.Drift
	Changes        bool // it moves only by the fit's kind of change, and has no Drift
	LogPrior       float64
}

// Outlook is what a fit says of the rows after an outbreak's last.
type Outlook struct {
	Reversed                     []float64 // the kernel, from its last lag down to 0
	InverseK, Bursts, Background float64
	Chances                      []float64 // of each regime, given the counts
	Rows, Changes                int       // that were fitted, and that a regime of changes found in them

	ends    []*course.End
	counts  *Counts
	setting *setting
}

// Outlook keeps the fit's kernel and noise, and weighs the regimes in place of its own course. The fit must be of one
// piece. A regime of changes comes first, so that it starts from those of the fit.
func (f *Fit) Outlook(regimes []Regime) *Outlook {
	c, v := f.climber, &f.setting.values
	o := &Outlook{Reversed: f.setting.kernel.reversed, InverseK: v[superspreading], Bursts: v[bursts], Background: v[background], counts: c.counts[0], setting: f.setting}
	w := new(scratch)
	w.load(o.counts, f.setting)
	o.Rows = len(o.counts.Response)
	series, changeSD := c.series[0].Clone(), w.model.ChangeSD
	for _, r := range regimes {
		if w.model.Level, w.model.LevelSD, w.model.Drift, w.model.ChangeSD = r.Level, r.LevelSD, r.Drift, changeSD; !r.Changes {
			w.model.ChangeSD = 0
			series.Forget()
		}
		evidence, _ := settle(series, w, settledForOutlook)
		end := series.End(&w.model, &w.Workspace)
		o.Chances, o.ends, o.Changes = append(o.Chances, evidence+r.LogPrior), append(o.ends, end), max(o.Changes, end.Changes)
	}
	total := floats.LogSumExp(o.Chances)
	for i, evidence := range o.Chances {
		o.Chances[i] = math.Exp(evidence - total)
	}
	return o
}

// Reporting returns the variance of a log count's error, where the counts have this level.
func (o *Outlook) Reporting(level float64) float64 {
	return reportingVariance(o.setting.values[reportingNoise], o.setting.values[clumping], level)
}

// Draw fills logRate with a course under a regime. It fills sources with the last rows' cases, each weighted by what
// the counts since then say of its infectiousness and of its reporting error.
func (o *Outlook) Draw(random *rand.Rand, regime int, restlessness float64, logRate, sources []float64) {
	states, c, width := o.ends[regime].Draw(random, restlessness, logRate), o.counts, o.setting.kernel.width
	clear(sources)
	for to, from := sources, [][]float64{c.Sources, c.history}; len(from) > 0; from = from[1:] {
		n := min(len(to), len(from[0]))
		copy(to[len(to)-n:], from[0][len(from[0])-n:])
		to = to[:len(to)-n]
	}
	if o.setting.share {
		return
	}
	rows := len(c.Sources)
	last := (rows - 1) / width
	for cohort := max(last-course.Cohorts+1, 0); cohort <= last; cohort++ {
		from, to := cohort*width, min((cohort+1)*width, rows)
		if cases := floats.Sum(c.Sources[from:to]); cases > 0 {
			// As in build, the state acts on the logarithm. It takes back the second order of the reporting errors too, which is restored.
			state := states[cohort%course.Cohorts] / cases / math.Sqrt(1+o.InverseK/cases/2)
			factor := math.Exp(state + o.Reporting(cases/float64(to-from)))
			floats.Scale(factor, sources[max(len(sources)-rows+from, 0):max(len(sources)-rows+to, 0)])
		}
	}
}

// Cycle is course.Series.Cycle for a fit of one piece, under a drift in place of its own course. That
// course's changes may have been placed to explain the very cycle that is sought.
func (f *Fit) Cycle(drift course.Drift, length, first int) (score, information []float64) {
	w, series := new(scratch), f.climber.series[0].Clone()
	w.load(f.climber.counts[0], f.setting)
	w.model.Drift, w.model.ChangeSD = drift, 0
	series.Forget()
	settle(series, w, settledForOutlook)
	return series.Cycle(&w.model, &w.Workspace, length, first)
}
