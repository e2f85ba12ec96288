package series

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/fault"
)

// MajorShare is the share of its population that a major outbreak exceeds.
const MajorShare = 0.05

// Survey is what one pass over the outbreaks shows, before any fit.
type Survey struct {
	Outbreaks    int
	Cases        float64 // infections and imports
	Reported     float64 // the same, as observed
	Seeds        float64 // infections in the step of each outbreak's first case
	Imports      float64 // as observed
	Recoveries   float64 // as observed
	Counted      bool    // some prevalence was counted, and is not all zero
	HasOutcomes  bool    // some outbreak has recoveries or prevalence
	Inconsistent bool    // some prevalence rises by more than the new cases
	Steps        int     // observed steps from each first case on, in all
	StepSquares  float64 // the sum of the squares of the outbreaks' observed steps
	Largest      float64 // the most cases in one outbreak
	Longest      int     // the most steps from a first case to the end of its series

	Population   float64 // where all outbreaks share one
	NoPopulation int     // outbreaks without one
	People       float64 // the sum of the known populations
	Minor        int     // outbreaks that infected at most MajorShare of theirs
	LargestShare float64 // the most cases in one outbreak, over its population
	Susceptible  float64 // left at the end, in all
	FalseReports float64 // expected, of infections

	Active        int     // outbreaks not known to have ended, with events in their last steps
	Declined      float64 // the cases of the outbreaks that have at some time fallen to half their peak
	Underway      float64 // the cases of the outbreaks that were under way before their series starts
	Unfinished    int     // outbreaks known to have people infected at the end
	StillInfected float64

	Bends, SlightBends int // second differences among several cases a step, and those far smaller than chance makes them

	// WavePeriod is the steps from one wave of cases to the next, or 0. It takes a fit, so Data.Survey leaves it to package lags.
	WavePeriod int

	Gaps       bool // some step after a first case was not observed
	Durations  Durations
	PersonTime PersonTime
	FollowUp   FollowUp

	// The variance of each outbreak's true size, summed with weights 1, N/s and (N/s)².
	sizeVariances [3]float64
}

// Survey goes through the outbreaks, and refuses counts that cannot be.
func (d *Data) Survey(ctx context.Context, workers int) (*Survey, error) {
	s := new(Survey)
	return s, InGroups(ctx, d, workers, d.surveyGroup, s.merge)
}

func (d *Data) surveyGroup(from, to int) (s *Survey, err error) {
	s = &Survey{Outbreaks: to - from}
	for i := from; i < to && err == nil; i++ {
		d.With(i, func(o *Outbreak) {
			err = d.check(o)
			s.addCounts(o)
			s.addBends(o.Infections)
			s.addPopulation(o, d.Conventions, i == from)
			exact := o.guessed == 0 && !d.Corrects()
			s.PersonTime.add(o, exact)
			if o.Ended && exact {
				s.Durations.add(o)
			}
		})
	}
	return s, err
}

func (s *Survey) merge(next *Survey) {
	if s.Outbreaks == 0 {
		*s = *next
		return
	}
	if s.Population != next.Population {
		s.Population = 0
	}
	s.Outbreaks += next.Outbreaks
	s.Cases += next.Cases
	s.Reported += next.Reported
	s.Seeds += next.Seeds
	s.Imports += next.Imports
	s.Recoveries += next.Recoveries
	s.Counted = s.Counted || next.Counted
	s.HasOutcomes = s.HasOutcomes || next.HasOutcomes
	s.Inconsistent = s.Inconsistent || next.Inconsistent
	s.Steps += next.Steps
	s.StepSquares += next.StepSquares
	s.Longest = max(s.Longest, next.Longest)
	s.Largest, s.LargestShare = max(s.Largest, next.Largest), max(s.LargestShare, next.LargestShare)
	s.NoPopulation += next.NoPopulation
	s.Susceptible += next.Susceptible
	s.FalseReports += next.FalseReports
	s.Active += next.Active
	s.Declined += next.Declined
	s.Underway += next.Underway
	s.Bends += next.Bends
	s.SlightBends += next.SlightBends
	s.Unfinished += next.Unfinished
	s.StillInfected += next.StillInfected
	s.Durations.merge(&next.Durations)
	s.People += next.People
	s.Minor += next.Minor
	s.Gaps = s.Gaps || next.Gaps
	s.PersonTime.merge(next.PersonTime)
	s.FollowUp.merge(next.FollowUp)
	floats.Add(s.sizeVariances[:], next.sizeVariances[:])
}

// maxCount is far above any population, and keeps products of counts finite.
const maxCount = 1e18

func (d *Data) check(o *Outbreak) error {
	infections := observedSum(o.Infections)
	switch largest := max(infections, observedSum(o.Recoveries), observedSum(o.Imported), observedSum(o.Prevalence)); {
	case largest > maxCount:
		return fault.Inputf("outbreak %q has counts that add up to %.3g, and the limit is %g", o.Name, largest, maxCount)
	case o.Population > 0 && infections > o.Population*(1+1e-9) && d.False == 0:
		return fault.Inputf("outbreak %q has %.10g infections in a population of %.10g: check the population, "+
			"and whether the counts are cumulative", o.Name, infections, o.Population)
	case o.Population == 0 && d.False > 0:
		return fault.Inputf("outbreak %q has no population, and false reports come from the susceptible: "+
			"give one with --population, or leave out --false-positive", o.Name)
	}
	return nil
}

func (s *Survey) addCounts(o *Outbreak) {
	cases := floats.Sum(o.Cases)
	if s.Cases, s.Largest = s.Cases+cases, max(s.Largest, cases); o.Population > 0 {
		s.LargestShare = max(s.LargestShare, cases/o.Population)
	}
	s.Reported += observedSum(o.Infections) + observedSum(o.Imported)
	s.Imports += observedSum(o.Imported)
	s.Recoveries += observedSum(o.Recoveries)
	s.Counted = s.Counted || observedSum(o.Prevalence) > 0
	s.HasOutcomes = s.HasOutcomes || len(o.Infected) > 0
	s.Inconsistent = s.Inconsistent || o.inconsistent

	start := 0
	for start < len(o.Cases) && o.Cases[start] == 0 {
		start++
	}
	s.Seeds += observedSum(o.Infections[start:min(start+1, len(o.Cases))])
	s.Longest = max(s.Longest, len(o.Cases)-start)
	before := s.Steps
	for k := start; k < len(o.Infections); k++ {
		if !math.IsNaN(o.Infections[k]) {
			s.Steps++
		}
		s.Gaps = s.Gaps || math.IsNaN(o.Infections[k]+At(o.Recoveries, k, 0))
	}
	s.StepSquares += float64(s.Steps-before) * float64(s.Steps-before)
	s.FollowUp.add(o, start, s.Steps-before)

	if !o.Ended && (stillActive(o.Cases[start:]) || stillActive(o.Recovered[min(start, len(o.Recovered)):])) {
		s.Active++
	}
	if o.Ended || declined(o.Cases[start:]) {
		s.Declined += cases
	}
	if !o.Ended && o.StartsLate(start) && underway(o.Local[start:]) {
		s.Underway += cases
	}
	if len(o.Infected) > 0 && !o.Ended {
		s.Unfinished++
		s.StillInfected += o.Infected[len(o.Infected)-1]
	}
}

func (s *Survey) addBends(counts []float64) {
	const several, slight = 5, 0.4 // a bend's variance is 6 times the mean, so one in five is slight by chance
	for k := 1; k+1 < len(counts); k++ {
		if level := (counts[k-1] + counts[k] + counts[k+1]) / 3; level >= several {
			s.Bends++
			if bend := 3 * (level - counts[k]); bend*bend < slight*level {
				s.SlightBends++
			}
		}
	}
}

// Smoothed reports whether the infections vary far less from step to step than counts do.
func (s *Survey) Smoothed() bool {
	const enough, most = 20, 0.6
	return s.Bends >= enough && float64(s.SlightBends) > most*float64(s.Bends)
}

// StartsLate reports whether cases may have gone unrecorded before the first one, at this step:
// no earlier step was observed, or the counts leap from none to a steady ten or more.
func (o *Outbreak) StartsLate(first int) bool {
	const steps, many = 3, 10
	return !slices.Contains(o.Infections[:first], 0) || first+steps <= len(o.Local) && floats.Min(o.Local[first:first+steps]) >= many
}

// underway reports whether a series has several cases a step from its first on, which is no batch of seeds.
func underway(cases []float64) bool {
	const steps, several, batch = 3, 4, 3
	return len(cases) >= steps && floats.Min(cases[:steps]) >= several && cases[0] <= batch*floats.Max(cases[1:steps])
}

// stillActive reports whether over 1% of the events fall in the last twentieth of the series.
func stillActive(events []float64) bool {
	return floats.Sum(events[len(events)*19/20:]) > 0.01*floats.Sum(events)
}

// declined reports whether some stretch of the series has clearly under half the cases of an
// earlier one. The stretches are eighths, and then ever shorter ones, which find the waves of a long series.
func declined(cases []float64) bool {
	const parts, shortest = 8, 14
	for width, chance := max(len(cases)/parts, 1), 1.0; ; width, chance = width/2, 3 {
		peak := 0.0
		for from := len(cases) % width; from < len(cases); from += width {
			sum := floats.Sum(cases[from : from+width])
			if sum+chance*math.Sqrt(peak) < peak/2 {
				return true
			}
			peak = max(peak, sum)
		}
		if width/2 < shortest {
			return false
		}
	}
}

func (s *Survey) addPopulation(o *Outbreak, c Conventions, first bool) {
	if first {
		s.Population = o.Population
	} else if o.Population != s.Population {
		s.Population = 0
	}
	if o.Population == 0 {
		s.NoPopulation++
	}
	susceptible := max(o.Population-floats.Sum(o.Local), 0)
	if s.People += o.Population; susceptible >= (1-MajorShare)*o.Population {
		s.Minor++
	}
	s.Susceptible += susceptible
	s.FalseReports += c.falseInfections(o)
	if variance := c.sizeVariance(o); o.Population > 0 && variance > 0 {
		depletion := o.Population / max(susceptible, math.Sqrt(variance))
		for power := range s.sizeVariances {
			s.sizeVariances[power] += variance * math.Pow(depletion, float64(power))
		}
	}
}

// R0Variance is what doubt about the outbreaks' true sizes adds to the variance of
// R0, through the final-size relation R0 = −N·log(s/N) / (N − s).
func (s *Survey) R0Variance(r0 float64) float64 {
	return max(s.sizeVariances[2]-2*r0*s.sizeVariances[1]+r0*r0*s.sizeVariances[0], 0) / (s.Cases * s.Cases)
}

// TypicalSteps is the length of the outbreak that a step is in, on average.
func (s *Survey) TypicalSteps() float64 { return s.StepSquares / float64(s.Steps) }

// ManyUnrecovered reports whether over a twentieth of the cases are still infected at the end.
func (s *Survey) ManyUnrecovered() bool { return s.StillInfected > 0.05*s.Cases }

// CutOffEarly reports whether most outbreaks were cut off while still active.
func (s *Survey) CutOffEarly() bool { return 2*s.Active > s.Outbreaks }

// DurationCV2 returns the durations' variance over their squared mean, if next to all are seen to end.
func (s *Survey) DurationCV2() (cv2 float64, known bool) {
	d := &s.Durations
	if d.People <= (1-1e-4)*s.Cases || d.Total <= 0 {
		return 0, false
	}
	mean := d.Total / d.People
	return max(d.Spread/d.People, 0) / (mean * mean), true
}

func observedSum(counts []float64) (sum float64) {
	if all := floats.Sum(counts); !math.IsNaN(all) {
		return all
	}
	for _, c := range counts {
		if c > 0 {
			sum += c
		}
	}
	return sum
}
