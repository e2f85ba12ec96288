package leap

import (
	"slices"
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/exact"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

// image is the tables of some scenarios, as one array that takes one copy.
type image struct {
	words                                           []uint64
	people, plans, classes, exits, numbers, factors int // where each array starts
	settings                                        map[*scenario]setting
}

func newImage(rows ...*scenario) *image {
	m := &image{settings: map[*scenario]setting{}}
	var (
		all      tables
		distinct []*scenario
		people   []*simulation.ExactPlan
		plans    []plan
		factors  []simulation.LeapFactor
	)
	for _, s := range rows {
		if _, ok := m.settings[s]; ok {
			continue
		}
		m.settings[s] = setting{plan: uint32(len(plans)), factors: uint32(len(factors))}
		all.add(&s.job, s.plan)
		distinct, people, plans, factors = append(distinct, s), append(people, s.plan.People), append(plans, all.plan), append(factors, s.plan.Factors...)
	}
	words, starts := exact.Tables(people...)
	for i, s := range distinct {
		m.settings[s] = setting{starts[i], m.settings[s].plan, m.settings[s].factors}
	}
	m.people, m.plans, m.classes = appendArray(m, words), appendArray(m, plans), appendArray(m, all.classes)
	m.exits, m.numbers, m.factors = appendArray(m, all.exits), appendArray(m, all.numbers), appendArray(m, factors)
	return m
}

func appendArray[T any](m *image, values []T) (start int) {
	start = len(m.words)
	bytes := len(values) * int(unsafe.Sizeof(*new(T)))
	m.words = append(m.words, make([]uint64, bytes/8+1)...) // never none, so that each array has an address
	copy(unsafe.Slice((*T)(unsafe.Pointer(&m.words[start])), len(values)), values)
	return start
}

// deviceImage is an image on a device, with the settings of a chunk's rows.
type deviceImage struct {
	*image
	words gpu.Buffer[uint64]
	rows  gpu.Buffer[setting]
}

func (d deviceImage) array(start int) gpu.Buffer[uint64] { return d.words.Slice(start, d.words.Len()) }

// send copies the rows' tables, unless they are the simulator's own, which stay on the device.
func (x *simulator) send(s *gpu.Stream, rows []*scenario) (d deviceImage) {
	if slices.ContainsFunc(rows, func(row *scenario) bool { return row != x.own }) {
		d.image = newImage(rows...)
		d.words = gpu.Upload(s, d.image.words)
	} else {
		d.image, d.words = x.image, x.words.On(s)
	}
	settings := make([]setting, len(rows))
	for i, row := range rows {
		settings[i] = d.settings[row]
	}
	d.rows = gpu.Upload(s, settings)
	return d
}
