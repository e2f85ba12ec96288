package shards

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/output"
	"github.com/epikernel/epikernel/engine/table/internal/parquetio"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

// row is a row of any table. Counts and outcomes have five numbers, and bands seven and two texts.
type row struct {
	numbers            [7]float64
	measure, histogram string
	scenario           string
}

const plainNumbers = 5

// kind says which table a shard is part of.
type kind string

const (
	ofCounts   kind = "counts"
	ofOutcomes kind = "outcomes"
	ofBands    kind = "bands"
)

type columns struct {
	kind      kind
	scenarios bool
}

func columnsOf(header string) (c columns, known bool) {
	switch header, c.scenarios = strings.CutSuffix(header, ",scenario"); header {
	case output.StandardHeader:
		c.kind = ofCounts
	case output.Header(output.OutcomeColumns(false)):
		c.kind = ofOutcomes
	case output.Header(output.BandColumns(true, false)):
		c.kind = ofBands
	}
	return c, c.kind != ""
}

// The places of the texts among the columns of bands.
const measureColumn, histogramColumn = 1, 8

func (c columns) isText(column int) bool {
	if c.kind == ofBands {
		return column == measureColumn || column >= histogramColumn
	}
	return column >= plainNumbers
}

type rowReader interface {
	// next returns io.EOF after the last row.
	next(*row) error
	// seal is valid once every row has been read.
	seal() string
}

type file struct {
	record  provenance.Record
	columns columns
	rows    rowReader
	disk    *os.File
}

func open(path string) (*file, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() || path == "-" {
		return nil, fault.Inputf("it is not a file, and a shard of a simulation must be one")
	}
	disk, err := os.Open(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fault.Inputf("%w", failure.Err)
	}
	if info, err = disk.Stat(); err != nil {
		return nil, errors.Join(err, disk.Close())
	}
	f, err := decode(io.NewSectionReader(disk, 0, info.Size()))
	if err != nil {
		return nil, errors.Join(err, disk.Close())
	}
	f.disk = disk
	return f, nil
}

// decode goes by a file's contents, so a shard may be renamed or recompressed.
func decode(contents *io.SectionReader) (*file, error) {
	text, err := unpack(contents)
	switch {
	case err != nil:
		return nil, err
	case text == nil:
		return decodeParquet(contents)
	}
	return decodeCSV(text)
}

// unpack returns no text for a Parquet file.
func unpack(contents *io.SectionReader) (text io.Reader, err error) {
	start := make([]byte, 4)
	_, _ = contents.ReadAt(start, 0) // a failure comes up again in the reading
	switch text = contents; {
	case contents.Size() < int64(len(start)):
		return nil, fault.Inputf("it is truncated to %d bytes: %s", contents.Size(), rerun)
	case string(start) == "PAR1":
		return nil, nil
	case bytes.HasPrefix(start, []byte{0x1f, 0x8b}):
		text, err = gzip.NewReader(contents)
	case bytes.Equal(start, []byte{0x28, 0xb5, 0x2f, 0xfd}):
		// Without goroutines, it needs no closing.
		text, err = zstd.NewReader(contents, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<27))
	}
	if err != nil {
		return nil, unreadable(err)
	}
	return text, nil
}

// unreadable blames the contents, unless the disk failed.
func unreadable(err error) error {
	if _, disk := errors.AsType[*fs.PathError](err); disk {
		return err
	}
	return fault.Inputf("it is truncated or damaged (%s): %s", err.Error(), rerun)
}

type parquetRows struct {
	reader   *parquetio.Reader
	columns  columns
	batch    []parquetio.Column
	at       int
	stored   string
	scenario string // the latest
}

func decodeParquet(contents *io.SectionReader) (*file, error) {
	reader, err := parquetio.Open(contents, contents.Size())
	if err != nil {
		return nil, err
	}
	record, seal, err := provenance.FromMetadata(reader.Lookup)
	if err != nil {
		return nil, err
	}
	names := reader.Columns()
	c, known := columnsOf(strings.Join(names, ","))
	if !known || strings.Contains(strings.Join(names, ""), ",") {
		return nil, errColumns
	}
	return &file{record: record, columns: c, rows: &parquetRows{reader: reader, columns: c, stored: seal}}, nil
}

var errColumns = fault.Inputf("its columns have been changed: %s", rerun)

func (p *parquetRows) next(r *row) (err error) {
	if p.batch == nil || p.at == len(p.batch[0].Numbers) {
		if p.batch, err = p.reader.Next(); err != nil {
			return err
		}
		for i, column := range p.batch {
			if (column.Numbers == nil) != p.columns.isText(i) {
				return errColumns
			}
		}
		p.at = 0
	}
	b, i := p.batch, p.at
	if p.columns.kind == ofBands {
		r.numbers[0], r.measure, r.histogram = b[0].Numbers[i], string(b[measureColumn].Texts[i]), string(b[histogramColumn].Texts[i])
		for n, column := range b[measureColumn+1 : histogramColumn] {
			r.numbers[n+1] = column.Numbers[i]
		}
	} else {
		r.numbers = [...]float64{b[0].Numbers[i], b[1].Numbers[i], b[2].Numbers[i], b[3].Numbers[i], b[4].Numbers[i], 0, 0}
	}
	if last := &b[len(b)-1]; p.columns.scenarios && string(last.Texts[i]) != p.scenario {
		p.scenario = string(last.Texts[i])
	}
	r.scenario = p.scenario
	p.at++
	return nil
}

func (p *parquetRows) seal() string { return p.stored }
