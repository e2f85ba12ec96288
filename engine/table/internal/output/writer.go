// Package output writes the table in each of its formats.
//
// Outbreaks are cut into blocks, which several goroutines encode and the
// caller's goroutine writes in order. The cuts depend on the outbreaks alone, so
// neither the chunks they arrive in nor the number of threads changes a byte.
package output

import (
	"errors"
	"io"
	"math"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// maxBlockOutbreaks bounds a block's memory where outbreaks are very short.
const maxBlockOutbreaks = 1 << 15

type format interface {
	start(*layout, provenance.Record) error
	// blockRows is the least rows in a block, after so many blocks.
	blockRows(written int) int
	newBlock() (block, error)
	finish(provenance.Checksum) error
}

// block gathers and encodes outbreaks on any goroutine.
type block interface {
	add(*ensemble.Outbreak) error
	encode() error
	flusher
}

// Writer writes one table.
type Writer struct {
	destination *destination
	format      format
	record      provenance.Record
	encoders    pipeline[block]
	layout      *layout // nil until an outbreak arrives

	pending     []*ensemble.Ensemble // the next block, so far
	rows, count int                  // in pending
	started     struct{ blocks, outbreaks int }
	failed      error
}

var errFinished = errors.New("the table has already been committed or aborted")

// Create starts a table at path, or on stdout if path is "-".
func Create(path string, record provenance.Record, stdout io.Writer, threads int) (*Writer, error) {
	d, err := openTable(path, record.Shard, stdout, threads)
	if err != nil {
		return nil, err
	}
	w := &Writer{destination: d, format: &csvFile{out: d}, record: record}
	if d.parquet {
		w.format = &parquetFile{out: d}
	}
	w.encoders = pipeline[block]{threads: usefulThreads(threads), newBlock: w.format.newBlock}
	return w, nil
}

// Write adds the outbreaks of e. After an error, every later call repeats it.
func (w *Writer) Write(e *ensemble.Ensemble) error {
	if w.failed == nil && e.Len() > 0 {
		w.failed = w.write(e)
	}
	return w.failed
}

func (w *Writer) write(e *ensemble.Ensemble) error {
	if !(e.Dt > 0) || math.IsInf(e.Dt, 0) {
		return fault.Inputf("the ensemble's step is %v: it must be a positive number", e.Dt)
	}
	if w.layout == nil {
		if err := w.start(e); err != nil {
			return err
		}
	}
	if e.Dt != w.layout.dt || e.Dated != w.layout.dated {
		return fault.Inputf("a table has one kind of time, but a chunk has step %v (dated: %v) after step %v (dated: %v)", e.Dt, e.Dated, w.layout.dt, w.layout.dated)
	}
	from := 0
	mostRows, mostOutbreaks := w.blockSize()
	for i := range e.Len() {
		w.rows, w.count = w.rows+e.Steps(i), w.count+1
		if w.rows >= mostRows || w.count == mostOutbreaks {
			w.pending, from = append(w.pending, e.Slice(from, i+1)), i+1
			if err := w.launch(); err != nil {
				return err
			}
			mostRows, mostOutbreaks = w.blockSize()
		}
	}
	w.pending = append(w.pending, e.Slice(from, e.Len()))
	return nil
}

func (w *Writer) blockSize() (rows, outbreaks int) {
	return w.format.blockRows(w.started.blocks), maxBlockOutbreaks << min(w.started.blocks/4096, 4)
}

func (w *Writer) start(first *ensemble.Ensemble) error {
	w.layout, w.record.Dt = newLayout(first), first.Dt
	return w.format.start(w.layout, w.record)
}

// launch starts encoding the pending block.
func (w *Writer) launch() error {
	b, err := w.encoders.take()
	if err != nil {
		return err
	}
	parts, shard, before := w.pending, w.record.Shard, w.started.outbreaks
	w.started.blocks++
	w.started.outbreaks += w.count
	w.pending, w.rows, w.count = nil, 0, 0
	return w.encoders.launch(b, func() (provenance.Checksum, error) { return encodeOutbreaks(b, parts, shard, before) })
}

// Commit finishes the table and puts it in place.
func (w *Writer) Commit() error {
	defer w.Abort()
	if w.failed != nil {
		return w.failed
	}
	var err error
	if w.layout == nil {
		err = w.start(&ensemble.Ensemble{})
	} else if w.count > 0 {
		err = w.launch()
	}
	if err != nil {
		return err
	}
	if err := w.encoders.drain(0); err != nil {
		return err
	}
	if err := checkCount(w.record.Shard, w.started.outbreaks); err != nil {
		return err
	}
	if err := w.format.finish(w.encoders.sum); err != nil {
		return err
	}
	return w.destination.commit()
}

func checkCount(shard provenance.Shard, outbreaks int) error {
	if shard.Of > 0 && outbreaks != shard.Count {
		return fault.Inputf("shard %d/%d should hold %d outbreaks, but was given %d", shard.Index, shard.Of, shard.Count, outbreaks)
	}
	return nil
}

// Abort discards the table. It does nothing after Commit.
func (w *Writer) Abort() {
	w.encoders.abandon()
	w.pending, w.failed = nil, errFinished
	w.destination.abort()
}
