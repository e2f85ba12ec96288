package chart

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// linearTicks marks the multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	const mostGaps = 7
	unit := math.Pow(10, math.Floor(math.Log10((high-low)/mostGaps)))
	step := 10 * unit
	for _, factor := range []float64{5, 2, 1} {
		if (high-low)/(factor*unit) <= mostGaps {
			step = factor * unit
		}
	}
	var ticks []plot.Tick
	for i, first := 0.0, math.Ceil(low/step); i <= mostGaps && (first+i)*step <= high; i++ {
		ticks = append(ticks, tickAt((first+i)*step))
	}
	return ticks
}

func wholeTicks(low, high float64) []plot.Tick {
	return slices.DeleteFunc(linearTicks(low, high), func(t plot.Tick) bool { return math.Abs(t.Value-math.Round(t.Value)) > 1e-6 })
}

// logTicks marks powers of ten, and more between them on a short axis.
func logTicks(low, high float64) []plot.Tick {
	decades := math.Log10(high / low)
	factors := []float64{1}
	switch {
	case decades < 0.8:
		return linearTicks(low, high)
	case decades < 2.7:
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 7) {
		for _, factor := range factors {
			if v := factor * math.Pow(10, power); v >= low && v <= high {
				ticks = append(ticks, tickAt(v))
			}
		}
	}
	return ticks
}

func tickAt(v float64) plot.Tick {
	label := fmt.Sprintf("%.6g", v)
	if mantissa, power, ok := strings.Cut(label, "e"); ok {
		exponent, _ := strconv.Atoi(power)
		label = fmt.Sprintf("%se%d", mantissa, exponent)
	}
	return plot.Tick{Value: v, Label: label}
}
