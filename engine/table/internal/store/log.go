package store

import (
	"encoding/binary"
	"math"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

// A row in a log is its position and then its values. The position is a zero
// byte where time and line advance as they did before. A value is one byte: a
// small count, or one of these tags with what it announces.
const (
	tagMissing = 251 + iota
	tagWhole   // a varint
	tagReal    // eight bytes
	tagPoint   // eight bytes, for a number whose point is in doubt
	tagComma   // the same, for a comma
)

type position struct{ time, line, timeStep, lineStep int }

func (o *Outbreak) write(time, line int, values []cells.Number) {
	now := position{time, line, time - o.last.time, line - o.last.line}
	log := o.log
	if now.timeStep == o.last.timeStep && now.lineStep == o.last.lineStep {
		log = append(log, 0)
	} else {
		log = binary.AppendVarint(binary.AppendVarint(append(log, 1), int64(now.timeStep)), int64(now.lineStep))
	}
	for _, n := range values {
		isWhole := n.Doubt == 0 && n.Value >= 0 && n.Value < 1<<53 && float64(int64(n.Value)) == n.Value
		switch {
		case isWhole && n.Value < tagMissing:
			log = append(log, byte(int64(n.Value)))
		case isWhole:
			log = binary.AppendUvarint(append(log, tagWhole), uint64(n.Value))
		case math.IsNaN(n.Value):
			log = append(log, tagMissing)
		default:
			log = binary.LittleEndian.AppendUint64(append(log, realTag(n.Doubt)), math.Float64bits(n.Value))
		}
	}
	o.log, o.last = log, now
	o.rows++
}

func realTag(doubt byte) byte {
	switch doubt {
	case '.':
		return tagPoint
	case ',':
		return tagComma
	}
	return tagReal
}

type cursor struct {
	log []byte
	at  int
	position
}

func (c *cursor) nextRow() {
	if c.at++; c.log[c.at-1] != 0 {
		c.timeStep, c.lineStep = c.varint(), c.varint()
	}
	c.time += c.timeStep
	c.line += c.lineStep
}

func (c *cursor) varint() int {
	v, size := binary.Varint(c.log[c.at:])
	c.at += size
	return int(v)
}

func (c *cursor) nextValue() cells.Number {
	c.at++
	if small := c.log[c.at-1]; small < tagMissing {
		return cells.Number{Value: float64(small)}
	}
	return c.tagged()
}

func (c *cursor) tagged() cells.Number {
	tag := c.log[c.at-1]
	switch tag {
	case tagMissing:
		return cells.Missing()
	case tagWhole:
		v, size := binary.Uvarint(c.log[c.at:])
		c.at += size
		return cells.Number{Value: float64(v)}
	}
	c.at += 8
	return cells.Number{Value: math.Float64frombits(binary.LittleEndian.Uint64(c.log[c.at-8:])), Doubt: "\x00.,"[tag-tagReal]}
}
