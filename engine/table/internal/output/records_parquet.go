package output

import (
	"io"
	"math"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/parquetio"
	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

const recordGroupRows = 1 << 16

// parquetRecords writes each block as a row group.
type parquetRecords struct {
	writer *parquetio.Writer
	record provenance.Record
	fields []parquetio.Field
}

func newParquetRecords(out io.Writer, columns []Column, record provenance.Record) (f *parquetRecords, err error) {
	f = &parquetRecords{record: record}
	kinds := [...]parquetio.Kind{Integer: parquetio.Integer, Real: parquetio.Real, Time: parquetio.Real, Text: parquetio.Text}
	for _, c := range columns {
		f.fields = append(f.fields, parquetio.Field{Name: c.Name, Kind: kinds[c.Kind]})
	}
	f.writer, err = parquetio.NewWriter(out, f.fields)
	return f, err
}

// blockSize grows in a huge file, whose footer has an entry for each row group.
func (*parquetRecords) blockSize(written int) (rows, textBytes int) {
	return recordGroupRows << min(written/1024, 6), math.MaxInt
}

func (f *parquetRecords) newEncoder() (rowEncoder, error) {
	encoder, err := parquetio.NewEncoder()
	rows := &parquetRows{table: f, encoder: encoder}
	for _, field := range f.fields {
		if field.Kind == parquetio.Text {
			rows.texts = append(rows.texts, textRuns{})
		} else {
			rows.numbers = append(rows.numbers, nil)
		}
	}
	return rows, err
}

func (f *parquetRecords) finish(sum provenance.Checksum) error {
	return f.writer.Close(f.record.Metadata(sum))
}

type parquetRows struct {
	table   *parquetRecords
	encoder *parquetio.Encoder
	numbers [][]float64
	texts   []textRuns
	series  parquetio.Series
	chunks  []parquetio.Chunk
}

// textRuns is a column that repeats values[i] lengths[i] times.
type textRuns struct {
	values  []string
	lengths []int
}

func (f *parquetRows) add(numbers []float64, texts []string) {
	for i, v := range numbers {
		f.numbers[i] = append(f.numbers[i], v)
	}
	for i, text := range texts {
		if r, last := &f.texts[i], len(f.texts[i].values)-1; last >= 0 && r.values[last] == text {
			r.lengths[last]++
		} else {
			r.values, r.lengths = append(r.values, text), append(r.lengths, 1)
		}
	}
}

func (f *parquetRows) encode() (err error) {
	f.chunks = make([]parquetio.Chunk, len(f.table.fields))
	numbers, texts := f.numbers, f.texts
	for i, field := range f.table.fields {
		if field.Kind == parquetio.Text {
			r := &texts[0]
			f.chunks[i] = encodeTexts(f.encoder, r.values, r.lengths)
			r.values, r.lengths, texts = r.values[:0], r.lengths[:0], texts[1:]
			continue
		}
		f.series.Reset()
		f.series.Append(numbers[0]...)
		if f.chunks[i], err = f.encoder.Series(field.Kind, &f.series); err != nil {
			return fault.Inputf("%s: %w", field.Name, err)
		}
		numbers[0], numbers = numbers[0][:0], numbers[1:]
	}
	return nil
}

func (f *parquetRows) flush() error { return f.table.writer.WriteGroup(f.chunks) }
