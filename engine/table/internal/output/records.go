package output

import (
	"io"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// Kind is the type of a column of records.
type Kind int

// The kinds. All but Text are given as float64, with NaN for an empty cell.
const (
	Integer Kind = iota
	Real
	Time // a multiple of the step, which is tidied as in the table of outbreaks
	Text
)

// Column is a column of records.
type Column struct {
	Name string
	Kind Kind
}

// Header joins the columns' names with commas.
func Header(columns []Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return strings.Join(names, ",")
}

// Records writes rows of typed columns in bounded memory, in any of the table's
// formats. The bytes depend on the rows alone. Follow CreateRecords with a
// deferred Abort, and end with Commit.
type Records struct {
	destination *destination
	format      recordFormat
	shard       provenance.Shard
	kinds       []Kind // of the columns that are not Text
	texts       int    // the number of the others
	encoders    pipeline[*rowBlock]

	filling      *rowBlock // nil between blocks
	rows, blocks int       // given, and launched
	failed       error
}

type recordFormat interface {
	// blockSize is the rows, or else the bytes of text, that end a block, after so many blocks.
	blockSize(written int) (rows, textBytes int)
	newEncoder() (rowEncoder, error)
	finish(provenance.Checksum) error
}

// rowEncoder is to rows what a block is to outbreaks.
type rowEncoder interface {
	add(numbers []float64, texts []string)
	encode() error
	flusher
}

// rowBlock holds rows as they were given, until their turn to be encoded.
type rowBlock struct {
	rowEncoder
	runs                []rowRun
	rows                int
	rowLimit, bytesLeft int
	times               timeCache

	numbers []float64 // the cells that came through Add
	texts   []string
}

// Cells gives row i of some rows, in the way that Add takes one.
type Cells func(i int, numbers []float64, texts []string)

// rowRun is consecutive rows of a block. Without cells, they are the next that came through Add.
type rowRun struct {
	cells    Cells
	from, to int
}

// CreateRecords starts a file at path, or on stdout if path is "-". If the
// record is a shard's, its Count is the number of rows, and the file is sealed.
func CreateRecords(path string, columns []Column, record provenance.Record, stdout io.Writer, threads int) (*Records, error) {
	d, err := openTable(path, record.Shard, stdout, threads)
	if err != nil {
		return nil, err
	}
	w := &Records{destination: d, shard: record.Shard}
	for _, c := range columns {
		if c.Kind == Text {
			w.texts++
		} else {
			w.kinds = append(w.kinds, c.Kind)
		}
	}
	if d.parquet {
		w.format, err = newParquetRecords(d, columns, record)
	} else {
		w.format = newCSVRecords(d, columns, record)
	}
	if err != nil {
		d.abort()
		return nil, err
	}
	w.encoders = pipeline[*rowBlock]{threads: usefulThreads(threads), newBlock: func() (*rowBlock, error) {
		encoder, err := w.format.newEncoder()
		return &rowBlock{rowEncoder: encoder}, err
	}}
	return w, nil
}

// Add writes a row: the cells of the Text columns in texts, and the others in
// numbers, each in the columns' order. An error may be that of an
// earlier row, and every later call repeats it.
func (w *Records) Add(numbers []float64, texts []string) error {
	if w.failed == nil && (len(numbers) != len(w.kinds) || len(texts) != w.texts) {
		w.failed = fault.Inputf("a row of %d numbers and %d texts does not fit the columns", len(numbers), len(texts))
	}
	if b := w.block(); b != nil {
		b.numbers, b.texts = append(b.numbers, numbers...), append(b.texts, texts...)
		for _, text := range texts {
			b.bytesLeft -= len(text)
		}
		w.extend(rowRun{to: 1})
	}
	return w.failed
}

// AddRows is Add for many rows, whose cells it asks for later, on other goroutines.
func (w *Records) AddRows(rows int, cells Cells) error {
	for from := 0; from < rows && w.block() != nil; {
		to := min(rows, from+w.filling.rowLimit-w.filling.rows)
		w.extend(rowRun{cells, from, to})
		from = to
	}
	return w.failed
}

// block returns the block being filled, or nil after an error.
func (w *Records) block() *rowBlock {
	if w.failed == nil && w.filling == nil {
		if w.filling, w.failed = w.encoders.take(); w.failed == nil {
			w.filling.rowLimit, w.filling.bytesLeft = w.format.blockSize(w.blocks)
		}
	}
	if w.failed != nil {
		return nil
	}
	return w.filling
}

func (w *Records) extend(run rowRun) {
	b, rows := w.filling, run.to-run.from
	if last := len(b.runs) - 1; last >= 0 && run.cells == nil && b.runs[last].cells == nil {
		b.runs[last].to += rows
	} else {
		b.runs = append(b.runs, run)
	}
	w.rows += rows
	if b.rows += rows; b.rows == b.rowLimit || b.bytesLeft <= 0 {
		w.failed = w.launch()
	}
}

func (w *Records) launch() error {
	b := w.filling
	if b == nil {
		return nil
	}
	first := w.shard.First + w.rows - b.rows
	w.filling, w.blocks = nil, w.blocks+1
	return w.encoders.launch(b, func() (provenance.Checksum, error) { return w.encode(b, first) })
}

// encode runs on any goroutine. row is the number of the block's first row among all shards.
func (w *Records) encode(b *rowBlock, row int) (sum provenance.Checksum, err error) {
	numbers, texts := make([]float64, len(w.kinds)), make([]string, w.texts)
	addedNumbers, addedTexts := b.numbers, b.texts
	for _, run := range b.runs {
		for i := run.from; i < run.to; i, row = i+1, row+1 {
			if run.cells != nil {
				run.cells(i, numbers, texts)
			} else {
				addedNumbers, addedTexts = addedNumbers[copy(numbers, addedNumbers):], addedTexts[copy(texts, addedTexts):]
			}
			for column, kind := range w.kinds {
				if kind == Time {
					numbers[column] = b.times.tidy(numbers[column])
				}
			}
			if w.shard.Of > 0 {
				if err := checkShardTexts(texts...); err != nil {
					return 0, err
				}
				sum += provenance.SumRow(row, numbers, texts)
			}
			b.add(numbers, texts)
		}
	}
	clear(b.runs)
	b.runs, b.numbers, b.texts, b.rows = b.runs[:0], b.numbers[:0], b.texts[:0], 0
	return sum, b.encode()
}

// Commit finishes the file and puts it in place, unless an Add has failed.
func (w *Records) Commit() error { return w.commit(w.rows) }

func (w *Records) commit(outbreaks int) error {
	defer w.Abort()
	if w.failed != nil {
		return w.failed
	}
	if err := checkCount(w.shard, outbreaks); err != nil {
		return err
	}
	if err := w.launch(); err != nil {
		return err
	}
	if err := w.encoders.drain(0); err != nil {
		return err
	}
	if err := w.format.finish(w.encoders.sum); err != nil {
		return err
	}
	return w.destination.commit()
}

// Abort discards the file. It does nothing after Commit.
func (w *Records) Abort() {
	w.encoders.abandon()
	w.filling, w.failed = nil, errFinished
	w.destination.abort()
}
