package output

import (
	"io"
	"math"

	"github.com/epikernel/epikernel/engine/table/internal/provenance"
)

type csvRecords struct {
	file    csvFile
	columns []Column
	header  string // until it is written
}

func newCSVRecords(out io.Writer, columns []Column, record provenance.Record) *csvRecords {
	return &csvRecords{file: csvFile{out: out, record: record}, columns: columns, header: Header(columns)}
}

func (*csvRecords) blockSize(int) (rows, textBytes int) { return 1 << 14, 1 << 18 }

func (f *csvRecords) newEncoder() (rowEncoder, error) { return &csvRows{table: f}, nil }

func (f *csvRecords) start() error {
	header := f.header
	if header == "" {
		return nil
	}
	f.header = ""
	return f.file.writeHeader(header)
}

func (f *csvRecords) finish(sum provenance.Checksum) error {
	if err := f.start(); err != nil {
		return err
	}
	return f.file.finish(sum)
}

type csvRows struct {
	table *csvRecords
	text  []byte
	times [timeSlots]struct {
		value float64
		text  []byte
	}
}

func (f *csvRows) add(numbers []float64, texts []string) {
	text := f.text
	for _, column := range f.table.columns {
		if column.Kind == Text {
			text, texts = appendName(text, texts[0]), texts[1:]
		} else {
			text, numbers = f.appendCell(text, column.Kind, numbers[0]), numbers[1:]
		}
		text = append(text, ',')
	}
	if f.table.file.record.Shard.Of > 0 {
		text = append(text, unsealed...)
	} else {
		text[len(text)-1] = '\n'
	}
	f.text = text
}

func (f *csvRows) appendCell(dst []byte, kind Kind, v float64) []byte {
	if math.IsNaN(v) {
		return dst
	}
	if kind != Time {
		return appendNumber(dst, v)
	}
	known := &f.times[timeSlot(v)]
	if known.value != v || known.text == nil {
		known.value, known.text = v, appendNumber(known.text[:0], v)
	}
	return append(dst, known.text...)
}

func (*csvRows) encode() error { return nil }

func (f *csvRows) flush() error {
	if err := f.table.start(); err != nil {
		return err
	}
	text := f.text
	f.text = text[:0]
	return f.table.file.write(text)
}
