package parquetio

import (
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go/format"
)

const secondsPerDay = 24 * 60 * 60

func (t *columnType) fromIntegers(stored []int64) Column {
	exact := true
	for i, v := range stored {
		if t.unsigned && t.physical == format.Int32 {
			stored[i] = int64(uint32(v))
		} else if v > 1<<53 || v < -1<<53 || t.unsigned && v < 0 {
			exact = false
		}
	}
	switch {
	case t.date:
		return texts(stored, func(days int64) []byte {
			return time.Unix(days*secondsPerDay, 0).UTC().AppendFormat(nil, time.DateOnly)
		})
	case t.tick > 0:
		perSecond := int64(time.Second / t.tick)
		return texts(stored, func(v int64) []byte { return t.timestamp(v/perSecond, v%perSecond*int64(t.tick)) })
	case t.period != nil:
		return texts(stored, func(v int64) []byte {
			return []byte(strings.TrimSuffix(t.period(v).UTC().Format(time.DateTime), " 00:00:00"))
		})
	case t.duration > 0:
		return numbers(stored, t.days)
	case t.clock > 0:
		return texts(stored, func(v int64) []byte {
			return time.Unix(0, v*int64(t.clock)).UTC().AppendFormat(nil, "15:04:05.999999999")
		})
	case t.decimal:
		unit := math.Pow10(t.scale)
		return numbers(stored, func(v int64) float64 { return float64(v) / unit })
	case exact:
		return numbers(stored, func(v int64) float64 { return float64(v) })
	case t.unsigned:
		return texts(stored, func(v int64) []byte { return strconv.AppendUint(nil, uint64(v), 10) })
	}
	return texts(stored, func(v int64) []byte { return strconv.AppendInt(nil, v, 10) })
}

func (t *columnType) days(ticks int64) float64 {
	if ticks == math.MinInt64 { // NumPy's NaT
		return math.NaN()
	}
	perDay := int64(24 * time.Hour / t.duration)
	return float64(ticks/perDay) + float64(ticks%perDay)/float64(perDay)
}

// timestamp writes an instant as its zone's clocks show it, so that its date is the local one.
func (t *columnType) timestamp(seconds, nanoseconds int64) []byte {
	at := time.Unix(seconds, nanoseconds)
	if t.zone != nil {
		return at.In(t.zone).AppendFormat(nil, time.RFC3339Nano)
	}
	return at.UTC().AppendFormat(nil, "2006-01-02T15:04:05.999999999")
}

func (t *columnType) fromBytes(stored [][]byte) Column {
	switch {
	case t.physical == format.Int96:
		const julianDayOf1970 = 2440588
		return texts(stored, func(v []byte) []byte {
			return t.timestamp((int64(little.Uint32(v[8:]))-julianDayOf1970)*secondsPerDay, int64(little.Uint64(v)))
		})
	case t.decimal:
		return numbers(stored, func(v []byte) float64 {
			n := new(big.Int).SetBytes(v)
			if len(v) > 0 && v[0] >= 0x80 {
				n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
			}
			if n.BitLen() > 256 {
				return math.Inf(n.Sign())
			}
			value, _ := strconv.ParseFloat(n.String()+"e"+strconv.Itoa(-t.scale), 64)
			return value
		})
	case t.float16:
		return numbers(stored, func(v []byte) float64 { return widenHalf(little.Uint16(v)) })
	case t.interval:
		return numbers(stored, func(v []byte) float64 {
			const daysPerMonth = 30 // as DuckDB, which stores 31 days as a month and a day
			months, days, milliseconds := int32(little.Uint32(v)), int32(little.Uint32(v[4:])), int32(little.Uint32(v[8:]))
			return float64(daysPerMonth*int64(months)+int64(days)) + float64(milliseconds)/(1000*secondsPerDay)
		})
	case t.uuid:
		return texts(stored, func(v []byte) []byte { return hex.AppendEncode([]byte{}, v) })
	}
	return Column{Texts: stored}
}

// widen reads a float32 as the decimal that it prints as, so 0.05 stays 0.05.
func widen(v float32) float64 {
	wide := float64(v)
	if wide != math.Trunc(wide) {
		wide, _ = strconv.ParseFloat(strconv.FormatFloat(wide, 'g', -1, 32), 64)
	}
	return wide
}

// widenHalf reads a float16 as the shortest decimal that rounds to it.
func widenHalf(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 31 && fraction != 0:
		return math.NaN()
	case exponent == 31:
		return math.Inf(int(sign))
	case exponent > 0:
		fraction += 1024
	}
	spacing := math.Ldexp(1, max(exponent, 1)-25)
	v := sign * fraction * spacing
	for digits := 0; v != math.Trunc(v); digits++ {
		if short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits, 64), 64); math.Abs(short-v) < spacing/2 {
			return short
		}
	}
	return v
}

func numbers[T any](stored []T, convert func(T) float64) Column {
	return Column{Numbers: convertAll(stored, convert)}
}

func texts[T any](stored []T, convert func(T) []byte) Column {
	return Column{Texts: convertAll(stored, convert)}
}

func convertAll[T, U any](from []T, convert func(T) U) []U {
	to := make([]U, len(from))
	for i, v := range from {
		to[i] = convert(v)
	}
	return to
}
