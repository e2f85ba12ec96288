package series

import (
	"math"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/solving"
)

// origin is the ensemble that some data were picked from, with its stock once that has been asked for.
type origin struct {
	all        *ensemble.Ensemble
	tried      bool
	stock      *solving.Stock // nil unless the counts allow one
	recoveries bool
}

// Recipe returns how a back end can do the work of Fill, or nil if the data are too irregular for that.
// It is for one goroutine at a time, and Close must follow.
func (d *Data) Recipe(kind Kind) *solving.Recipe {
	o := d.origin
	if o == nil || d.Corrects() {
		return nil
	}
	if !o.tried {
		o.tried, o.stock = true, o.newStock()
	}
	response, known := map[Kind]solving.Response{A: solving.Infections, D: solving.Recoveries, B: solving.Infected}[kind]
	if o.stock == nil || !known || kind != A && !o.recoveries {
		return nil
	}
	return &solving.Recipe{Stock: o.stock, Members: d.members, Weights: d.weights, Response: response, Paper: d.Paper, SameStep: d.SameStep}
}

// Close frees any copies that a back end has made of the counts.
func (d *Data) Close() {
	if o := d.origin; o != nil && o.stock != nil && o.stock.Copies != nil {
		o.stock.Copies.Close()
	}
}

func (o *origin) newStock() *solving.Stock {
	const longest = 4096 // steps, as one thread goes through them
	steps := 0
	for i := range o.all.Len() {
		if o.all.Steps(i) == 0 || o.all.Steps(i) > longest {
			return nil
		}
		steps += o.all.Steps(i)
	}
	s := &solving.Stock{Outbreaks: make([]solving.Stocked, o.all.Len()), Counts: make([]solving.Step, steps)}
	var one ensemble.Outbreak
	for i, from := 0, 0; i < o.all.Len(); i, from = i+1, from+len(one.Infections) {
		if o.all.Load(i, &one); i == 0 {
			o.recoveries = len(one.Recoveries) > 0
		}
		infected, fits := stockCounts(s.Counts[from:], &one)
		if !fits || len(one.Prevalence)+len(one.Imported) > 0 || o.recoveries != (len(one.Recoveries) > 0) {
			return nil
		}
		s.Outbreaks[i] = solving.Stocked{From: from, Steps: len(one.Infections), Population: one.Population}
		if o.recoveries && infected <= 0 {
			s.Outbreaks[i].Quiet = lastCase(one.Infections) + 1
		}
	}
	return s
}

// stockCounts returns the number infected at the end, and whether every count fits.
func stockCounts(steps []solving.Step, o *ensemble.Outbreak) (infected int, fits bool) {
	for k, x := range o.Infections {
		r := At(o.Recoveries, k, 0)
		if !(x+r <= math.MaxInt32) { // past which a conversion is undefined, as it is for NaN
			return 0, false
		}
		step := solving.Step{Infections: uint16(int32(x)), Recoveries: uint16(int32(r))}
		if float64(step.Infections) != x || float64(step.Recoveries) != r {
			return 0, false
		}
		steps[k], infected = step, infected+int(step.Infections)-int(step.Recoveries)
	}
	return infected, true
}
