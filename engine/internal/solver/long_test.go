//go:build long

package solver

import "testing"

func TestOptimalOnManyMoreProblems(t *testing.T) { checkRandomProblems(t, 1000, 13000) }
