package parquetio

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

func TestEachFramingOfLZ4(t *testing.T) {
	text := bytes.Repeat([]byte("0,0.05,1,"), 40)
	block := func(text []byte) []byte {
		packed := make([]byte, lz4.CompressBlockBound(len(text)))
		n, err := lz4.CompressBlock(text, packed, nil)
		if err != nil {
			t.Fatal(err)
		}
		return packed[:n]
	}
	size := func(b []byte) []byte { return binary.BigEndian.AppendUint32(nil, uint32(len(b))) }
	counted := func(text []byte) []byte { return slices.Concat(size(block(text)), block(text)) }
	var frame bytes.Buffer
	w := lz4.NewWriter(&frame)
	if _, err := w.Write(text); errors.Join(err, w.Close()) != nil {
		t.Fatal("the frame was not written")
	}
	a, b := text[:100], text[100:]
	for name, packed := range map[string][]byte{
		"block": block(text), "frame": frame.Bytes(),
		"Hadoop's stretches": slices.Concat(size(a), counted(a), size(b), counted(b)),
		"Hadoop's blocks":    slices.Concat(size(text), counted(a), counted(b)),
	} {
		if got, err := decompress(format.Lz4, nil, packed, len(text)); err != nil || !bytes.Equal(got, text) {
			t.Errorf("%s gives %q and error %v", name, got, err)
		}
		if _, err := decompress(format.Lz4, nil, packed[:len(packed)/2], len(text)); err == nil {
			t.Errorf("half of %s gives no error", name)
		}
	}
}

func TestFloat16(t *testing.T) {
	for bits, want := range map[uint16]float64{0: 0, 0x3c00: 1, 0xc100: -2.5, 0x2a66: 0.05, 0x7bff: 65504, 1: 6e-8, 0x7c00: math.Inf(1)} {
		if got := widenHalf(bits); got != want {
			t.Errorf("%#x is %v, want %v", bits, got, want)
		}
	}
}

// The starts are pandas' Period(ordinal=200, freq=...).start_time.
func TestPeriods(t *testing.T) {
	for frequency, want := range map[string]string{
		"2D": "1970-07-20", "W-SUN": "1973-10-22", "W-WED": "1973-10-25", "M": "1986-09-01", "Q-MAR": "2019-04-01", "Y-JUN": "2169-07-01", "h": "1970-01-09",
	} {
		if got := periodStart(frequency)(200).UTC().Format(time.DateOnly); got != want {
			t.Errorf("%s starts on %s, want %s", frequency, got, want)
		}
	}
}

func TestDamagedArrowSchemaDoesNotPanic(t *testing.T) {
	data, err := os.ReadFile("../../testdata/files/tz_london_autumn.parquet")
	if err != nil {
		t.Fatal(err)
	}
	r, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	stored, _ := r.Lookup("ARROW:schema")
	message, _ := base64.StdEncoding.DecodeString(stored)
	for at := range message {
		if got, err := arrowMeanings(base64.StdEncoding.EncodeToString(message[:at])); err == nil && got["date"].zone != "Europe/London" {
			t.Errorf("cut to %d bytes, it gives %v", at, got)
		}
		message[at] ^= 0xff
		_, _ = arrowMeanings(base64.StdEncoding.EncodeToString(message))
		message[at] ^= 0xff
	}
}

func TestOneColumnMayUseMostOfTheRoom(t *testing.T) {
	var large, small cursor
	shared := room{100, 100}
	if !large.hold(&shared, 90, 10) || !large.hold(&shared, 80, 10) || !small.hold(&shared, 10, 10) || small.hold(&shared, 11, 10) {
		t.Errorf("the room left is %v", shared)
	}
}
