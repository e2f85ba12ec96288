// Package parquetio reads and writes flat Parquet files in bounded memory.
//
// The file structures and the delta encoder are parquet-go's, but pages are built
// and walked here. An ensemble's columns are runs, ramps and single bytes, which
// are cheap to write only if they are never expanded to values. And the library's
// reader allocates whatever a damaged length asks for, which ends the process.
package parquetio

import (
	"io"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const magic = "PAR1"

// Kind is a column's type. Values of every kind but Text are given as float64,
// with NaN for null.
type Kind int

// The kinds of column.
const (
	Integer Kind = iota
	Real
	Text
	Date      // days since 1970
	Timestamp // milliseconds since 1970, in no time zone
)

func (k Kind) physical() format.Type {
	return [...]format.Type{format.Int64, format.Double, format.ByteArray, format.Int32, format.Int64}[k]
}

// Field is a column of the schema. Every column may hold nulls.
type Field struct {
	Name string
	Kind Kind
}

func (f Field) element() format.SchemaElement {
	e := format.SchemaElement{Name: f.Name, Type: thrift.New(f.Kind.physical()), RepetitionType: thrift.New(format.Optional)}
	switch f.Kind {
	case Text:
		e.ConvertedType, e.LogicalType.Value = thrift.New(deprecated.UTF8), &format.StringType{}
	case Date:
		e.ConvertedType, e.LogicalType.Value = thrift.New(deprecated.Date), &format.DateType{}
	case Timestamp:
		e.LogicalType.Value = &format.TimestampType{Unit: format.TimeUnit{Value: &format.MilliSeconds{}}}
	}
	return e
}

// Chunk is one column of a row group, encoded and compressed.
type Chunk struct {
	pages []byte
	meta  format.ColumnMetaData // with offsets from the start of pages
}

// Writer joins row groups into a file.
type Writer struct {
	out    io.Writer
	fields []Field
	offset int64
	footer format.FileMetaData
}

// NewWriter starts a file with the given columns.
func NewWriter(out io.Writer, fields []Field) (*Writer, error) {
	w := &Writer{out: out, fields: fields}
	w.footer.Version = 1
	w.footer.CreatedBy = createdBy
	w.footer.Schema = append(w.footer.Schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(fields)))})
	for _, f := range fields {
		w.footer.Schema = append(w.footer.Schema, f.element())
		w.footer.ColumnOrders = append(w.footer.ColumnOrders, format.ColumnOrder{Value: &format.TypeDefinedOrder{}})
	}
	return w, w.write([]byte(magic))
}

func (w *Writer) write(p []byte) error {
	n, err := w.out.Write(p)
	w.offset += int64(n)
	return err
}

// WriteGroup adds a row group, which has a chunk for each field.
func (w *Writer) WriteGroup(chunks []Chunk) error {
	group := format.RowGroup{
		NumRows: chunks[0].meta.NumValues, FileOffset: w.offset, Ordinal: int16(len(w.footer.RowGroups)),
		Columns: make([]format.ColumnChunk, len(chunks)),
	}
	for i, chunk := range chunks {
		meta := chunk.meta
		meta.PathInSchema = []string{w.fields[i].Name}
		if meta.DataPageOffset > 0 {
			meta.DictionaryPageOffset = w.offset
		}
		meta.DataPageOffset += w.offset
		group.Columns[i].MetaData = meta
		group.TotalByteSize += meta.TotalUncompressedSize
		group.TotalCompressedSize += meta.TotalCompressedSize
		if err := w.write(chunk.pages); err != nil {
			return err
		}
	}
	w.footer.RowGroups = append(w.footer.RowGroups, group)
	w.footer.NumRows += group.NumRows
	return nil
}

// Close writes the footer, with the given keys and values.
func (w *Writer) Close(metadata [][2]string) error {
	for _, pair := range metadata {
		w.footer.KeyValueMetadata = append(w.footer.KeyValueMetadata, format.KeyValue{Key: pair[0], Value: pair[1]})
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &w.footer)
	if err != nil {
		return err
	}
	return w.write(append(little.AppendUint32(footer, uint32(len(footer))), magic...))
}
