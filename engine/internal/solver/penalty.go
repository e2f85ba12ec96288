package solver

// Square is the term Weight·(Σ_k Coefficients[k]·w[First+k])², with Weight ≥ 0.
type Square struct {
	Weight       float64
	First        int
	Coefficients []float64
}

// Penalty is a sum of squares. Unlike the matrix form wᵀPw, it loses nothing to
// cancellation under a huge weight.
type Penalty []Square

// Smooth returns the penalty λ·Σ (w[n] − w[n−1])².
func Smooth(width int, lambda float64) Penalty { return sliding(width, lambda, -1, 1) }

// Ridge returns the penalty λ·Σ w[n]².
func Ridge(width int, lambda float64) Penalty { return sliding(width, lambda, 1) }

func sliding(width int, lambda float64, coefficients ...float64) Penalty {
	p := make(Penalty, max(width-len(coefficients)+1, 0))
	for n := range p {
		p[n] = Square{Weight: lambda, First: n, Coefficients: coefficients}
	}
	return p
}

func (s *Square) root(w []float64) float64 {
	if c := s.Coefficients; len(c) == 2 { // the smooth penalty, without a loop
		return c[0]*w[s.First] + c[1]*w[s.First+1]
	}
	sum := 0.0
	for k, c := range s.Coefficients {
		sum += c * w[s.First+k]
	}
	return sum
}

// Value returns the penalty at w.
func (p Penalty) Value(w []float64) float64 {
	sum := 0.0
	for i := range p {
		root := p[i].root(w)
		sum += p[i].Weight * root * root
	}
	return sum
}

// AddGradient adds the penalty's gradient at w to gradient.
func (p Penalty) AddGradient(gradient, w []float64) {
	for i := range p {
		s := &p[i]
		slope := 2 * s.Weight * s.root(w)
		for k, c := range s.Coefficients {
			gradient[s.First+k] += slope * c
		}
	}
}

// AddHessian adds the penalty's Hessian to both triangles of a width×width matrix.
func (p Penalty) AddHessian(hessian []float64, width int) {
	for i := range p {
		s := &p[i]
		for j, a := range s.Coefficients {
			row := hessian[(s.First+j)*width+s.First:]
			for k, b := range s.Coefficients {
				row[k] += 2 * s.Weight * a * b
			}
		}
	}
}
