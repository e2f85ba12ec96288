package frontier

import (
	"math"
	"testing"
	"time"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/cpu/internal/isa"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

// BenchmarkFloor reports the time of an outbreak of 256, and the time that its Philox
// blocks alone take, in full vectors and with no block drawn twice. Any simulator
// that gives the same bytes must draw those blocks.
func BenchmarkFloor(b *testing.B) {
	for _, set := range isa.Usable() {
		for _, name := range disease.CaseNames() {
			b.Run(string(set)+"/"+name, func(b *testing.B) { benchmarkFloor(b, set, name) })
		}
	}
}

func benchmarkFloor(b *testing.B, set isa.Set, name string) {
	const outbreaks, atOnce, repeats = 1024, 4 * stride, 100
	d, err := disease.Case(name)
	if err != nil {
		b.Fatal(err)
	}
	made, err := new(Pool).New(&simulation.Job{Disease: d, Population: 256, Initial: 1, Dt: 0.05, Seed: 1}, set, 1)
	if err != nil {
		b.Fatal(err)
	}
	m, streams, blocks := made.(*simulator), make([]uint64, outbreaks), 0
	for i := range streams {
		streams[i] = uint64(i)
		blocks += blocksNeeded(m, streams[i])
	}
	s := m.pool.take(&m.settings)
	s.setStreams(streams[:m.group])
	whole, floor := time.Hour, time.Hour
	for b.Loop() {
		for range repeats {
			start := time.Now()
			if err := m.Run(b.Context(), streams, func(int, []int64, []int64) {}); err != nil {
				b.Fatal(err)
			}
			whole, start = min(whole, time.Since(start)), time.Now()
			for left := blocks; left > 0; left -= atOnce {
				m.kernels.philox(s, 0, min(left, atOnce), math.MaxUint32)
			}
			floor = min(floor, time.Since(start))
		}
	}
	b.ReportMetric(float64(whole)/outbreaks, "ns/op")
	b.ReportMetric(float64(floor)/outbreaks, "floor-ns")
	b.ReportMetric(float64(blocks)/outbreaks, "blocks")
	b.ReportMetric(float64(whole)/float64(floor), "xFloor")
}

// blocksNeeded counts the blocks of everyone whom a chain of contacts reaches.
func blocksNeeded(m *simulator, stream uint64) (blocks int) {
	outbreak := draw.Outbreak{Plan: m.plan, Seed: m.seed, Stream: stream}
	reached, queue := map[uint32]bool{0: true}, []uint32{0}
	for ; len(queue) > 0; queue = queue[1:] {
		person := outbreak.Person(queue[0])
		contacts := person.Contacts[simulation.Usual]
		blocks += 1 + int(contacts/2)
		for j := range contacts {
			if target := draw.Target(outbreak.Contact(person, simulation.Usual, j+1).TargetWord, m.population); !reached[target] {
				reached[target], queue = true, append(queue, target)
			}
		}
	}
	return blocks
}
