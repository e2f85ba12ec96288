package bands

import (
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/internal/simulation"
)

// histogramsOf does what a device does, with each outbreak repeated.
func histogramsOf(s scale, all []outbreak, repeats uint32) *simulation.Histograms {
	h, lines := &simulation.Histograms{Outbreaks: len(all) * int(repeats)}, map[int]*[blockSteps]uint32{}
	for _, o := range all {
		h.Steps = max(h.Steps, len(o.infections))
	}
	h.Rounded = make([][simulation.BinCells]uint64, h.Blocks())
	count := func(line, step int, value int64) {
		place := (step/blockSteps*s.bins()+s.bin(value))*simulation.BinLines + line
		if lines[place] == nil {
			lines[place] = new([blockSteps]uint32)
		}
		if lines[place][step%blockSteps] += repeats; !s.isExact(value) {
			h.Rounded[step/blockSteps][line*blockSteps+step%blockSteps] += uint64(value) * uint64(repeats)
		}
	}
	for _, o := range all {
		at, k := state{}, 0
		for ; k < len(o.infections) || k%blockSteps != 0; k++ {
			if k < len(o.infections) {
				at = at.after(o.infections[k], o.recoveries[k])
				count(Infections, k, o.infections[k])
				count(Infected, k, at.infected)
			}
			count(Cumulative, k, at.cumulative)
		}
		count(simulation.EndedLine, k-blockSteps, at.cumulative)
	}
	for place, cells := range lines {
		used, counts := uint32(0), []byte(nil)
		for k, n := range cells {
			if n > 0 {
				used, counts = used|1<<k, binary.AppendUvarint(counts, uint64(n))
			}
		}
		h.Lines = append(binary.LittleEndian.AppendUint32(binary.AppendUvarint(h.Lines, uint64(place)), used), counts...)
	}
	return h
}

func textsOf(a *Accumulator) (texts []string) {
	var e Encoder
	c := a.Finish(1)
	for k, step := range c.Steps() {
		for measure := range Measures {
			texts = append(texts, e.Text(c, k, measure, &step[measure]))
		}
	}
	return texts
}

func TestADevicesHistogramsCountAsItsOutbreaksWould(t *testing.T) {
	for _, c := range []struct {
		population       int64
		outbreaks, steps int
		repeats          uint32
	}{{50, 200, 100, 1}, {1e9, 200, 70, 1}, {5, 2, 3, 70_000}} {
		all, total := randomOutbreaks(c.outbreaks, c.steps, c.population), 1_000_000
		got, want := New(c.population, total), New(c.population, total)
		listed, worker := got.Take(), want.Take()
		err := errors.Join(listed.Add(all[0].infections, all[0].recoveries), got.AddHistograms(histogramsOf(got.scale, all[1:], c.repeats)))
		for _, o := range slices.Concat(all[:1], slices.Repeat(all[1:], int(c.repeats))) {
			err = errors.Join(err, worker.Add(o.infections, o.recoveries))
		}
		listed.Release()
		worker.Release()
		if err != nil || !reflect.DeepEqual(textsOf(got), textsOf(want)) {
			t.Errorf("%+v: the histograms differ, with the error %v", c, err)
		}
	}
}

func TestOnlyManyOutbreaksAreWorthHistograms(t *testing.T) {
	for _, c := range []struct {
		population   int64
		total, batch int
		want, rounds bool
	}{
		{256, 1000, 255, false, false}, {256, 1000, 256, true, false}, {16_384, 1e6, 2000, false, false}, {16_384, 1e6, 2048, true, false},
		{16_385, 1000, 1000, false, false}, {16_385, 1001, 1000, true, true},
	} {
		bins := New(c.population, c.total).Bins(c.batch)
		if got := bins.Count > 0; got != c.want || got && bins.Rounds() != c.rounds {
			t.Errorf("%+v: got %+v", c, bins)
		}
	}
}
