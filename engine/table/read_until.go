package table

import (
	"math"
	"strconv"
	"time"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// lastTime returns ReadOptions.Until in the table's unit, and +Inf if it is not set.
func lastTime(until string, dated bool) (float64, error) {
	if until == "" {
		return math.Inf(1), nil
	}
	if dated {
		date, err := time.Parse(time.DateOnly, until)
		if err != nil {
			return 0, fault.Inputf("--until is %q, but the table has dates: write it as 2024-01-31", until)
		}
		const day = 24 * 60 * 60
		return float64(date.Unix()+day-1) / day, nil
	}
	last, err := strconv.ParseFloat(until, 64)
	if err != nil || math.IsNaN(last) {
		return 0, fault.Inputf("--until is %q, but the table has no dates: give a number", until)
	}
	return last, nil
}

// cutAfter drops the steps that start after the last time.
func cutAfter(o *ensemble.Outbreak, dt, last float64) {
	steps := max(0, math.Floor((last-o.Start)/dt+1e-9)+1)
	for _, series := range []*[]float64{&o.Infections, &o.Recoveries, &o.Prevalence, &o.Imported} {
		if steps < float64(len(*series)) {
			*series = (*series)[:int(steps)]
		}
	}
}
