package parquetio

import (
	"errors"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/epikernel/epikernel/engine/fault"
)

// columnType is what a column's stored values mean.
type columnType struct {
	physical format.Type
	width    int // of a fixed-length byte array
	defined  int // the definition level of a value that is not null

	unsigned, decimal, float16 bool
	scale                      int
	date, interval, uuid       bool
	tick, clock, duration      time.Duration  // the unit of a timestamp, a time of day or a duration
	zone                       *time.Location // nil unless timestamps are instants
	period                     func(number int64) time.Time
}

// Unreadable is a column that has no number, text or date for each row.
type Unreadable struct{ Name, Holds string }

const deepestNesting = 32

// schemaWalk visits a schema's elements, which are stored depth first.
type schemaWalk struct {
	*Reader
	rest     []format.SchemaElement
	meanings map[string]meaning
	leaf     int
}

// readSchema makes a cursor for each column that can be read. A structure's fields are named as in counts.cases.
func (r *Reader) readSchema() (err error) {
	if len(r.footer.Schema) == 0 {
		return errors.New("it has no schema")
	}
	w := schemaWalk{Reader: r, rest: r.footer.Schema[1:]}
	if w.meanings, err = r.meanings(); err != nil {
		return err
	}
	for len(w.rest) > 0 {
		w.visit("", 0, 0)
	}
	if len(r.cursors) == 0 {
		return fault.Inputf("it has no column of numbers, text or dates")
	}
	return nil
}

func (w *schemaWalk) visit(prefix string, defined, depth int) {
	e := &w.rest[0]
	name, children := prefix+e.Name, int(e.NumChildren.V)
	if e.RepetitionType.V == format.Optional {
		defined++
	}
	_, variant := e.LogicalType.Value.(*format.VariantType)
	holdsList := children == 1 && len(w.rest) > 1 && w.rest[1].RepetitionType.V == format.Repeated
	if e.RepetitionType.V == format.Repeated || holdsList || variant || depth == deepestNesting || len(name) > 1024 && children > 0 {
		w.unreadable = append(w.unreadable, Unreadable{name, "lists, maps or other nested values"})
		w.skip()
		return
	}
	w.rest = w.rest[1:]
	if children > 0 {
		for ; children > 0 && len(w.rest) > 0; children-- {
			w.visit(name+".", defined, depth+1)
		}
		return
	}
	t, ok := typeOf(e)
	t.defined, w.leaf = defined, w.leaf+1
	if holds := t.apply(w.meanings[name]); !ok {
		w.unreadable = append(w.unreadable, Unreadable{name, "raw bytes, or values of an unknown type"})
	} else if holds != "" {
		w.unreadable = append(w.unreadable, Unreadable{name, holds})
	} else {
		w.cursors = append(w.cursors, &cursor{name: name, leaf: w.leaf - 1, columnType: t})
	}
}

// skip passes an element and all that it holds.
func (w *schemaWalk) skip() {
	for left := 1; left > 0 && len(w.rest) > 0; w.rest = w.rest[1:] {
		children := int(max(w.rest[0].NumChildren.V, 0))
		if left += children - 1; children == 0 {
			w.leaf++
		}
	}
}

func typeOf(e *format.SchemaElement) (t columnType, ok bool) {
	t = columnType{physical: e.Type.V, width: int(e.TypeLength.V)}
	if converted, set := e.ConvertedType.Get(); set {
		t.setConverted(converted, int(e.Scale.V))
	}
	switch logical := e.LogicalType.Value.(type) {
	case *format.IntType:
		t.unsigned = !logical.IsSigned
	case *format.DecimalType:
		t.decimal, t.scale = true, int(logical.Scale)
	case *format.Float16Type:
		t.float16 = true
	case *format.UUIDType:
		t.uuid = true
	case *format.DateType:
		t.date = true
	case *format.TimestampType:
		if logical.Unit.Value == nil {
			return t, false
		}
		if t.tick, t.zone = logical.Unit.Value.Duration(), nil; logical.IsAdjustedToUTC {
			t.zone = time.UTC
		}
	case *format.TimeType:
		if logical.Unit.Value == nil {
			return t, false
		}
		t.clock = logical.Unit.Value.Duration()
	}
	return t, e.Type.Valid && t.isSound()
}

// setConverted reads the annotations that logical types replaced.
func (t *columnType) setConverted(converted deprecated.ConvertedType, scale int) {
	switch converted {
	case deprecated.Uint32, deprecated.Uint64:
		t.unsigned = true
	case deprecated.Decimal:
		t.decimal, t.scale = true, scale
	case deprecated.Date:
		t.date = true
	case deprecated.Interval:
		t.interval = true
	case deprecated.TimestampMillis:
		t.tick, t.zone = time.Millisecond, time.UTC
	case deprecated.TimestampMicros:
		t.tick, t.zone = time.Microsecond, time.UTC
	case deprecated.TimeMillis:
		t.clock = time.Millisecond
	case deprecated.TimeMicros:
		t.clock = time.Microsecond
	}
}

func (t *columnType) isSound() bool {
	if t.physical != format.FixedLenByteArray {
		return t.physical >= format.Boolean && t.physical < format.FixedLenByteArray && !t.float16 && !t.interval
	}
	return t.width >= 1 && t.width <= 32 && (t.decimal || t.uuid || t.float16 || t.interval) &&
		(!t.float16 || t.width == 2) && (!t.interval || t.width == 12)
}
