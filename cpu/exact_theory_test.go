package cpu_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/disease"
)

// exactEffort multiplies the sizes of the samples. The build tag long raises it.
var exactEffort = 1

func exactSample(size int) int {
	if testing.Short() {
		return size / 50
	}
	return size * exactEffort
}

func fastestBackend(t *testing.T) *cpu.Backend {
	t.Helper()
	b, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (c exactCase) each(t *testing.T, visit func(infections, recoveries []int64)) {
	t.Helper()
	err := exactSimulator(t, fastestBackend(t), c.job(t)).Run(t.Context(), streamsFrom(0, c.count),
		func(_ int, infections, recoveries []int64) { visit(infections, recoveries) })
	if err != nil {
		t.Fatal(err)
	}
}

func countsTotal(counts []int64) (total int64) {
	for _, count := range counts {
		total += count
	}
	return total
}

func checkWithinError(t *testing.T, what string, got, want, standardError, slack float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 4*standardError+slack) {
		t.Errorf("%s is %.5g, want %.5g with a standard error of %.2g", what, got, want, standardError)
	}
}

func checkShare(t *testing.T, what string, hits, count int, want, slack float64) {
	t.Helper()
	checkWithinError(t, what, float64(hits)/float64(count), want, math.Sqrt(want*(1-want)/float64(count)), slack)
}

// laplaceTransforms gives E[exp(−s·T/E[T])] for some duration laws.
var laplaceTransforms = map[string]func(s float64) float64{
	"exponential:3":     func(s float64) float64 { return 1 / (1 + s) },
	"fixed:2":           func(s float64) float64 { return math.Exp(-s) },
	"gamma:0.4,5":       func(s float64) float64 { return math.Pow(1+s/0.4, -0.4) },
	"table:0=1,1=2,6=1": func(s float64) float64 { return (1 + 2*math.Exp(-s/2) + math.Exp(-3*s)) / 4 },
}

// finalSizeChances solves the triangular equations of Ball (1986) for the chance
// that each number of the susceptibles is infected.
func finalSizeChances(laplace func(float64) float64, r0 float64, population, initial int) []float64 {
	n := population - initial
	chances := make([]float64, n+1)
	for l := range chances {
		escape := laplace(r0 * float64(n-l) / float64(population))
		chances[l] = float64(combin.Binomial(n, l)) * math.Pow(escape, float64(l+initial))
		for k, chance := range chances[:l] {
			chances[l] -= float64(combin.Binomial(n-k, l-k)) * chance * math.Pow(escape, float64(l-k))
		}
	}
	return chances
}

func TestExactFinalSizeDistribution(t *testing.T) {
	for duration, laplace := range laplaceTransforms {
		for initial := 1; initial <= 2; initial++ {
			c := exactCase{duration, "beta:2,5", 2.559, 11, int64(initial), 1, 0, exactSample(250_000)}
			expected := finalSizeChances(laplace, c.r0, 11, initial)
			seen := make([]float64, len(expected))
			for i := range expected {
				expected[i] *= float64(c.count)
			}
			c.each(t, func(infections, _ []int64) { seen[countsTotal(infections)-c.initial]++ })
			if p := (distuv.ChiSquared{K: float64(len(seen) - 1)}).Survival(stat.ChiSquare(seen, expected)); !(p > 1e-4) {
				t.Errorf("%s from %d: p = %.2g for %v against %.0f", duration, initial, p, seen, expected)
			}
		}
	}
}

func TestExactExtinctionIsABranchingProcess(t *testing.T) {
	for duration, laplace := range laplaceTransforms {
		c := exactCase{duration, "constant", 2.2, 1000, 1, 1, 0, exactSample(8000)}
		extinction, minor := 0.0, 0
		for range 500 {
			extinction = laplace(c.r0 * (1 - extinction))
		}
		c.each(t, func(infections, _ []int64) {
			if countsTotal(infections) < 100 {
				minor++
			}
		})
		checkShare(t, duration+" extinction", minor, c.count, extinction, 2/float64(c.population))
	}
}

// Among ten million, the early outbreak is Kendall's birth and death process.
func TestExactEarlyOutbreakIsBirthAndDeath(t *testing.T) {
	const birth, horizon = 2.559, 1.5
	c := exactCase{"exponential:1", "constant", birth, 10_000_000, 1, horizon / 30, 30, exactSample(30_000)}
	var infected []float64
	ended := 0
	c.each(t, func(infections, recoveries []int64) {
		left := countsTotal(infections) - countsTotal(recoveries)
		if infected = append(infected, float64(left)); left == 0 {
			ended++
		}
	})
	growth := math.Exp((birth - 1) * horizon)
	checkShare(t, "extinction", ended, c.count, (growth-1)/(birth*growth-1), 0)
	mean, sd := stat.MeanStdDev(infected, nil)
	checkWithinError(t, "the number infected", mean, growth, sd/math.Sqrt(float64(c.count)), 0)
}

// The figures are means of 20,000 outbreaks from the C baseline.
func TestExactReproducesTheSixCases(t *testing.T) {
	for name, want := range map[string]struct{ minor, halfTime, peak float64 }{
		"EC": {0.391, 3.51, 68.6}, "N1C": {0.252, 3.83, 91.9}, "N1B": {0.257, 2.26, 127.8},
		"N2H": {0.106, 8.78, 86.4}, "DC": {0.102, 2.54, 123.8}, "DB": {0.100, 1.48, 178.2},
	} {
		d, err := disease.Case(name)
		if err != nil {
			t.Fatal(err)
		}
		got, err := engine.Stream(t.Context(), fastestBackend(t), engine.SimulateOptions{Disease: d, Count: exactSample(20_000), Seed: 1}, nil)
		if err != nil {
			t.Fatal(err)
		}
		both := math.Sqrt(1/float64(got.Outbreaks) + 1./20_000)
		major := both / math.Sqrt(1-want.minor)
		checkWithinError(t, name+" minor share", got.MinorShare, want.minor, both*math.Sqrt(want.minor*(1-want.minor)), 0.0005)
		checkWithinError(t, name+" half-way time", got.HalfTime.Mean, want.halfTime, major*got.HalfTime.SD, 0.005)
		checkWithinError(t, name+" peak", got.PeakInfected.Mean, want.peak, major*got.PeakInfected.SD, 0.05)
	}
}

// contactLoop is the simulation of Rast and Rast (2025): time advances from one
// meeting of two people to the next, and most meetings infect nobody.
type contactLoop struct {
	duration     func(*rand.Rand) float64
	meanDuration float64
	profile      func(x float64) float64
	peak         float64 // of the profile
}

func (l contactLoop) run(random *rand.Rand, r0 float64, population int) (starts, ends []float64) {
	starts, ends = []float64{0}, []float64{l.duration(random)}
	rate := float64(population) * r0 * l.peak / l.meanDuration
	for now, over := 0.0, ends[0]; now < over; {
		now += random.ExpFloat64() / rate
		source, target := random.IntN(population), random.IntN(population) // people are numbered as they are infected
		if source >= len(starts) || target < len(starts) || now >= ends[source] {
			continue
		}
		if l.peak*random.Float64() < l.profile((now-starts[source])/(ends[source]-starts[source])) {
			starts, ends = append(starts, now), append(ends, now+l.duration(random))
			over = max(over, ends[len(ends)-1])
		}
	}
	return starts, ends
}

func TestExactAgreesWithTheContactLoop(t *testing.T) {
	cutNormal := func(mean, sd float64) func(*rand.Rand) float64 {
		return func(random *rand.Rand) (duration float64) {
			for duration <= 0 {
				duration = mean + sd*random.NormFloat64()
			}
			return duration
		}
	}
	constant := func(float64) float64 { return 1 }
	beta := func(x float64) float64 { return 30 * x * math.Pow(1-x, 4) }
	for laws, loop := range map[[2]string]contactLoop{
		{"exponential:1", "constant"}: {(*rand.Rand).ExpFloat64, 1, constant, 1},
		{"normal:1,1", "constant"}:    {cutNormal(1, 1), 1.2876, constant, 1},
		{"normal:1,1", "beta:2,5"}:    {cutNormal(1, 1), 1.2876, beta, 2.46},
		{"normal:2,0.2", "step:0.5"}:  {cutNormal(2, 0.2), 2, func(x float64) float64 { return 2 * math.Floor(2*x) }, 2},
		{"fixed:1", "constant"}:       {cutNormal(1, 0), 1, constant, 1},
		{"fixed:1", "beta:2,5"}:       {cutNormal(1, 0), 1, beta, 2.46},
	} {
		const steps = 12
		c := exactCase{laws[0], laws[1], 2.559, 24, 1, 0.45 * loop.meanDuration, steps, exactSample(15_000)}
		// Each row holds one step's infections or recoveries, in every outbreak.
		var ours, theirs [2 * steps][]float64
		for row := range ours {
			ours[row], theirs[row] = make([]float64, c.count), make([]float64, c.count)
		}
		random, i := rand.New(rand.NewPCG(5, 6)), 0
		c.each(t, func(infections, recoveries []int64) {
			starts, ends := loop.run(random, c.r0, int(c.population))
			for series, times := range [][]float64{starts, ends} {
				for _, time := range times {
					if step := int(time / c.dt); step < steps {
						theirs[series*steps+step][i]++
					}
				}
			}
			for step := range infections {
				ours[step][i], ours[steps+step][i] = float64(infections[step]), float64(recoveries[step])
			}
			i++
		})
		for row := range ours {
			got, gotVariance := stat.MeanVariance(ours[row], nil)
			want, wantVariance := stat.MeanVariance(theirs[row], nil)
			checkWithinError(t, laws[0]+" "+laws[1]+": a step's mean count", got, want, math.Sqrt((gotVariance+wantVariance)/float64(c.count)), 0)
		}
	}
}
