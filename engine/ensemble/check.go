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
	return o.flawInDelays()
}

func (o *Outbreak) flawInDelays() string {
	if len(o.Delays) > 0 && len(o.Recoveries) == 0 {
		return "it has delays, but no recoveries: count the dated outcomes there too"
	}
	for i, d := range o.Delays {
		switch {
		case d.Step < 0 || d.Step >= len(o.Infections):
			return fmt.Sprintf("delay %d starts in step %d, outside its %d steps", i, d.Step, len(o.Infections))
		case !(d.People > 0) || math.IsInf(d.People, 0):
			return fmt.Sprintf("delay %d is that of %v people", i, d.People)
		case !(d.Watched >= 0) || math.IsInf(d.Watched, 0) || d.Length < 0 || d.Length > d.Watched && !math.IsInf(d.Length, 1):
			return fmt.Sprintf("delay %d has the length %v, and was watched for %v", i, d.Length, d.Watched)
		}
	}
	return ""
}
