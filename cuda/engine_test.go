package cuda_test

import (
	"reflect"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
)

func simulate(t *testing.T, b backend.Backend, name string, count int) *ensemble.Ensemble {
	t.Helper()
	e, err := engine.Simulate(t.Context(), b, engine.SimulateOptions{Disease: paperCase(t, name), Count: count, Dt: 0.1, MajorOnly: true, Seed: 5})
	must(t, err)
	return e
}

func TestDevicesShareAnEnsemble(t *testing.T) {
	b := openDouble(t, "devices=3")
	if !reflect.DeepEqual(simulate(t, b, "EC", 500), simulate(t, reference.New(), "EC", 500)) {
		t.Error("the ensembles differ")
	}
	for _, counter := range []string{"launches_on0", "launches_on1", "launches_on2"} {
		expectCount(t, counter, 1, many)
	}
}
