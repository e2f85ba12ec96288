package series

import (
	"gonum.org/v1/gonum/floats"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// Coarsen returns the best estimate of the true counts on steps that are factor
// times as long, under the default conventions.
func (d *Data) Coarsen(factor int) (*Data, error) {
	e := &ensemble.Ensemble{Dt: d.source.Dt * float64(factor)}
	var coarse ensemble.Outbreak
	var err error
	for i := 0; i < d.Len() && err == nil; i++ {
		d.With(i, func(o *Outbreak) {
			steps := len(o.Cases) / factor // a last step that is cut short would read as a fall
			if o.Ended || steps == 0 {
				steps = (len(o.Cases) + factor - 1) / factor
			}
			coarse.Population = o.Population
			coarse.Infections = binned(coarse.Infections[:0], o.Local, factor, steps)
			coarse.Recoveries = binned(coarse.Recoveries[:0], o.Recovered, factor, steps)
			coarse.Imported = binned(coarse.Imported[:0], o.Cases, factor, steps)
			floats.Sub(coarse.Imported, coarse.Infections)
			coarse.Prevalence = coarse.Prevalence[:0]
			for k := 1; k <= steps && len(o.Prevalence) > 0; k++ {
				coarse.Prevalence = append(coarse.Prevalence, o.Infected[min(k*factor, len(o.Infected))-1])
			}
			err = e.Append(&coarse)
		})
	}
	return New(e, Conventions{Reported: 1}), err
}

func binned(dst, counts []float64, factor, steps int) []float64 {
	for k := 0; k < steps && len(counts) > 0; k++ {
		sum := 0.0
		for _, c := range counts[k*factor : min((k+1)*factor, len(counts))] {
			sum += c
		}
		dst = append(dst, sum)
	}
	return dst
}
