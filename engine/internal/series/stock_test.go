package series

import (
	"math"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
)

func stocked(t *testing.T, c Conventions, change func(*ensemble.Outbreak)) *Data {
	t.Helper()
	ended := ensemble.Outbreak{Infections: []float64{1, 2, 0, 0}, Recoveries: []float64{0, 1, 1, 1}}
	going := ensemble.Outbreak{Infections: []float64{1, 65535, 0}, Recoveries: []float64{0, 1, 1}}
	change(&going)
	e, err := ensemble.New(1, ended, going, ended)
	if err != nil {
		t.Fatal(err)
	}
	return New(e, c)
}

func TestOnlyPlainCountsHaveARecipe(t *testing.T) {
	for name, change := range map[string]func(*ensemble.Outbreak){
		"a gap":         func(o *ensemble.Outbreak) { o.Recoveries[1] = math.NaN() },
		"a fraction":    func(o *ensemble.Outbreak) { o.Recoveries[1] = 0.5 },
		"a large count": func(o *ensemble.Outbreak) { o.Infections[1]++ },
		"imports":       func(o *ensemble.Outbreak) { o.Imported = []float64{1, 0, 0} },
		"prevalence":    func(o *ensemble.Outbreak) { o.Prevalence = []float64{1, 0, 0} },
		"no recoveries": func(o *ensemble.Outbreak) { o.Recoveries = nil },
	} {
		if stocked(t, Conventions{Reported: 1}, change).Recipe(A) != nil {
			t.Errorf("an outbreak with %s has one", name)
		}
	}
	if stocked(t, Conventions{Reported: 0.9}, func(*ensemble.Outbreak) {}).Recipe(A) != nil {
		t.Error("reports with errors have one")
	}
}

func TestASamplesRecipeLeadsToItsOutbreaks(t *testing.T) {
	all := stocked(t, Conventions{Reported: 1}, func(*ensemble.Outbreak) {})
	r := all.Pick([]int{1, 2}).WithSameStep(0.1).Weighted([]int{1, 0}, []float64{3, 4}).Recipe(D)
	if r.Stock != all.Recipe(A).Stock || !slices.Equal(r.Members, []int{2, 1}) || !slices.Equal(r.Weights, []float64{3, 4}) || r.SameStep != 0.1 {
		t.Fatalf("got %+v", r)
	}
	if ended, going := r.Outbreak(0), r.Outbreak(1); ended.From != 7 || ended.Quiet != 2 || going.Quiet != 0 {
		t.Errorf("got %+v and %+v", ended, going)
	}
}
