package parquetio

import (
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

const (
	maxDepth   = 32
	maxRecords = 1 << 20 // in lists; a column chunk's takes some 600 bytes of memory
)

var errTooComplex = errors.New("its metadata is too long or too deeply nested")

// unmarshal walks the data before decoding it, because the decoder allocates a
// list by its claimed length and recurses without limit.
func unmarshal(data []byte, v any) (used int, err error) {
	protocol := new(thrift.CompactProtocol)
	w := walker{r: protocol.NewReaderFromBytes(data), bytes: len(data)}
	if err := w.value(thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	used = w.r.BytesRead()
	return used, thrift.NewDecoder(protocol.NewReaderFromBytes(data[:used])).Decode(v)
}

type walker struct {
	r              thrift.Reader
	bytes, records int
}

func (w *walker) value(t thrift.Type, depth int) (err error) {
	if depth > maxDepth {
		return errTooComplex
	}
	switch t {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = w.r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = w.r.ReadInt64()
	case thrift.DOUBLE:
		_, err = w.r.ReadFloat64()
	case thrift.BINARY:
		_, err = w.r.ReadBytes()
	case thrift.LIST:
		err = w.list(depth)
	case thrift.STRUCT:
		err = w.fields(depth)
	default:
		err = fmt.Errorf("its metadata has a value of type %d", t)
	}
	return err
}

func (w *walker) list(depth int) error {
	list, err := w.r.ReadList()
	if list.Type == thrift.STRUCT {
		w.records += int(list.Size)
	}
	if err == nil && (list.Size < 0 || int(list.Size) > w.bytes || w.records > maxRecords) {
		return errTooComplex
	}
	for i := int32(0); i < list.Size && err == nil; i++ {
		err = w.value(list.Type, depth+1)
	}
	return err
}

func (w *walker) fields(depth int) error {
	for {
		field, err := w.r.ReadField()
		if err != nil || field.Type == thrift.STOP {
			return err
		}
		if field.Type == thrift.TRUE || field.Type == thrift.FALSE { // the type is the value
			continue
		}
		if err := w.value(field.Type, depth+1); err != nil {
			return err
		}
	}
}
