package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/internal/bands"
	"github.com/epikernel/epikernel/internal/simulation"
)

// After this many draws, major outbreaks are evidently rare. Only the first
// pending outbreak is then redrawn, so a hopeless job fails soon.
const (
	patientAttempts = 32
	attemptsAtOnce  = 256
)

// batch is consecutive outbreaks of a run that one simulator serves.
type batch struct {
	family    *family
	parts     []part
	size      int
	majorOnly bool

	request  request
	draws    []draws             // by outbreak
	kept     *ensemble.Ensemble  // nil unless the counts are wanted
	courses  []simulation.Course // by outbreak; nil unless they are wanted
	outcomes []Outcome           // the same
	known    []simulation.Course // the first scenario's outbreaks, where they were all stored in time
	baseline *batch              // the first scenario's outbreaks on the same streams, where they are not stored
	forBands *simulation.Digest  // until commit

	originals []*ScenarioResult // by part, in a batch that a GPU has merged from the host's
}

// part is a batch's outbreaks of one scenario.
type part struct {
	scenario     *ScenarioResult
	job          *simulation.Job // nil unless it is of another family than the batch, which only a Digester can serve
	first, count int             // the number of the first in the whole run, and how many
	stream       int             // of the first
	last         bool            // the shard has no more of the scenario
	tally        tally
	differences  *differences  // from the first scenario, in a paired run
	bands        *bands.Worker // held from its first outbreak to its last
}

// draws is how far an outbreak has got.
type draws struct {
	part, inPart int32
	attempts     int32
	place        int32 // in kept, or -1 until a draw is accepted
}

// request is one call of a simulator.
type request struct {
	streams   []uint64
	outbreaks []int32
	variants  []simulation.Variant // nil where all are the simulator's own
	atOnce    uint64               // the most draws of one outbreak
}

func (b *batch) add(p part) {
	b.parts = append(b.parts, p)
	b.size += p.count
}

// wantCourses makes room for them, unless a Digester will bring its own.
func (b *batch) wantCourses() {
	if b.family.shape.mixes {
		b.courses = []simulation.Course{}
	} else {
		b.courses = slices.Grow(b.courses, b.size)[:b.size]
	}
}

func (b *batch) run(ctx context.Context) error {
	simulator, err := b.family.simulator()
	if err != nil {
		return b.parts[0].scenario.blame(err)
	}
	if digester := simulation.DigesterOf(simulator); digester != nil {
		return b.digest(ctx, digester)
	}
	r := &b.request
	r.atOnce = attemptsAtOnce
	r.streams, r.outbreaks, r.variants = slices.Grow(r.streams[:0], b.size), slices.Grow(r.outbreaks[:0], b.size), nil
	b.draws = slices.Grow(b.draws, b.size)
	for p := range b.parts {
		for k := range b.parts[p].count {
			b.draws = append(b.draws, draws{part: int32(p), inPart: int32(k), place: -1})
		}
		if r.variants == nil && b.parts[p].scenario.variant() != b.family.variant() {
			r.variants = make([]simulation.Variant, 0, b.size)
		}
	}
	for {
		if err := b.next(r); err != nil || len(r.streams) == 0 {
			return err
		}
		var keepErr error
		visit := func(i int, infections, recoveries []int64) {
			if err := b.offer(int(r.outbreaks[i]), infections, recoveries); err != nil {
				keepErr = err
			}
		}
		if r.variants == nil {
			err = simulator.Run(ctx, r.streams, visit)
		} else {
			err = simulator.(simulation.Sweeper).Sweep(ctx, r.streams, r.variants, visit)
		}
		if errors.Is(err, simulation.ErrTooLong) && r.atOnce > 1 && len(r.outbreaks) > 1 && r.outbreaks[0] == r.outbreaks[1] {
			r.atOnce, err = 1, nil // that draw may come after a major one, and then does not count
		}
		if err != nil || keepErr != nil {
			return cmp.Or(keepErr, b.blame(ctx, err))
		}
	}
}

// blame names the scenario that a simulator refused. Among several, it runs each alone to find it.
func (b *batch) blame(ctx context.Context, err error) error {
	if len(b.parts) == 1 {
		return b.parts[0].scenario.blame(err)
	}
	if errors.Is(err, fault.ErrInput) {
		for _, p := range b.parts {
			alone := batch{family: b.family, majorOnly: b.majorOnly}
			alone.add(part{scenario: p.scenario.unobserved(), job: p.job, first: p.first, count: p.count, stream: p.stream})
			if err := alone.run(ctx); err != nil {
				return err
			}
		}
	}
	return err
}

// next asks for a draw of each outbreak that has none yet.
func (b *batch) next(r *request) error {
	r.streams, r.outbreaks, r.variants = r.streams[:0], r.outbreaks[:0], r.variants[:0]
	for i, d := range b.draws {
		if d.place >= 0 {
			continue
		}
		p, made := &b.parts[d.part], uint64(d.attempts)
		if made >= simulation.MaxDraws {
			return p.scenario.blame(simulation.ErrNoMajor)
		}
		stream, count := uint64(p.stream+int(d.inPart))+made<<simulation.DrawShift, uint64(1)
		if made >= patientAttempts {
			count = min(r.atOnce, made, simulation.MaxDraws-made)
		}
		for ahead := range count {
			r.streams, r.outbreaks = append(r.streams, stream+ahead<<simulation.DrawShift), append(r.outbreaks, int32(i))
			if r.variants != nil {
				r.variants = append(r.variants, p.scenario.variant())
			}
		}
		if made >= patientAttempts {
			break
		}
	}
	return nil
}

// offer takes a draw of an outbreak, unless it is minor and must not be, or an
// earlier draw was taken.
func (b *batch) offer(outbreak int, infections, recoveries []int64) error {
	d := &b.draws[outbreak]
	if d.place >= 0 {
		return nil
	}
	d.attempts++
	p, population := &b.parts[d.part], b.family.job.Population
	course := measure(infections, recoveries, population)
	p.tally.drawn++
	if b.majorOnly && !course.major {
		return nil
	}
	d.place = 0
	p.tally.add(course)
	if err := p.addToBands(infections, recoveries); err != nil {
		return err
	}
	if b.courses != nil {
		b.courses[outbreak] = course.compact()
	}
	if b.kept == nil {
		return nil
	}
	d.place = int32(b.kept.Len())
	if err := b.kept.AppendCounts(strconv.Itoa(p.first+int(d.inPart)), population, infections, recoveries); err != nil {
		return err
	}
	b.kept.SetScenario(int(d.place), p.scenario.Name)
	return nil
}

// inOrder returns the kept outbreaks by their numbers.
func (b *batch) inOrder() *ensemble.Ensemble {
	if slices.IsSortedFunc(b.draws, func(x, y draws) int { return cmp.Compare(x.place, y.place) }) {
		return b.kept
	}
	ordered := &ensemble.Ensemble{Dt: b.kept.Dt}
	for _, d := range b.draws {
		ordered.Extend(b.kept.Slice(int(d.place), int(d.place)+1))
	}
	return ordered
}

func (b *batch) listOutcomes() {
	b.outcomes = make([]Outcome, b.size)
	dt, i := b.family.job.Dt, 0
	for p := range b.parts {
		first, name := b.parts[p].first, b.parts[p].scenario.Name
		for k := range b.parts[p].count {
			c, o := &b.courses[i], &b.outcomes[i]
			size, steps := c.Size()
			peak, peakSteps := c.Peak()
			o.Outbreak, o.Scenario, o.FinalSize, o.PeakInfected, o.Major = first+k, name, size, peak, c.Major()
			o.PeakTime, o.EndTime = float64(peakSteps)*dt, float64(steps)*dt
			if i++; c.Unfinished() {
				o.EndTime = math.NaN()
			}
		}
	}
}
