//go:build long

package infer_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/kernels"
)

func TestCoverageOfOneOutbreak(t *testing.T)     { checkCoverage(t, 1, sets(200, 1000)) }
func TestCoverageOfTwentyOutbreaks(t *testing.T) { checkCoverage(t, 20, sets(200, 400)) }

func checkCoverage(t *testing.T, size, count int) {
	m, o := newTable(t, "%.1f"), kernels.Options{Lags: 100, Kernels: only("A", "D")}
	if *full {
		o.Kernels = nil
	}
	for _, name := range disease.CaseNames() {
		d := named(name)
		inSets(t, major(t, name, size*count, 0.05), size, o, func(f *kernels.Fit) {
			m.addShare("R0", name, holds(f.R0, d.R0))
			m.addShare("Mean generation time", name, holds(f.MeanGenerationTime, d.MeanGenerationTime()))
			m.addShare("Mean duration", name, holds(f.MeanDuration, d.Duration.Mean()))
			addBands(m, name, compare(f, d))
			m.addShare("`poor_fit` given", name, warns(f, "poor_fit"))
		})
		for _, row := range m.rows[:3] {
			// A fixed duration is seen without error, so its interval cannot miss.
			fixed := row == "Mean duration" && name[0] == 'D'
			if share := m.mean(row, name); share < 90 || share > 99 && !fixed {
				t.Errorf("%s: %s is covered in %.1f%% of data sets, want 90%% to 99%%", name, row, share)
			}
		}
		atMost(t, name+": the percentage of poor fits", m.mean("`poor_fit` given", name), 5)
	}
}

// Each setting has single outbreaks, and lags chosen from the data.
func TestCoverageInOtherSettings(t *testing.T) {
	if !*full {
		t.Skip("it takes minutes: pass -full")
	}
	m := newTable(t, "%.0f")
	for _, s := range []struct {
		name       string
		r0         float64
		population int64
		reporting  engine.ObserveOptions
		noOutcomes bool
	}{
		{name: "As above"},
		{name: "Only infections", noOutcomes: true},
		{name: "p = 0.85, q = 0.01", reporting: engine.ObserveOptions{TruePositive: 0.85, FalsePositive: 0.01}},
		{name: "R0 = 1.3, N = 2,000", r0: 1.3, population: 2000},
		{name: "N = 1,000,000", population: 1e6},
	} {
		for _, name := range disease.CaseNames() {
			d := named(name)
			d.R0 = cmp.Or(s.r0, d.R0)
			e := simulate(t, engine.SimulateOptions{Disease: d, Population: s.population, Count: 200, MajorOnly: true})
			e = must(engine.Observe(e, s.reporting))
			if s.noOutcomes {
				e = edited(e, func(_ int, o *ensemble.Outbreak) { o.Recoveries = nil })
			}
			o := kernels.Options{Kernels: only("A"), TruePositive: s.reporting.TruePositive, FalsePositive: s.reporting.FalsePositive}
			inSets(t, e, 1, o, func(f *kernels.Fit) {
				m.addShare(s.name+": R0", name, holds(f.R0, d.R0))
				m.addShare(s.name+": generation time", name, holds(f.MeanGenerationTime, d.MeanGenerationTime()))
				m.addShare(s.name+": `poor_fit` given", name, warns(f, "poor_fit"))
			})
			atMost(t, name+", "+s.name+": the percentage of poor fits", m.mean(s.name+": `poor_fit` given", name), 5)
		}
	}
}

// addBands counts the lags where the truth is over 1% of its peak. The rest are
// nearly all zeros, which any band holds.
func addBands(m *table, name string, all map[string]compared) {
	const rounding = 1e-7
	for _, kernel := range only("A", "D", "B", "I") {
		c := all[kernel]
		for j, low := range c.Low {
			if c.truth[j] > 0.01*slices.Max(c.truth) {
				m.addShare("Band of "+kernel, name, low-rounding <= c.truth[j] && c.truth[j] <= c.High[j]+rounding)
			}
		}
	}
}
