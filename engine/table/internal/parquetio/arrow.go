package parquetio

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"time"

	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

// arrowMeanings reads the schema that Arrow's writers keep in the metadata: a
// FlatBuffers Message, whose fields Arrow's Message.fbs and Schema.fbs number.
func arrowMeanings(stored string) (meanings map[string]meaning, err error) {
	defer func() {
		if recover() != nil { // an offset leads outside the message
			err = errArrowSchema
		}
	}()
	message, err := base64.StdEncoding.DecodeString(stored)
	if err != nil {
		return nil, errArrowSchema
	}
	if little.Uint32(message) == 0xffffffff { // absent before Arrow 0.15
		message = message[4:]
	}
	const messageHeader, schemaFields = 2, 1
	schema := flat{message[4:], 0}.follow().field(messageHeader).follow()
	s := arrowSchema{meanings: map[string]meaning{}, allowance: len(message) + limits.LineBytes}
	s.add("", schema.field(schemaFields))
	if s.allowance < 0 {
		return nil, errArrowSchema
	}
	return s.meanings, nil
}

var errArrowSchema = errors.New("its Arrow schema cannot be read")

type arrowSchema struct {
	meanings  map[string]meaning
	allowance int // of bytes to visit, since offsets may lead to one place many times
}

func (s *arrowSchema) add(prefix string, fields flat) {
	const name, typeCode, typeTable, children, metadata = 0, 2, 3, 5, 6
	const timestamp, duration = 10, 18
	for field := range s.tables(fields) {
		path, m := prefix+s.text(field.field(name)), meaning{}
		switch field.field(typeCode).small(0) {
		case timestamp:
			m.zone = s.text(field.field(typeTable).follow().field(1))
		case duration:
			m.unit = [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}[field.field(typeTable).follow().field(0).small(1)]
		}
		pairs := map[string]string{}
		for pair := range s.tables(field.field(metadata)) {
			pairs[s.text(pair.field(0))] = s.text(pair.field(1))
		}
		if pairs["ARROW:extension:name"] == "pandas.period" {
			period := struct{ Freq string }{"unknown"}
			_ = json.Unmarshal([]byte(pairs["ARROW:extension:metadata"]), &period) // it stays unknown
			m.period = period.Freq
		}
		s.meanings[path], s.allowance = m, s.allowance-len(prefix)
		s.add(path+".", field.field(children))
	}
}

func (s *arrowSchema) tables(vector flat) func(yield func(flat) bool) {
	return func(yield func(flat) bool) {
		if vector.data == nil {
			return
		}
		vector = vector.follow()
		for i := range int(little.Uint32(vector.data[vector.at:])) {
			if s.allowance -= 4; s.allowance < 0 || !yield(flat{vector.data, vector.at + 4 + 4*i}.follow()) {
				return
			}
		}
	}
}

func (s *arrowSchema) text(f flat) string {
	if f.data == nil {
		return ""
	}
	text, _, err := cutCounted(f.data[f.follow().at:])
	if s.allowance -= len(text); err != nil {
		s.allowance = -1
	}
	return string(text)
}

// flat is a place in a FlatBuffers message. The zero value is a field that is absent.
type flat struct {
	data []byte
	at   int
}

func (f flat) follow() flat { return flat{f.data, f.at + int(little.Uint32(f.data[f.at:]))} }

func (f flat) field(number int) flat {
	offsets := f.data[f.at-int(int32(little.Uint32(f.data[f.at:]))):]
	if slot := 4 + 2*number; slot < int(little.Uint16(offsets)) && little.Uint16(offsets[slot:]) != 0 {
		return flat{f.data, f.at + int(little.Uint16(offsets[slot:]))}
	}
	return flat{}
}

// small reads a member of an enumeration.
func (f flat) small(absent byte) byte {
	if f.data == nil {
		return absent
	}
	return f.data[f.at]
}
