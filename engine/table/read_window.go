package table

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

const momentLayout = "2006-01-02T15:04:05.999"

// window is the span of ReadOptions.From and Until, in the table's unit.
type window struct {
	first, last float64
	flags       string // as the user gave them

	dropped  float64 // infections before the first time, in the outbreak that was last cut
	earlier  float64 // the same, in all that are kept
	matter   bool    // whether a fit would miss them
	credited bool    // their recoveries are still counted, which a line list's are not
}

func newWindow(o *ReadOptions, dated bool) (*window, error) {
	const day = 24 * 60 * 60
	w := &window{first: math.Inf(-1), last: math.Inf(1)}
	read := func(flag, text string, second int64, bound *float64) error {
		if text == "" {
			return nil
		}
		w.flags = strings.TrimSpace(w.flags + " " + flag + " " + text)
		if dated {
			if moment, err := time.Parse(momentLayout, text); err == nil {
				*bound = float64(moment.UnixMilli()) / (1000 * day)
				return nil
			}
			date, err := time.Parse(time.DateOnly, text)
			if err != nil {
				return fault.Inputf("%s is %q, but the table has dates: write it as 2024-01-31", flag, text)
			}
			*bound = float64(date.Unix()+second) / day
			return nil
		}
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(number) {
			return fault.Inputf("%s is %q, but the table has no dates: give a number", flag, text)
		}
		*bound = number
		return nil
	}
	if err := cmp.Or(read("--from", o.From, 0, &w.first), read("--until", o.Until, day-1, &w.last)); err != nil {
		return nil, err
	}
	if w.first > w.last {
		return nil, fault.Inputf("--from %s is after --until %s, which leaves no step", o.From, o.Until)
	}
	return w, nil
}

// cut drops the steps that start outside the window. It comes after running totals are differenced.
func (w *window) cut(o *ensemble.Outbreak, dt float64) {
	const rounding = 1e-9 // of a step
	steps := float64(len(o.Infections))
	to := min(max(0, math.Floor((w.last-o.Start)/dt+rounding)+1), steps)
	from := min(max(0, math.Ceil((w.first-o.Start)/dt-rounding)), to)
	w.dropped = 0
	for _, count := range o.Infections[:int(from)] {
		if count > 0 {
			w.dropped += count
		}
	}
	for _, series := range []*[]float64{&o.Infections, &o.Recoveries, &o.Prevalence, &o.Imported} {
		if len(*series) > 0 {
			*series = (*series)[int(from):int(to)]
		}
	}
	for i := range o.Delays { // a line list gives none outside the window
		o.Delays[i].Step -= int(from)
	}
	o.Start += from * dt
}

// weigh notes what the outbreak that was last cut has lost, once its population is known.
func (w *window) weigh(o *ensemble.Outbreak) {
	const felt = 0.01 // of the population
	w.earlier += w.dropped
	w.credited = w.credited || w.dropped > 0 && len(o.Delays) == 0 && (o.Recoveries != nil || o.Prevalence != nil)
	w.matter = w.matter || w.credited || o.Population > 0 && w.dropped > felt*o.Population
}

func (w *window) warnings() []ensemble.Warning {
	if !w.matter {
		return nil
	}
	harm := "The population still counts them as susceptible"
	if w.credited {
		harm = "Their recoveries are credited to later cases, which shortens the duration, and any population still counts them as susceptible"
	}
	return []ensemble.Warning{{Code: "earlier_cases", Message: fmt.Sprintf(
		"--from leaves out earlier infections, %.0f in all. %s. Start where few are infected, and take them off the population.", w.earlier, harm)}}
}
