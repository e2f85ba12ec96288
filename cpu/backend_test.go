package cpu_test

import (
	"errors"
	"runtime"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine/fault"
)

func TestDefaultOptionsUseTheWholeMachine(t *testing.T) {
	b, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if b.Workers() != runtime.GOMAXPROCS(0) || b.InstructionSet() != cpu.InstructionSets()[0] {
		t.Errorf("got %d threads and %s", b.Workers(), b.InstructionSet())
	}
}

func TestBadOptionsAreInputErrors(t *testing.T) {
	foreign := "neon"
	if runtime.GOARCH == "arm64" {
		foreign = "avx2"
	}
	for _, o := range []cpu.Options{{Threads: -1}, {Threads: 1 << 20}, {InstructionSet: "mmx"}, {InstructionSet: foreign}} {
		if _, err := cpu.New(o); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
}
