package cuda_test

import (
	"testing"

	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine/disease"
)

// open returns a back end on real GPUs or on the test double.
func open(t *testing.T) *cuda.Backend {
	t.Helper()
	double.NeedDriver(t)
	return mustOpen(t, cuda.Options{})
}

// openDouble returns a back end on the test double, with its settings.
func openDouble(t *testing.T, settings string) *cuda.Backend {
	t.Helper()
	double.Need(t, settings)
	return mustOpen(t, cuda.Options{})
}

func mustOpen(t *testing.T, o cuda.Options) *cuda.Backend {
	t.Helper()
	b, err := cuda.New(o)
	must(t, err)
	t.Cleanup(func() { must(t, b.Close()) })
	return b
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func paperCase(t *testing.T, name string) disease.Disease {
	t.Helper()
	d, err := disease.Case(name)
	must(t, err)
	return d
}

func parseDisease(t *testing.T, r0 float64, duration, profile string) disease.Disease {
	t.Helper()
	d, err := disease.Parse(r0, duration, profile)
	must(t, err)
	return d
}

// streams returns numbers that are neither small nor consecutive.
func streams(count int) []uint64 {
	all := make([]uint64, count)
	for i := range all {
		all[i] = uint64(i) * (1<<39 + 7)
	}
	return all
}

// expectCount checks one of the test double's counters, where that is the driver.
func expectCount(t *testing.T, name string, least, most int) {
	t.Helper()
	if !double.Present() {
		return
	}
	if n := double.Count(name); n < least || n > most {
		t.Errorf("%s is %d, want %d to %d", name, n, least, most)
	}
}

const many = 1 << 30
