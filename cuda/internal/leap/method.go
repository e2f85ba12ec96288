package leap

import (
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/digest"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
)

const (
	// maxBlocks and maxBatches bound a launch, so that a display's watchdog allows it.
	maxBlocks, maxBatches = 1024, 8
	// A batch with more exits than this counts as several.
	exitsPerBatch = 512
	seriesThreads = 128
)

// These mirror kernels/leap_series.cuh.
type (
	setting struct{ people, plan, factors uint32 }
	survey  struct{ finished, longest uint32 }
)

// method is a digest.Method for scenarios of one shape.
type method struct {
	owner *simulator
	shape
	scratchWords int // the most of any row
	rows         []*scenario
}

// window is the most steps that a launch adds to a draw.
func (m *method) window() int { return m.batches * lanes }

func (m *method) Limits(bool) digest.Limits {
	bytes := 8*m.scratchWords + m.window()*int(unsafe.Sizeof(stepCounts{}))
	return digest.Limits{Most: maxBlocks, Full: maxBlocks, Bytes: int64(bytes), Wide: true}
}

func (m *method) Open(s *gpu.Stream, from, to int) func(*digest.Pass) error {
	tables := m.owner.send(s, m.rows[from:to])
	return func(p *digest.Pass) error { return m.simulate(s, tables, p) }
}

// simulate launches the kernel until every draw is over. Those that outgrow their room move to one twice as large.
func (m *method) simulate(s *gpu.Stream, t deviceImage, p *digest.Pass) error {
	count := p.Draws.Len()
	room := p.Room/count + m.window()
	states, scratch, onDevice := gpu.Alloc[progress](s, count), gpu.Alloc[uint64](s, count*m.scratchWords), gpu.Alloc[survey](s, 1)
	s.Launch("leap_begin", (count+seriesThreads-1)/seriesThreads, t.rows, p.Draws, uint32(count), states, p.Series,
		gpu.Alloc[stepCounts](s, count*room), uint32(room), onDevice)
	var substeps int64 // the most of any row
	for _, row := range m.rows {
		substeps = max(substeps, row.plan.Substeps)
	}
	for launches := 1; ; launches++ {
		s.Launch(m.kernel, count, t.array(t.people), m.owner.job.Seed, t.array(t.plans), t.array(t.classes), t.array(t.exits),
			t.array(t.numbers), t.array(t.factors), t.rows, p.Draws, states, scratch, uint32(m.scratchWords), uint32(m.batches), p.Series, onDevice, p.Status)
		var now [1]survey
		onDevice.Read(s, now[:])
		if err := s.Wait(); err != nil {
			return err
		}
		switch running, longest := count-int(now[0].finished), int(now[0].longest); {
		case running < 0 || longest > launches*m.window():
			return gpu.ErrInconsistent
		case running == 0:
			return nil
		case int64(longest+1)*substeps < int64(launches-1)*int64(m.window()):
			return gpu.ErrInconsistent // a draw has stood still, and would for ever
		case longest+m.window() > room:
			room *= 2
			s.Launch("leap_move", count, states, p.Series, gpu.Alloc[stepCounts](s, running*room), uint32(room), gpu.Upload(s, []uint32{0}))
		}
	}
}
