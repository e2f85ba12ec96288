//go:build long

package infer_test

import (
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/kernels"
)

func TestCoverageOfOneOutbreak(t *testing.T)     { checkCoverage(t, 1, sets(250, 1000)) }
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
