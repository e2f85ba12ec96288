package table

import (
	"context"
	"math"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/epikernel/epikernel/engine/table/internal/decode"
)

// Held is an input that can be read again as it stood at an earlier time, even from a pipe.
// Many goroutines may read it at once.
type Held struct {
	paths   []string
	options ReadOptions
}

// Hold takes what Read does, and copies any pipes to temporary files. Follow it with a deferred Close.
func Hold(ctx context.Context, paths []string, o ReadOptions) (*Held, error) {
	if err := o.check(paths); err != nil {
		return nil, err
	}
	h := &Held{paths: slices.Clone(paths), options: o}
	for _, path := range append(slices.Clone(paths), o.PopulationFile) {
		info, err := os.Stat(path)
		if path != "-" && (err != nil || info.Mode().IsRegular() || info.IsDir()) || h.options.pipes[path] != nil {
			continue
		}
		pipe, err := decode.Hold(ctx, path, o.Stdin)
		if err != nil {
			h.Close()
			return nil, inFile(err, displayName(path))
		}
		if h.options.pipes == nil {
			h.options.pipes = map[string]*decode.Held{}
		}
		h.options.pipes[path] = pipe
	}
	return h, nil
}

// Read reads the whole input, as the package's Read does.
func (h *Held) Read(ctx context.Context) (*Data, error) { return readFiles(ctx, h.paths, h.options) }

// ReadThrough reads the input with Until at the end of one step, so that no later row changes a count.
// The step's start and length, and whether it is dated, are as Read found them.
func (h *Held) ReadThrough(ctx context.Context, start, dt float64, dated bool) (*Data, error) {
	o := h.options
	o.Until = o.endOfStep(start, dt, dated)
	return readFiles(ctx, h.paths, o)
}

// endOfStep is after every row that the step sums, and before the next step's.
func (o *ReadOptions) endOfStep(start, dt float64, dated bool) string {
	const milliseconds = 24 * 60 * 60 * 1000
	end := start + dt
	switch {
	case !dated && o.Dt == 0 && o.Coarsen <= 1: // a step is a row, whose time may have been rounded
		return strconv.FormatFloat(end-dt/2, 'g', -1, 64)
	case !dated:
		return strconv.FormatFloat(end-dt/1e6, 'g', -1, 64)
	}
	return time.UnixMilli(int64(math.Round(end*milliseconds)) - 1000).UTC().Format(momentLayout)
}

// Close removes the copies.
func (h *Held) Close() {
	for _, pipe := range h.options.pipes {
		pipe.Close()
	}
}
