package quantile

import (
	"math"
	"math/rand/v2"
	"testing"
)

// A draw past its part's end could fall in a cell that has no weight.
func TestPiecesSpanTheirPartsAndNoMore(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		high, chance := random.Float64(), 0.01+0.98*random.Float64()
		low := high * random.Float64()
		sampler := Parts{}.Add(low, high, chance).Add(2, 2, 1).Sampler(1)
		first, last := sampler.At(0), sampler.At(sampler.Pieces[1].First-1)
		if first != float32(low) || last > float32(high) || math.Abs(float64(last)-high) > 1e-6 {
			t.Fatalf("the part from %v to %v draws from %v to %v", low, high, first, last)
		}
	}
}

func TestTransformedTakesADensityUpToAConstant(t *testing.T) {
	identity := func(y float64) float64 { return y }
	normalised := Transformed(func(y float64) float64 { return -y*y/2 - math.Log(2*math.Pi)/2 }, identity)
	if _, upper := normalised.tails([]float64{0.025}); math.Abs(upper[0]-1.959964) > 1e-3 {
		t.Errorf("the 97.5%% point of a normal law is %v", upper[0])
	}
}
