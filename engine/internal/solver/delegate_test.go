package solver

import "testing"

func TestOnlyUniformPenaltiesAreDelegated(t *testing.T) {
	uneven := Smooth(5, 2)
	uneven[3].Weight = 1
	for name, c := range map[string]struct {
		penalty     Penalty
		isRidge, ok bool
	}{
		"smooth": {Smooth(5, 2), false, true}, "ridge": {Ridge(5, 2), true, true},
		"uneven": {uneven, false, false}, "short": {Smooth(4, 2), false, false}, "curved": {sliding(5, 2, 1, -2, 1), false, false},
	} {
		if lambda, isRidge, ok := c.penalty.uniform(5); ok != c.ok || ok && (lambda != 2 || isRidge != c.isRidge) {
			t.Errorf("%s: got %v, %v, %v", name, lambda, isRidge, ok)
		}
	}
}
