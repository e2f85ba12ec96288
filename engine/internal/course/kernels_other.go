//go:build noasm || !amd64

package course

func (f *filter) gains(p *matrix, sites []site, columns [][]float64) {
	f.gainsPortable(p, sites, nil, columns)
}

func (f *filter) run(from int, column, innovations []float64, end *vector) float64 {
	return f.runPortable(from, column, innovations, nil, end)
}

func (f *filter) inform(t int, n *matrix) float64 { return f.informPortable(t, n) }

func (p *matrix) form(v *vector) float64 { return p.formPortable(v) }
