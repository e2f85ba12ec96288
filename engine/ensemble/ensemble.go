// Package ensemble holds outbreaks as counts per time step.
//
// Step k of an outbreak is the interval [Start + k·Dt, Start + (k+1)·Dt).
// A count of NaN means that the step was not observed, which differs from zero.
package ensemble

import "slices"

// Outbreak is one outbreak's counts. Infections is always present. Each other
// series is either empty or as long as Infections.
type Outbreak struct {
	Name       string
	Start      float64 // when step 0 begins; days since 1970-01-01 in a dated ensemble
	Population float64 // 0 when unknown

	Infections []float64 // new infections in the step, imports excluded
	Recoveries []float64 // people who stopped being infected in the step
	Prevalence []float64 // people infected at the step's end, where counted directly
	Imported   []float64 // cases from outside: they infect and recover, but A does not explain them

	Scenario string // the row of a sweep that it came from, if any

	// Delays are the records behind the counts, where a line list gave them. A fit then takes D and B
	// from them. A case that is in none of them has an unknown outcome.
	Delays []Delay
}

// Delay is what is known of the time from onset to outcome, for people whose records are alike.
// Times are in the ensemble's unit, and need not be whole steps.
type Delay struct {
	Step    int     // of the onset
	People  float64 // above 0
	Watched float64 // the time from the onset to the end of the records
	// Length is the time from the onset to the outcome, and at most Watched. It is +Inf for
	// people who have had no outcome yet, and NaN for those whose outcome has no date.
	Length float64
}

// Warning is a doubt about the data or a result. Message says what was seen,
// what it does to the answer, and what to try.
type Warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Ensemble is a list of outbreaks on one time step. It packs small counts into
// a byte each, so that a hundred thousand outbreaks take tens of megabytes.
// Any number of goroutines may read it while none appends.
type Ensemble struct {
	Dt    float64 // the length of a step
	Dated bool    // times came from dates, so the unit is the day
	// DeathsOnly says that the recoveries count deaths and no other outcome. A fit then leaves out B and I unless they are named.
	DeathsOnly bool

	records []record
	block   []byte // the arena that new records are packed into
}

type record struct {
	name, scenario    string
	start, population float64
	steps             int
	present           uint8 // a bit for each series, in the order of Outbreak.series
	packed            []byte
	delays            *[]Delay // nil for most, to keep a record small
}

// New returns an ensemble that holds copies of the outbreaks.
func New(dt float64, outbreaks ...Outbreak) (*Ensemble, error) {
	e := &Ensemble{Dt: dt}
	for i := range outbreaks {
		if err := e.Append(&outbreaks[i]); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// Len returns the number of outbreaks.
func (e *Ensemble) Len() int { return len(e.records) }

// Name returns the name of outbreak i.
func (e *Ensemble) Name(i int) string { return e.records[i].name }

// Scenario returns the scenario of outbreak i.
func (e *Ensemble) Scenario(i int) string { return e.records[i].scenario }

// SetScenario names the scenario of outbreak i.
func (e *Ensemble) SetScenario(i int, name string) { e.records[i].scenario = name }

// Steps returns the number of steps in outbreak i.
func (e *Ensemble) Steps(i int) int { return e.records[i].steps }

// HasDelays reports whether outbreak i has Delays.
func (e *Ensemble) HasDelays(i int) bool { return e.records[i].delays != nil }

// Append adds a copy of o. It refuses negative or infinite counts, series
// of unequal length, and delays that cannot be.
func (e *Ensemble) Append(o *Outbreak) error {
	if err := o.check(); err != nil {
		return err
	}
	r := record{name: o.Name, scenario: o.Scenario, start: o.Start, population: o.Population, steps: len(o.Infections)}
	if len(o.Delays) > 0 {
		r.delays = new(slices.Clone(o.Delays))
	}
	e.reserve(r.steps)
	begin := len(e.block)
	for bit, counts := range o.series() {
		if len(*counts) > 0 {
			r.present |= 1 << bit
			e.block = pack(e.block, *counts)
		}
	}
	e.seal(r, begin)
	return nil
}

// AppendCounts is a faster Append for an outbreak of whole counts that starts at time 0.
func (e *Ensemble) AppendCounts(name string, population int64, infections, recoveries []int64) error {
	r := record{name: name, population: float64(population), steps: len(infections), present: 0b11}
	e.reserve(r.steps)
	begin := len(e.block)
	if r.steps > 0 && len(recoveries) == r.steps && population >= 0 {
		if block, ok := packSmall(e.block, infections, recoveries); ok {
			e.block = block
			e.seal(r, begin)
			return nil
		}
	}
	return e.Append(&Outbreak{Name: name, Population: r.population, Infections: asFloats(infections), Recoveries: asFloats(recoveries)})
}

func (e *Ensemble) seal(r record, begin int) {
	r.packed = e.block[begin:len(e.block):len(e.block)]
	e.records = append(e.records, r)
}

// Extend adds the outbreaks of other, sharing their storage.
func (e *Ensemble) Extend(other *Ensemble) {
	e.records = append(e.records, other.records...)
}

// Slice returns outbreaks [from, to) as an ensemble that shares their storage.
func (e *Ensemble) Slice(from, to int) *Ensemble {
	return &Ensemble{Dt: e.Dt, Dated: e.Dated, DeathsOnly: e.DeathsOnly, records: e.records[from:to:to]}
}

// Pick returns the outbreaks with these indices as an ensemble that shares their storage.
func (e *Ensemble) Pick(indices []int) *Ensemble {
	picked := e.Slice(0, 0)
	picked.records = make([]record, len(indices))
	for i, index := range indices {
		picked.records[i] = e.records[index]
	}
	return picked
}

// At returns a copy of outbreak i.
func (e *Ensemble) At(i int) Outbreak {
	var o Outbreak
	e.Load(i, &o)
	return o
}

// Load copies outbreak i into o, reusing the memory of o's series.
func (e *Ensemble) Load(i int, o *Outbreak) {
	r := &e.records[i]
	o.Name, o.Scenario, o.Start, o.Population = r.name, r.scenario, r.start, r.population
	if o.Delays = o.Delays[:0]; r.delays != nil {
		o.Delays = append(o.Delays, *r.delays...)
	}
	packed := r.packed
	for bit, counts := range o.series() {
		*counts = (*counts)[:0]
		if r.present&(1<<bit) != 0 {
			*counts, packed = unpack(*counts, packed, r.steps)
		}
	}
}

func (o *Outbreak) series() [4]*[]float64 {
	return [4]*[]float64{&o.Infections, &o.Recoveries, &o.Prevalence, &o.Imported}
}
