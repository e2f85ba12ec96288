package parquetio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/parquet-go/parquet-go/format"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

const (
	batchCells     = 1 << 15
	maxFooterBytes = 1 << 26
	// The pages that are open at once, one of each column, share these.
	maxOpenValues = 1 << 27
	maxOpenBytes  = 1 << 30
)

// Column is some rows of a column. Exactly one field is set, and which one may
// change between batches: integers too large for a float64 come as text.
type Column struct {
	Numbers []float64 // NaN is null; booleans are 0 and 1
	Texts   [][]byte  // nil is null; dates and timestamps are in ISO 8601
}

// Reader reads a file's columns, a batch of rows at a time.
// Its errors about the contents are input errors, and do not name the file.
type Reader struct {
	file       *io.SectionReader
	footer     format.FileMetaData
	frame      frame
	cursors    []*cursor
	unreadable []Unreadable
	batch      []Column
	group      int   // the next row group
	left       int64 // rows in the current one
	room       room
	failed     error
}

// Open reads the footer of a file.
func Open(file io.ReaderAt, size int64) (r *Reader, err error) {
	defer explain(&err)
	r = &Reader{file: io.NewSectionReader(file, 0, size), room: room{maxOpenBytes, maxOpenValues}}
	if err := r.readFooter(); err != nil {
		return nil, err
	}
	if version, ours := r.Lookup(provenance.FormatKey); ours {
		if err := provenance.CheckFormat(version); err != nil {
			return nil, err
		}
	}
	var rows int64
	for _, group := range r.footer.RowGroups {
		if rows += group.NumRows; group.NumRows < 0 || rows < 0 {
			return nil, errors.New("a row group has a negative size")
		}
	}
	if rows != r.footer.NumRows {
		return nil, fmt.Errorf("it claims %d rows, but its row groups have %d", r.footer.NumRows, rows)
	}
	pandas, _ := r.Lookup("pandas")
	r.frame = frameOf(pandas)
	if err := r.readSchema(); err != nil {
		return nil, err
	}
	r.batch = make([]Column, len(r.cursors))
	return r, nil
}

// readFailure is an error from the disk, which says nothing about the contents.
type readFailure struct{ error }

// explain makes an input error of whatever the contents caused, including a
// library's panic.
func explain(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("%v", p)
	}
	if failure, ok := errors.AsType[readFailure](*err); ok {
		*err = failure.error
	} else if *err != nil && !errors.Is(*err, fault.ErrInput) {
		*err = fault.Inputf("it is a damaged Parquet file: %s", (*err).Error()) // not wrapped, as it may be io.EOF
	}
}

func readAt(file *io.SectionReader, dst []byte, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > file.Size()-offset {
		return nil, errors.New("part of it lies outside the file")
	}
	dst = resize(dst, int(length))
	if n, err := file.ReadAt(dst, offset); n < len(dst) {
		return nil, readFailure{fmt.Errorf("reading at byte %d: %s", offset, err.Error())}
	}
	return dst, nil
}

func resize[T any](s []T, n int) []T {
	if s == nil || cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

func (r *Reader) readFooter() error {
	size := r.file.Size()
	tail, err := readAt(r.file, nil, max(size-8, 0), min(size, 8))
	switch {
	case err != nil:
		return err
	case size >= 12 && string(tail[4:]) == "PARE":
		return fault.Inputf("it is an encrypted Parquet file: save it without encryption")
	case size < 12 || string(tail[4:]) != magic:
		return fault.Inputf("it is a truncated Parquet file: its end is missing")
	}
	length := int64(little.Uint32(tail))
	if length > maxFooterBytes && length < size {
		return fault.Inputf("its Parquet footer has %d bytes, and the limit is %d: save it with larger row groups", length, maxFooterBytes)
	}
	footer, err := readAt(r.file, nil, size-8-length, length)
	if err != nil {
		return err
	}
	_, err = unmarshal(footer, &r.footer)
	return err
}

// Columns returns the columns' names.
func (r *Reader) Columns() []string {
	names := make([]string, len(r.cursors))
	for i, c := range r.cursors {
		names[i] = c.name
	}
	return names
}

// Unreadable returns the columns that are passed over.
func (r *Reader) Unreadable() []Unreadable { return r.unreadable }

// Durations returns the names of the columns of durations, which are given in days.
func (r *Reader) Durations() (names []string) {
	for _, c := range r.cursors {
		if c.duration > 0 || c.interval {
			names = append(names, c.name)
		}
	}
	return names
}

// createdBy is parsed by readers. It numbers the encoder, not the release.
const createdBy = "epikernel version 1.0.0"

// Ours reports whether this program wrote the file. Other tools keep its metadata.
func (r *Reader) Ours() bool { return r.footer.CreatedBy == createdBy }

// Rows returns the number of rows in the file.
func (r *Reader) Rows() int64 { return r.footer.NumRows }

// Lookup returns a value from the file's metadata.
func (r *Reader) Lookup(key string) (string, bool) {
	for _, pair := range r.footer.KeyValueMetadata {
		if pair.Key == key {
			return pair.Value, true
		}
	}
	return "", false
}

// Step returns the step that the file was written with, if it is one of ours.
// Other tools keep the metadata of a table whose times they have changed.
func (r *Reader) Step() (dt float64, ok bool) {
	text, _ := r.Lookup(provenance.DtKey)
	dt, err := strconv.ParseFloat(text, 64)
	return dt, err == nil && dt > 0 && !math.IsInf(dt, 0)
}

// Next returns the next rows, which are valid until the next call, or io.EOF.
func (r *Reader) Next() ([]Column, error) {
	if r.failed == nil {
		r.failed = r.fill()
	}
	if r.failed == nil && len(r.batch) == 0 {
		r.failed = io.EOF
	}
	if r.failed != nil {
		return nil, r.failed
	}
	return r.batch, nil
}

// fill empties the batch at the end of the file.
func (r *Reader) fill() (err error) {
	defer explain(&err)
	for r.left == 0 {
		if r.group == len(r.footer.RowGroups) {
			r.batch = nil
			return nil
		}
		group := &r.footer.RowGroups[r.group]
		r.group, r.left = r.group+1, group.NumRows
		for _, c := range r.cursors {
			if err := c.startChunk(group); err != nil {
				return fmt.Errorf("column %q: %w", c.name, err)
			}
		}
	}
	rows := int(min(r.left, int64(batchCells/len(r.cursors)+1)))
	for _, c := range r.cursors {
		for c.page.left == 0 {
			if err := c.readPage(r.file, r.left, &r.room); err != nil {
				return fmt.Errorf("column %q, row group %d: %w", c.name, r.group, err)
			}
		}
		rows = min(rows, c.page.left)
	}
	for i, c := range r.cursors {
		r.batch[i] = c.take(rows)
	}
	r.left -= int64(rows)
	return nil
}
