package meanfield

import "math"

// SIR solves the rate-based model with the disease's R0 and mean duration, by
// the classical Runge-Kutta method. Its state is the logarithms of the
// susceptible and the infected, which keeps both positive.
func SIR(p Problem) *Course {
	const changePerStep = 0.002
	recovery := 1 / p.Disease.Duration.Mean()
	contact := p.Disease.R0 * recovery / p.Population
	susceptible := p.Population - p.Initial
	slope := func(u, v float64) (du, dv float64) {
		return -contact * p.Initial * math.Exp(v), contact*susceptible*math.Exp(u) - recovery
	}
	firstSurvival := func(t float64) float64 { return math.Exp(-recovery * t) }

	var n nodes
	var t, u, v, recoveries float64
	for n.add(0, 0, 0); !n.done(p, p.Initial*math.Exp(v)); {
		u1, v1 := slope(u, v)
		pace := math.Abs(v1) + math.Sqrt(-u1*(v1+recovery)) + recovery*firstSurvival(t)
		if v1+recovery > 1e-12*recovery {
			pace -= u1 // depletion matters while anyone is left to infect
		}
		h := changePerStep / pace
		u2, v2 := slope(u+h/2*u1, v+h/2*v1)
		u3, v3 := slope(u+h/2*u2, v+h/2*v2)
		u4, v4 := slope(u+h*u3, v+h*v3)
		t, u, v = t+h, u+h/6*(u1+2*u2+2*u3+u4), v+h/6*(v1+2*v2+2*v3+v4)

		infections := -susceptible * math.Expm1(u)
		recoveries = max(recoveries, infections-p.Initial*(math.Exp(v)-firstSurvival(t)))
		n.add(t, infections, recoveries)
	}
	return n.course(p, firstSurvival)
}
