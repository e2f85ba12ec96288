package counts

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/dates"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// jitter is how far, in steps, rounding may move a time that has a fraction.
const jitter = 0.11

// spacing gathers the gaps between successive rows of each outbreak.
type spacing struct {
	gaps    map[float64]int // by their first few digits
	longest []float64       // the times of the outbreak with the most rows

	last, lastKey float64
}

func (s *spacing) add(times []float64) {
	if s.gaps == nil {
		s.gaps = map[float64]int{}
	}
	for i := 1; i < len(times); {
		if gap := times[i] - times[i-1]; !(math.Abs(gap-s.last) <= 1e-6*s.last) {
			s.last, s.lastKey = gap, rounded(gap, 6)
		}
		run := i + 1
		for run < len(times) && math.Abs(times[run]-times[run-1]-s.last) <= 1e-6*s.last {
			run++
		}
		s.gaps[s.lastKey] += run - i
		i = run
	}
	if len(times) > len(s.longest) {
		s.longest = append(s.longest[:0], times...)
	}
}

// rough returns the shortest gap, unless that is rare and another is the rule:
// one stray row must not turn weekly counts into daily ones with holes.
func (s *spacing) rough(slack float64) float64 {
	sizes := slices.Sorted(maps.Keys(s.gaps))
	near := func(size float64) (mean float64, count int) {
		for _, gap := range sizes {
			if math.Abs(gap-size) <= 2*slack*size {
				mean += gap * float64(s.gaps[gap])
				count += s.gaps[gap]
			}
		}
		return mean / float64(count), count
	}
	all := 0
	for _, n := range s.gaps {
		all += n
	}
	shortest, few := near(sizes[0])
	commonest, many := near(slices.MaxFunc(sizes, func(a, b float64) int { return s.gaps[a] - s.gaps[b] }))
	if 2*many > all && 4*few < all {
		return commonest
	}
	return shortest
}

// exact returns the simplest number that the longest outbreak's times allow for the step.
func (s *spacing) exact(rough, slack float64) float64 {
	span, steps, noise := 0.0, 0.0, 0.0
	for i := 1; i < len(s.longest); i++ {
		gap := s.longest[i] - s.longest[i-1]
		// The rough step is too rough to count the steps in a long gap.
		if n := math.Round(gap / rough); n >= 1 && n <= 3 && math.Abs(gap-n*rough) <= (slack+1e-4)*rough {
			span, steps = span+gap, steps+n
			noise = max(noise, math.Abs(gap-n*span/steps))
		}
	}
	if steps == 0 {
		return rough
	}
	step := span / steps
	doubt := 2*noise/steps + 1e-11*step + 1e-15*math.Abs(s.longest[0])
	for digits := 1; digits < 17; digits++ {
		if simple := rounded(step, digits); math.Abs(simple-step) <= doubt {
			return simple
		}
		if perUnit := rounded(1/step, digits); perUnit == math.Trunc(perUnit) && math.Abs(1/perUnit-step) <= doubt {
			return 1 / perUnit
		}
	}
	return step
}

// divides reports whether every gap is a whole number of steps.
func (s *spacing) divides(step, slack float64) bool {
	for gap := range s.gaps {
		if n := math.Round(gap / step); n < 1 || math.Abs(gap/step-n) > slack+1e-5*n {
			return false
		}
	}
	return true
}

func rounded(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return v
}

func (t *Table) slack() float64 {
	if t.set.Times == nil || t.set.Times.Whole {
		return 1e-9
	}
	return jitter
}

func (t *Table) chooseStep() error {
	given, axis, slack := t.options.Dt, t.set.Times, t.slack()
	if axis == nil || len(t.spacing.gaps) == 0 {
		t.step = cmp.Or(given, t.options.Declared)
		return nil
	}
	if t.step = t.spacing.exact(t.spacing.rough(slack), slack); axis.Monthly {
		t.step = math.Round(t.step/store.Month) * store.Month
	}
	finest := t.step
	if !t.spacing.divides(t.step, slack) && axis.Whole {
		finest = 1
	}
	multiple := math.Round(given / finest)
	switch {
	case !(t.step > 1e-300 && t.step < 1e300):
		return fault.Inputf("its times are %v apart, which is no usable step", t.step)
	case given == 0 && t.options.Backlog == "always":
		t.step = finest
	case given == 0:
		if math.Abs(t.options.Declared-t.step) <= 1e-6*t.step {
			t.step = t.options.Declared
		}
	case !axis.Dated && axis.Whole && t.step == 1 && given != 1 && !(axis.Days && given == multiple):
		t.relabelled = true
		t.notes = append(t.notes, "The times are read as the numbers of steps, each as long as --dt says; --coarsen sums steps instead.")
	case multiple > 1 && multiple < limits.Steps && math.Abs(given-multiple*finest) <= max(slack/10, 1e-6)*finest && t.spacing.divides(finest, slack) &&
		!t.spacing.divides(given, slack):
		t.step, t.factor = given/multiple, t.factor*int(multiple)
	case math.Abs(given-t.step) <= max(slack/10, 1e-6)*given || !t.spacing.divides(t.step, slack):
		t.step = given
	case (t.options.MissingZero || t.options.Backlog == "always") && t.spacing.divides(given, slack):
		t.step = given
	default:
		return fault.Inputf("its rows are %s apart, but --dt is %v: leave out --dt, as the step is read from the spacing, or give a multiple of that to sum the rows",
			t.length(t.step), given)
	}
	return nil
}

// length writes a length of time for a message.
func (t *Table) length(d float64) string { return Length(d, t.dated()) }

// Length writes a length of time, which is in days where times are dates.
func Length(d float64, dated bool) string {
	text := strconv.FormatFloat(d, 'g', 6, 64)
	switch {
	case !dated:
		return text
	case d == 1:
		return "1 day"
	}
	return text + " days"
}

// locate finds the step of each of t.rows, and returns how many steps they span.
func (t *Table) locate(o *store.Outbreak) (steps int, err error) {
	times, slack, step := t.rows.Times, t.slack(), t.rowStep()
	t.origin, t.index = times[0], append(t.index[:0], 0)
	at, run, previous := 0.0, 0, 0.0
	for i := 1; i < len(times); i++ {
		gap := (times[i] - times[i-1]) / step
		n := 1.0
		if math.Abs(gap-1) > slack {
			n = math.Round(gap)
		}
		if at += n; !(at < limits.Steps) {
			return 0, fault.Inputf("line %d: %s lies more than the limit of %d steps of %s after line %d: is one of the times mistyped?",
				t.rows.Lines[i], t.place(o, times[i]), limits.Steps, t.length(step), t.rows.Lines[0])
		}
		if n != previous {
			run, previous = 0, n
		}
		run++
		if n < 1 || math.Abs(gap-n) > slack*min(n, 2) || math.Abs(times[i]-times[0]-at*step) > step/2 || n > 4 && run > 2 && t.distrustsHoles() {
			return 0, t.uneven(o, i)
		}
		if n > 1 && t.isStray(i) {
			return 0, t.stray(o, i)
		}
		t.index = append(t.index, int(at))
	}
	if t.added += int(at) + 1 - len(times); t.added > limits.AddedSteps {
		return 0, fault.Inputf("more than the limit of %d steps have no row: is the step really %s?", limits.AddedSteps, t.length(step))
	}
	t.period = t.alignPeriods()
	return t.index[len(t.index)-1] + 1, nil
}

// isStray reports whether the gap before a row cuts off one or two rows by most of a year, and by longer than the rest lasts.
func (t *Table) isStray(i int) bool {
	times := t.rows.Times
	gap, span := times[i]-times[i-1], times[len(times)-1]-times[0]
	return t.dated() && len(times) > 5 && gap > 300 && 2*gap > span && (i <= 2 && t.options.From <= times[i-1] || i >= len(times)-2) && !t.options.MissingZero
}

func (t *Table) stray(o *store.Outbreak, i int) error {
	r, row, flag, nearest := &t.rows, i, "--until", i-1
	if i <= 2 {
		row, flag, nearest = i-1, "--from", i
	}
	return fault.Inputf("line %d: %s lies %s from the other rows, so its year may be mistyped: correct it, or leave it out with %s %s",
		r.Lines[row], t.place(o, r.Times[row]), t.length(r.Times[i]-r.Times[i-1]), flag, dates.Format(math.Floor(r.Times[nearest])))
}

// distrustsHoles reports whether a run of equal holes is likelier to be a
// change from daily to weekly rows, each of which holds a whole week's cases.
func (t *Table) distrustsHoles() bool {
	return t.options.Dt == 0 && t.factor == 1 && t.options.Backlog != "always" && !t.options.MissingZero &&
		slices.ContainsFunc(t.columns, func(c column) bool { return c.Role == store.Infections && !c.totals })
}

func (t *Table) uneven(o *store.Outbreak, i int) error {
	r, advice := &t.rows, "correct the times or, if the steps between the rows were not observed, give the step with --dt"
	switch _, weekly := t.spacing.gaps[7]; {
	case !t.set.Times.Whole:
	case weekly && t.spacing.gaps[1] > 1 && t.spacing.gaps[7] > 1:
		advice = "if daily and weekly rows are mixed, give --dt 7 to sum them all to weeks"
	case slices.ContainsFunc(t.columns, func(c column) bool { return c.Role == store.Infections && c.totals }):
		advice = "correct the times, or give --dt 1 to share each rise among the steps since the row before"
	default:
		advice = "correct the times or, if each row holds all the cases since the row before, give --backlog always"
	}
	return fault.Inputf("the times are unevenly spaced: line %d (%s) and line %d (%s) are %s apart, but the step is %s. A kernel needs even steps: %s",
		r.Lines[i-1], t.set.Times.Format(r.Times[i-1]), r.Lines[i], t.place(o, r.Times[i]), t.length(r.Times[i]-r.Times[i-1]), t.length(t.step), advice)
}
