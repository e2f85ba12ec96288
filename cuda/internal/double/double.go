package double

import (
	"os"
	"testing"

	"github.com/epikernel/epikernel/cuda/internal/driver"
)

// NeedDriver skips a test on a machine with neither a GPU nor the stand-in,
// unless EPIKERNEL_CUDA_TESTS says that it has the "gpu" or the "double". With
// the stand-in, the test fails if it misuses the driver or leaks.
func NeedDriver(t testing.TB) {
	t.Helper()
	wanted := os.Getenv("EPIKERNEL_CUDA_TESTS")
	if wanted == "" {
		t.Skip("needs a CUDA driver: run make test-cuda, or make test-gpu")
	}
	if Present() != (wanted == "double") {
		t.Fatalf("EPIKERNEL_CUDA_TESTS is %s, but the presence of the test double is %v", wanted, Present())
	}
	if Present() {
		Configure(t, "")
		t.Cleanup(func() { Check(t) })
	}
	if _, err := driver.Open(); err != nil {
		t.Fatal(err)
	}
}

// Need is NeedDriver for a test that only the stand-in can run, with its settings.
func Need(t testing.TB, settings string) {
	t.Helper()
	if NeedDriver(t); !Present() {
		t.Skip("needs the test double")
	}
	Configure(t, settings)
}

// Present reports whether the CUDA driver is the stand-in.
func Present() bool { return controls() != nil }

// Configure replaces the stand-in's settings and clears its counters.
func Configure(t testing.TB, settings string) {
	t.Helper()
	if n := Count("violations"); n > 0 {
		t.Errorf("%d misuses of the driver, listed above", n)
	}
	Set(settings)
}

// Set is Configure for a program that is no test.
func Set(settings string) { controls().configure(settings) }

// Count reads one of the stand-in's counters.
func Count(name string) int { return int(controls().count(name)) }

// Check fails the test if the driver was misused, or anything is still allocated.
func Check(t testing.TB) {
	t.Helper()
	if n := Count("live"); n > 0 {
		t.Errorf("%d contexts, streams, modules or allocations leaked", n)
	}
	Configure(t, "")
}

// Forgive returns the number of misuses, for a test that commits them on
// purpose, and restores the default settings.
func Forgive() int {
	defer Set("")
	return Count("violations")
}

type library struct {
	configure func(settings string)
	count     func(name string) int64
}
