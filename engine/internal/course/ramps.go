package course

import "gonum.org/v1/gonum/floats"

// A ramp is the way that a change goes from 0 to 1, as its height in each row that it spans.
type ramp []float64

// ramps go from a change between two rows to one that takes most of a long series.
var ramps = func() (all []ramp) {
	const curved = 5 // the shortest span with room for an S; a shorter one is straight, as a step is once it is binned
	for _, span := range []int{0, 1, 2, 4, 8, 14, 24, 42, 80, 160} {
		r := make(ramp, span)
		for i := range r {
			if r[i] = float64(i+1) / float64(span+1); span >= curved {
				r[i] *= r[i] * (3 - 2*r[i])
			}
		}
		all = append(all, r)
	}
	return all
}()

// candidate is a change that may have happened.
type candidate struct {
	shape    []float64 // its ramp over the rows [from, to) that it shares with the series
	from, to int
	chance   float64
}

// candidates lists the changes of a series, in the order of their last rows. Each ramp is
// as likely as another, and so is each row for a change's middle.
func candidates(rows int) []candidate {
	const startsPerSpan = 4
	var all []candidate
	usable := 0.0
	for _, r := range ramps {
		if 4*len(r) > 3*rows {
			continue
		}
		usable++
		stride := max(len(r)/startsPerSpan, 1)
		first := 1 + (stride+1)/2
		count := (rows - first + stride - 1) / stride
		for middle := first; middle < rows; middle += stride {
			start := middle - len(r)/2
			from, to := max(start, 0), min(start+len(r), rows)
			all = append(all, candidate{r[from-start : to-start], from, to, 1 / float64(count)})
		}
	}
	// A counting sort, as this is a good part of a short fit.
	next, sorted := make([]int, rows+2), make([]candidate, len(all))
	for _, c := range all {
		next[c.to+1]++
	}
	for t := range rows {
		next[t+1] += next[t]
	}
	for _, c := range all {
		c.chance /= usable
		sorted[next[c.to]] = c
		next[c.to]++
	}
	return sorted
}

// column writes the candidate's ramp at every row.
func (c *candidate) column(into []float64) {
	clear(into[:c.from])
	copy(into[c.from:], c.shape)
	for t := c.to; t < len(into); t++ {
		into[t] = 1
	}
}

// rampInformation returns sᵀ·V⁻¹·s for the candidate's ramp s, given N at the row after it. From there on
// the ramp is a level of 1, so its innovations follow from the error of the predicted state
// (de Jong and Penzer 1998, "Diagnosing shocks in time series").
func (f *filter) rampInformation(c *candidate, n *matrix, scratch []float64) float64 {
	if len(c.shape) == 0 {
		return n[level][level]
	}
	var a vector
	squares := f.run(c.from, c.shape, scratch, &a)
	a[level]--
	return squares + max(n.form(&a), 0)
}

// project writes sᵀ·u for each candidate's ramp s. It uses tails as scratch.
func project(all []candidate, u, tails, into []float64) {
	tails[len(u)] = 0
	for t := len(u) - 1; t >= 0; t-- {
		tails[t] = tails[t+1] + u[t]
	}
	for i := range all {
		c := &all[i]
		into[i] = tails[c.to] + floats.Dot(c.shape, u[c.from:c.to])
	}
}
