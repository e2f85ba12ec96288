package stream

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/packed"
)

// A column is sent a piece at a time, as little-endian numbers under the kind NAME:TYPE, with a type of NumPy's.
type column struct {
	kind  string
	bytes []byte
}

func (c *column) addInt(v int64) { c.bytes = binary.LittleEndian.AppendUint64(c.bytes, uint64(v)) }

func (c *column) addFloat(v float64) {
	c.bytes = binary.LittleEndian.AppendUint64(c.bytes, math.Float64bits(v))
}

func (c *column) addBool(v bool) {
	if c.bytes = append(c.bytes, 0); v {
		c.bytes[len(c.bytes)-1] = 1
	}
}

func (s *Stream) sendColumns(columns ...*column) (err error) {
	for _, c := range columns {
		err = errors.Join(err, s.Send(c.kind, c.bytes))
		c.bytes = c.bytes[:0]
	}
	return err
}

// escape stands for a count that is no smaller whole number.
const escape = packed.Escape

// series holds the counts of one outbreak after another, a byte each, and apart from them those that are escaped.
type series struct{ small, escaped column }

func newSeries(name string) *series {
	return &series{column{kind: name + ":u1"}, column{kind: name + ".escaped:f8"}}
}

func (s *series) add(counts []float64) {
	for _, c := range counts {
		if c < escape && float64(int32(c)) == c {
			s.small.bytes = append(s.small.bytes, byte(int32(c)))
		} else {
			s.small.bytes = append(s.small.bytes, escape)
			s.escaped.addFloat(c)
		}
	}
}

// Simulated returns a receiver for engine.Outputs.Outbreaks.
func (s *Stream) Simulated() func(*ensemble.Ensemble) error {
	steps, population := &column{kind: "steps:i8"}, &column{kind: "population:i8"}
	infections, recoveries := newSeries("infections"), newSeries("recoveries")
	var o ensemble.Outbreak
	return func(e *ensemble.Ensemble) error {
		for i := range e.Len() {
			stored := packed.Stored(e, i)
			steps.addInt(int64(stored.Steps))
			population.addInt(stored.Population)
			if len(stored.Bytes) == 2*stored.Steps { // none is escaped
				infections.small.bytes = append(infections.small.bytes, stored.Bytes[:stored.Steps]...)
				recoveries.small.bytes = append(recoveries.small.bytes, stored.Bytes[stored.Steps:]...)
				continue
			}
			e.Load(i, &o)
			infections.add(o.Infections)
			recoveries.add(o.Recoveries)
		}
		return s.sendColumns(steps, population, &infections.small, &infections.escaped, &recoveries.small, &recoveries.escaped)
	}
}

// Outcomes returns a receiver for engine.Outputs.Outcomes.
func (s *Stream) Outcomes() func([]engine.Outcome) error {
	size, peak := &column{kind: "final_size:i8"}, &column{kind: "peak_infected:i8"}
	peakTime, endTime, major := &column{kind: "peak_time:f8"}, &column{kind: "end_time:f8"}, &column{kind: "major:b1"}
	return func(outcomes []engine.Outcome) error {
		for i := range outcomes {
			o := &outcomes[i]
			size.addInt(o.FinalSize)
			peak.addInt(o.PeakInfected)
			peakTime.addFloat(o.PeakTime)
			endTime.addFloat(o.EndTime)
			major.addBool(o.Major)
		}
		return s.sendColumns(size, peak, peakTime, endTime, major)
	}
}

// tableHead is what the columns of a table do not say.
type tableHead struct {
	Dt         float64  `json:"dt"`
	Dated      bool     `json:"dated"`
	DeathsOnly bool     `json:"deaths_only"`
	Records    bool     `json:"records"` // a line list's delays lie behind the counts
	Outbreaks  []string `json:"outbreaks"`
	Scenarios  []string `json:"scenarios"`
}

// SendTable sends any outbreaks. Whether each has ended is judged on source, which differs from e if e holds its reports.
func (s *Stream) SendTable(e, source *ensemble.Ensemble) error {
	head := tableHead{Dt: e.Dt, Dated: e.Dated, DeathsOnly: e.DeathsOnly}
	steps, start := &column{kind: "steps:i8"}, &column{kind: "start:f8"}
	population, ended := &column{kind: "population:f8"}, &column{kind: "ended:b1"}
	var o ensemble.Outbreak
	for i := range e.Len() {
		source.Load(i, &o)
		ended.addBool(hasEnded(&o))
		e.Load(i, &o)
		head.Outbreaks, head.Scenarios = append(head.Outbreaks, o.Name), append(head.Scenarios, o.Scenario)
		head.Records = head.Records || len(o.Delays) > 0
		steps.addInt(int64(len(o.Infections)))
		start.addFloat(o.Start)
		population.addFloat(o.Population)
	}
	return errors.Join(s.SendJSON("table", head), s.sendColumns(steps, start, population, ended),
		s.sendSeries("infections", e, &o, &o.Infections), s.sendSeries("recoveries", e, &o, &o.Recoveries),
		s.sendSeries("prevalence", e, &o, &o.Prevalence), s.sendSeries("imported", e, &o, &o.Imported))
}

// sendSeries sends the field of o that counts points to, as each outbreak is loaded into o.
// An outbreak that lacks it has not observed it, and nothing is sent if all lack it.
func (s *Stream) sendSeries(name string, e *ensemble.Ensemble, o *ensemble.Outbreak, counts *[]float64) error {
	all, present := newSeries(name), false
	for i := 0; i < e.Len() && !present; i++ {
		e.Load(i, o)
		present = len(*counts) > 0
	}
	if !present {
		return nil
	}
	for i := range e.Len() {
		e.Load(i, o)
		for len(*counts) < len(o.Infections) {
			*counts = append(*counts, math.NaN())
		}
		all.add(*counts)
	}
	return s.sendColumns(&all.small, &all.escaped)
}

// hasEnded reports whether every case is known to have recovered.
func hasEnded(o *ensemble.Outbreak) bool {
	var infected float64
	for k, recovered := range o.Recoveries {
		if infected += o.Infections[k] - recovered; len(o.Imported) > 0 {
			infected += o.Imported[k]
		}
	}
	const fraction = 1e-5 // of a person, which a deterministic solution may leave
	return len(o.Recoveries) > 0 && math.Abs(infected) < fraction
}
