package counts

import (
	"math"
	"slices"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
)

// coarsen sums each t.factor steps into one, so that one starts at From. A last step
// that is not whole is left out, unless it can lack no cases.
func (t *Table) coarsen(out *ensemble.Outbreak) {
	n, step := t.factor, t.Step()/float64(t.factor)
	lead := 0
	if t.options.From > out.Start {
		lead = (n - int(math.Mod(math.Ceil((t.options.From-out.Start)/step-1e-9), float64(n)))) % n
	}
	fine := len(out.Infections)
	steps, rest := (lead+fine)/n, out.Infections[max(0, fine-(lead+fine)%n):]
	cases := evidence.ObservedSum(rest)
	ended := out.Recoveries != nil && evidence.ObservedSum(out.Recoveries) >= evidence.ObservedSum(out.Infections)+evidence.ObservedSum(out.Imported)
	if len(rest) > 0 && (ended || t.lumped == (cases > 0)) {
		steps++
	} else {
		t.seen.partial += cases
	}
	for _, series := range []*[]float64{&out.Infections, &out.Recoveries, &out.Imported, &out.Prevalence} {
		values := *series
		for k := 0; k < steps && values != nil; k++ {
			part := values[max(0, k*n-lead):min(fine, (k+1)*n-lead)]
			switch {
			case series == &out.Prevalence:
				values[k] = part[len(part)-1]
			case t.lumped && slices.ContainsFunc(part, isNumber) || !slices.ContainsFunc(part, math.IsNaN):
				values[k] = evidence.ObservedSum(part)
			default:
				values[k] = math.NaN()
			}
		}
		*series = values[:min(steps, len(values))]
	}
	out.Start -= float64(lead) * step
}
