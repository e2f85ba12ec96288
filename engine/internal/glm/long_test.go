//go:build long

package glm

import "testing"

func TestOptimalOnManyMoreProblems(t *testing.T) { checkRandomProblems(t, 1000, 13000) }
