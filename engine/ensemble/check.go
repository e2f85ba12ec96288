package ensemble

import (
	"fmt"
	"math"

	"github.com/epikernel/epikernel/engine/fault"
)

var seriesNames = [4]string{"infections", "recoveries", "prevalence", "imported cases"}

func (o *Outbreak) check() error {
	if cause := o.flaw(); cause != "" {
		return fault.Inputf("outbreak %q: %s", o.Name, cause)
	}
	return nil
}

func (o *Outbreak) flaw() string {
	switch {
	case len(o.Infections) == 0:
		return "it has no steps"
	case !(o.Population >= 0) || math.IsInf(o.Population, 0):
		return fmt.Sprintf("its population is %v", o.Population)
	case math.IsNaN(o.Start) || math.IsInf(o.Start, 0):
		return fmt.Sprintf("it starts at time %v", o.Start)
	}
	for s, counts := range o.series() {
		if n := len(*counts); n != 0 && n != len(o.Infections) {
			return fmt.Sprintf("it has %d steps of %s but %d of infections", n, seriesNames[s], len(o.Infections))
		}
		for k, c := range *counts {
			if c < 0 || c > math.MaxFloat64 {
				return fmt.Sprintf("step %d has %v %s", k, c, seriesNames[s])
			}
		}
	}
	return ""
}
