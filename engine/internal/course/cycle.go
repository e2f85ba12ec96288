package course

// Cycle returns what the sites say of an effect on each place in a cycle of rows, under a model without changes:
// the score, and the information as a matrix by rows. The first row has the place given.
func (s *Series) Cycle(m *Model, w *Workspace, length, first int) (score, information []float64) {
	w.prepare(m, s.sites, nil)
	values, places := s.centred(m, nil), make([][]float64, length)
	w.innovate(values, nil)
	for j := range places {
		places[j] = make([]float64, len(m.Rows))
		for t := (j + length - first%length) % length; t < len(m.Rows); t += length {
			places[j][t] = 1
		}
		w.innovate(places[j], nil)
	}
	product := func(a, b []float64) (sum float64) {
		for t, step := range w.steps {
			if step.precision > 0 {
				sum += a[t] * b[t] * step.precision
			}
		}
		return sum
	}
	for _, a := range places {
		score = append(score, product(a, values))
		for _, b := range places {
			information = append(information, product(a, b))
		}
	}
	return score, information
}
