//go:build long

package paper_test

import (
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/study/paper"
)

// These are the conclusions that docs/paper.md draws.
func TestThePapersFindingsHold(t *testing.T) {
	r, err := run(t.Context(), paper.Options{Seed: 2, Replicates: 5})
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range disease.CaseNames() {
		wantNear(t, r, "half_time_"+name, 0, 6, 5)
		wantNear(t, r, "r0_single_"+name, 0, 0, 6)
	}
	wantNear(t, r, "minor_share_DC", 0, 10, 1)
	wantNear(t, r, "r0_missed", 0, -25, 2)
	wantNear(t, r, "r0_missed_corrected", 0, 0, 5)
	wantNear(t, r, "r0_false_corrected", 0, 0, 5)
	wantNear(t, r, "nrmsd", 1, 0.29, 0.05)
	for _, kernel := range []string{"A", "D", "B"} {
		wantNear(t, r, "slope_"+kernel, 0, -0.5, 0.1)
	}
	for _, name := range []string{"methods_N2H_D", "methods_N2H_A"} {
		if errors := values(t, r, name); !slices.IsSorted(errors[:3]) || errors[1] > errors[3] {
			t.Errorf("%s: the four methods' errors are %v", name, errors)
		}
	}
}
