package kernels

import (
	"encoding/csv"
	"io"
	"strconv"
)

// WriteCSV writes the kernels as one long table, with the header
//
//	kernel,lag,time,fraction,value,low,high
//
// A, D and B fill lag, in steps, and time. I fills fraction, the middle of its
// cell of [0, 1]. The band's cells are empty in a fit without intervals.
func (f *Fit) WriteCSV(w io.Writer) error {
	rows := [][]string{{"kernel", "lag", "time", "fraction", "value", "low", "high"}}
	for _, c := range f.Kernels.curves() {
		for j := range c.Values {
			var lag, time, fraction string
			if c.lagged {
				// Twelve digits hide the rounding of the product.
				lag, time = strconv.Itoa(c.firstLag+j), strconv.FormatFloat(float64(c.firstLag+j)*f.Dt, 'g', 12, 64)
			} else {
				fraction = number((float64(j) + 0.5) / float64(len(c.Values)))
			}
			rows = append(rows, []string{c.name, lag, time, fraction, cell(c.Values, j), cell(c.Low, j), cell(c.High, j)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func cell(values []float64, j int) string {
	if j >= len(values) {
		return ""
	}
	return number(values[j])
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
