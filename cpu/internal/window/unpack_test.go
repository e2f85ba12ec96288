package window

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cpu/internal/isa"
)

func TestReverseAndMirrorMatchTheirLoops(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for _, set := range isa.Usable() {
		k := For(set)
		for n := range 40 {
			tiles, _ := fenced(random, (n/k.Columns+1)*k.Rows*k.Columns)
			for _, spare := range []int{0, k.Columns - 1} {
				out, whole := fenced(random, n+spare)
				want := slices.Clone(whole)
				k.Reverse(out, tiles, n)
				copy(want[fence+n:], out[n:])
				for j := range n {
					want[fence+j] = tiles[j/k.Columns*k.Rows*k.Columns+k.Columns-1-j%k.Columns]
				}
				if !identical(whole, want) {
					t.Errorf("%s: Reverse of %d = %v, want %v", set, n, whole, want)
				}
			}

			a, whole := fenced(random, n*n)
			want := slices.Clone(whole)
			for at := range a {
				want[fence+at] = a[min(at/n, at%n)*n+max(at/n, at%n)]
			}
			if k.Mirror(a, n); !identical(whole, want) {
				t.Errorf("%s: Mirror of %d rows = %v, want %v", set, n, whole, want)
			}
		}
	}
}
