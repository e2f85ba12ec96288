package bands

// table counts a block's outbreaks in every bin. Its cells are small so that
// they stay in the cache. The few that fill up are carried into a map before any
// can overflow, which spares the inner loop a check.
type table struct {
	scale
	cells   []cells
	ended   []int64 // by the bin of the final size
	added   int     // outbreaks since the last carry
	carried map[place]int64

	// The sums of the counts that have no bin of their own.
	rounded      [Measures][blockSteps]sum
	roundedEnded sum
}

// cells is one bin. A measure's steps share a cache line, as a count changes
// little from one step to the next.
type cells [Measures][blockSteps]uint16

type place struct{ bin, measure, step int }

const carryUnit = 1 << 15

func tableBytes(s scale) int { return (2*Measures*blockSteps + 8) * s.bins() }

func newTable(s scale) *table {
	return &table{scale: s, cells: make([]cells, s.bins()), ended: make([]int64, s.bins()), carried: map[place]int64{}}
}

// add counts an outbreak's steps in the block, and returns its state after them.
func (t *table) add(at state, infections, recoveries []int64, ends bool) (state, bool) {
	var ok bool
	if t.rounds {
		at, ok = t.addRounded(at, infections, recoveries)
	} else {
		at, ok = addExact(t.cells, at, infections, recoveries)
	}
	if ok && ends {
		t.addEnded(len(infections), at.cumulative)
	}
	if t.added++; t.added == carryUnit-1 {
		t.carry()
	}
	return at, ok
}

// addExact is the inner loop. It is kept apart so that its variables fit the
// registers, and its checks of the counts are also those of the indices.
//
//go:noinline
func addExact(bins []cells, at state, infections, recoveries []int64) (state, bool) {
	infections = infections[:min(len(infections), blockSteps)]
	recoveries = recoveries[:len(infections)]
	n := uint64(len(bins))
	for k, x := range infections {
		at = at.after(x, recoveries[k])
		if uint64(x) >= n || uint64(at.infected) >= n || uint64(at.cumulative) >= n {
			return at, false
		}
		bins[x][Infections][k]++
		bins[at.infected][Infected][k]++
		bins[at.cumulative][Cumulative][k]++
	}
	return at, true
}

func (t *table) addRounded(at state, infections, recoveries []int64) (state, bool) {
	for k, x := range infections {
		if at = at.after(x, recoveries[k]); !at.possible(x, t.population) {
			return at, false
		}
		t.count(Infections, k, x)
		t.count(Infected, k, at.infected)
		t.count(Cumulative, k, at.cumulative)
	}
	return at, true
}

func (t *table) count(measure, k int, value int64) {
	t.cells[t.bin(value)][measure][k]++
	if !t.isExact(value) {
		t.rounded[measure][k].add(value)
	}
}

// addEnded carries a final size to the end of the block, and no further.
func (t *table) addEnded(steps int, size int64) {
	bin := t.bin(size)
	t.ended[bin]++
	rest := t.cells[bin][Cumulative][steps:]
	for k := range rest {
		rest[k]++
	}
	if !t.isExact(size) {
		t.roundedEnded.add(size)
		for k := steps; k < blockSteps; k++ {
			t.rounded[Cumulative][k].add(size)
		}
	}
}

// lines visits the steps of each bin and measure that has ever been counted.
func (t *table) lines(visit func(bin, measure int, line *[blockSteps]uint16)) {
	for bin := range t.cells {
		for measure := range Measures {
			if line := &t.cells[bin][measure]; *line != [blockSteps]uint16{} {
				visit(bin, measure, line)
			}
		}
	}
}

// carry leaves each cell that is in use from 1 to carryUnit.
func (t *table) carry() {
	t.lines(func(bin, measure int, line *[blockSteps]uint16) {
		for k, n := range line {
			if n > carryUnit {
				line[k] -= carryUnit
				t.carried[place{bin, measure, k}] += carryUnit
			}
		}
	})
	t.added = 0
}

// addToCell adds any number of outbreaks, and leaves the cell at most carryUnit.
func (t *table) addToCell(cell *uint16, at place, outbreaks int64) {
	total := int64(*cell) + outbreaks
	if total > carryUnit {
		t.carried[at] += total - 1
		total = 1
	}
	*cell = uint16(total)
}

func (t *table) absorb(other *table) {
	other.lines(func(bin, measure int, line *[blockSteps]uint16) {
		own := &t.cells[bin][measure]
		for k, n := range line {
			t.addToCell(&own[k], place{bin, measure, k}, int64(n))
		}
	})
	for at, n := range other.carried {
		t.carried[at] += n
	}
	for bin, n := range other.ended {
		t.ended[bin] += n
	}
	for measure := range Measures {
		for k, s := range other.rounded[measure] {
			t.rounded[measure][k] = t.rounded[measure][k].plus(s)
		}
	}
	t.roundedEnded = t.roundedEnded.plus(other.roundedEnded)
}

func (t *table) read(into *reading) {
	for k := range into.steps {
		for measure := range Measures {
			into.steps[k][measure].reset(t.rounded[measure][k])
		}
	}
	t.lines(func(bin, measure int, line *[blockSteps]uint16) {
		if bin == 0 {
			return
		}
		value, summed := t.standsFor(bin)
		for k, cell := range line {
			if cell == 0 {
				continue
			}
			n := int64(cell)
			if len(t.carried) > 0 {
				n += t.carried[place{bin, measure, k}]
			}
			into.steps[k][measure].extend(value, summed, n)
		}
	})
	into.ended.reset(t.roundedEnded)
	for bin, n := range t.ended {
		if bin > 0 && n > 0 {
			value, summed := t.standsFor(bin)
			into.ended.extend(value, summed, n)
		}
	}
}

// standsFor returns a bin's value, and what each of its outbreaks has yet to add to the sum.
func (t *table) standsFor(bin int) (value, summed int64) {
	if value = t.value(bin); t.isExact(int64(bin)) {
		return value, value
	}
	return value, 0
}

func (h *Histogram) extend(value, summed, outbreaks int64) {
	h.bins = append(h.bins, bin{value, outbreaks})
	h.sum = h.sum.plus(product(summed, outbreaks))
}
