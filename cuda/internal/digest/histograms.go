package digest

import (
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/internal/simulation"
)

const (
	maxHistogramBytes = 96 << 20
	maxTables         = 1024 // each is a row of a grid
	blockBytesPerBin  = 4 * simulation.BinCells
)

// histograms are a chunk's tables for bands. An outbreak that none can hold comes back as counts.
type histograms struct {
	host   []table // by piece
	tables gpu.Buffer[table]
	pieces []uint32 // those that have a table
	blocks int      // in each

	rounded gpu.Buffer[[simulation.BinCells]uint64]
}

// newHistograms gives tables to the first rows that have bins, as far as memory allows.
func newHistograms(c *chunk) *histograms {
	h := &histograms{host: make([]table, len(c.pieces))}
	budget := int(c.share * float64(c.pool.Fit(1, 2*maxHistogramBytes)/2))
	h.blocks = int(c.tableSteps.Load())/simulation.BlockSteps + 1
	bins := 0
	for i, p := range c.pieces {
		own := c.order.Rows[p.row].Bins
		if own.Count == 0 || len(h.pieces) == maxTables {
			continue
		}
		// One very long outbreak should not leave all without a table.
		if most := budget / (int(own.Count) * blockBytesPerBin); bins == 0 && most > 0 {
			h.blocks = min(h.blocks, most)
		}
		if (bins+int(own.Count))*h.blocks*blockBytesPerBin <= budget {
			h.host[i].bins, h.host[i].blocks = own, uint32(h.blocks)
			h.pieces, bins = append(h.pieces, uint32(i)), bins+int(own.Count)
		}
	}
	if bins == 0 {
		return h
	}
	cells := Zeros[[simulation.BinCells]uint32](c.s, bins*h.blocks)
	h.rounded, bins = Zeros[[simulation.BinCells]uint64](c.s, len(h.pieces)*h.blocks), 0
	for k, i := range h.pieces {
		h.host[i].cells, h.host[i].rounded = cells.Address(bins*h.blocks), h.rounded.Address(k*h.blocks)
		bins += int(h.host[i].bins.Count)
	}
	h.tables = gpu.Upload(c.s, h.host)
	return h
}

// holds is the function of that name in digest.cuh.
func (h *histograms) holds(piece, steps int) bool {
	return steps <= int(h.host[piece].blocks)*simulation.BlockSteps
}

// holdAll reports whether every outbreak of up to so many steps has a place.
func (h *histograms) holdAll(steps int) bool {
	return len(h.pieces) == len(h.host) && h.holds(0, steps)
}

func (h *histograms) add(s *gpu.Stream, all gpu.Buffer[taken], wide uint32) {
	if len(h.pieces) > 0 {
		s.Launch("digest_bands", blocksFor(all.Len()), all, uint32(all.Len()), wide, h.tables)
	}
}

// fetch lists the lines that are not empty, after a launch that only measures them.
// Its results, whose rows are the chunk's pieces, are complete after the next wait.
func (h *histograms) fetch(s *gpu.Stream) ([]simulation.Histograms, error) {
	if len(h.pieces) == 0 {
		return nil, nil
	}
	places, pieces := 0, gpu.Upload(s, h.pieces)
	for _, i := range h.pieces {
		places = max(places, h.blocks*int(h.host[i].bins.Count)*simulation.BinLines)
	}
	s.LaunchGrid("digest_lines", blocksFor(places), len(h.pieces), h.tables, pieces, gpu.Buffer[byte]{})
	filled := make([]table, len(h.host))
	h.tables.Read(s, filled)
	if err := s.Wait(); err != nil {
		return nil, err
	}
	total := 0
	for _, i := range h.pieces {
		if int(filled[i].steps) > h.blocks*simulation.BlockSteps || filled[i].bytes > 2*maxHistogramBytes {
			return nil, gpu.ErrInconsistent
		}
		h.host[i].steps, h.host[i].start = filled[i].steps, uint32(total)
		total += int(filled[i].bytes)
	}
	h.tables.Write(s, h.host)
	listed, lines := gpu.Alloc[byte](s, total), make([]byte, total)
	s.LaunchGrid("digest_lines", blocksFor(places), len(h.pieces), h.tables, pieces, listed)
	listed.Read(s, lines)
	all := make([]simulation.Histograms, len(h.pieces))
	for k, i := range h.pieces {
		t := &filled[i]
		all[k] = simulation.Histograms{Row: int(i), Outbreaks: int(t.outbreaks), Steps: int(t.steps), Lines: lines[h.host[i].start:][:t.bytes]}
		if h.host[i].bins.Rounds() {
			all[k].Rounded = make([][simulation.BinCells]uint64, all[k].Blocks())
			h.rounded.Slice(k*h.blocks, (k+1)*h.blocks).Read(s, all[k].Rounded)
		}
	}
	return all, nil
}
