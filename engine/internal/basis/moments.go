package basis

import "gonum.org/v1/gonum/floats"

// Moments are a kernel's mass Σw, and the mean and variance of its lags under w/Σw.
type Moments struct{ Mass, Mean, Variance float64 }

// MomentsOf returns the moments of a kernel that starts at firstLag. All are 0 if it has no mass.
func MomentsOf(w []float64, firstLag int) Moments {
	m := Moments{Mass: floats.Sum(w)}
	if m.Mass == 0 {
		return m
	}
	for j, v := range w {
		m.Mean += float64(firstLag+j) * v / m.Mass
	}
	for j, v := range w {
		deviation := float64(firstLag+j) - m.Mean
		m.Variance += deviation * deviation * v / m.Mass
	}
	return m
}

// CV2 returns the squared coefficient of variation, variance/mean².
func (m Moments) CV2() float64 { return m.Variance / (m.Mean * m.Mean) }
