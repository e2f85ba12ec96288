//go:build !noasm

package dense

import (
	"testing"

	"golang.org/x/sys/cpu"
)

func TestWithoutAVX512(t *testing.T) {
	if !wide() {
		t.Skip("the other tests have run without it")
	}
	cpu.X86.HasAVX512F = false
	defer func() { cpu.X86.HasAVX512F = true }()
	TestKernelsMatchPortable(t)
	TestCholeskyMatchesGonum(t)
	TestAddOuterMatchesItsLoop(t)
	TestExpMatchesMath(t)
	TestUpdatesMatchAFreshFactorisation(t)
}
