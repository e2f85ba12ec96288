package parquetio

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Encoder turns columns into chunks, on one goroutine at a time. A chunk is an
// optional dictionary page and one data page. It depends on the column alone,
// never on what the encoder did before.
type Encoder struct {
	zstd       *zstd.Encoder
	huffman    huff0.Scratch
	body       []byte // the page being built
	compressed []byte
	integers   []int64
}

// NewEncoder returns an encoder.
func NewEncoder() (*Encoder, error) {
	z, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(1<<17), zstd.WithEncoderCRC(false), zstd.WithAllLitEntropyCompression(true), zstd.WithZeroFrames(true))
	return &Encoder{zstd: z}, err
}

func newChunk(kind Kind, rows int) Chunk {
	return Chunk{meta: format.ColumnMetaData{
		Type: kind.physical(), Codec: format.Zstd, NumValues: int64(rows), Encoding: []format.Encoding{format.RLE},
	}}
}

// setBounds lets query engines skip the chunk. It ignores NaN.
func (c *Chunk) setBounds(kind Kind, values []float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	if low == 0 {
		low = math.Copysign(0, -1) // as the specification asks of writers
	}
	if low <= high {
		c.meta.Statistics.MinValue, c.meta.Statistics.MaxValue = appendPlain(nil, kind, low), appendPlain(nil, kind, high)
	}
}

// appendPlain appends the values that are not null, in the PLAIN encoding.
func appendPlain(dst []byte, kind Kind, values ...float64) []byte {
	for _, v := range values {
		switch {
		case math.IsNaN(v):
		case kind == Real:
			dst = little.AppendUint64(dst, math.Float64bits(v))
		case kind == Date:
			dst = little.AppendUint32(dst, uint32(int32(v)))
		default:
			dst = little.AppendUint64(dst, uint64(int64(v)))
		}
	}
	return dst
}

// addDictionary adds the body to c as its dictionary page.
func (e *Encoder) addDictionary(c *Chunk, entries int) {
	e.compress()
	e.addPage(c, format.Plain, format.PageHeader{
		Type:                 format.DictionaryPage,
		DictionaryPageHeader: thrift.New(format.DictionaryPageHeader{NumValues: int32(entries), Encoding: format.Plain}),
	})
	c.meta.DataPageOffset = int64(len(c.pages))
}

func (e *Encoder) compress() { e.compressed = e.zstd.EncodeAll(e.body, e.compressed[:0]) }

// addData adds the body, once compressed, to c as its data page.
func (e *Encoder) addData(c *Chunk, encoding format.Encoding) {
	e.addPage(c, encoding, format.PageHeader{
		Type: format.DataPage,
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues: int32(c.meta.NumValues), Encoding: encoding, Statistics: c.meta.Statistics,
			DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
		}),
	})
}

func (e *Encoder) addPage(c *Chunk, encoding format.Encoding, header format.PageHeader) {
	header.UncompressedPageSize, header.CompressedPageSize = int32(len(e.body)), int32(len(e.compressed))
	header.CRC = int32(crc32.ChecksumIEEE(e.compressed))
	encoded, _ := thrift.Marshal(new(thrift.CompactProtocol), &header) // fails only for a type that Thrift lacks
	c.pages = slices.Concat(c.pages, encoded, e.compressed)
	c.meta.Encoding = append(c.meta.Encoding, encoding)
	c.meta.TotalUncompressedSize += int64(len(encoded) + len(e.body))
	c.meta.TotalCompressedSize = int64(len(c.pages))
}

// startData begins a data page with its definition levels: runs of rows that
// are null or not.
func (e *Encoder) startData(c *Chunk, runs int, run func(i int) (length int, null bool)) {
	e.body = append(e.body[:0], 0, 0, 0, 0)
	for i := 0; i < runs; {
		total, null := run(i)
		for i++; i < runs; i++ {
			length, alike := run(i)
			if alike != null {
				break
			}
			total += length
		}
		if null {
			c.meta.Statistics.NullCount += int64(total)
			e.body = appendRun(e.body, total, 0, 1)
		} else {
			e.body = appendRun(e.body, total, 1, 1)
		}
	}
	little.PutUint32(e.body, uint32(len(e.body)-4))
}

func (e *Encoder) startDataWithoutNulls(c *Chunk) {
	e.startData(c, 1, func(int) (int, bool) { return int(c.meta.NumValues), false })
}

// Dictionary indices use Parquet's hybrid of runs and bit packing, at widths
// that line up with bytes, which are what zstd finds patterns in.

func indexBytes(entries int) int {
	width := 1
	for entries > 1<<(8*width) {
		width++
	}
	return width
}

func appendLowBytes(dst []byte, value, width int) []byte {
	return little.AppendUint64(dst, uint64(value))[:len(dst)+width]
}

func appendRun(dst []byte, length, index, width int) []byte {
	return appendLowBytes(binary.AppendUvarint(dst, uint64(length)<<1), index, width)
}

// startPacked announces groups of eight indices, with so many bits each.
func (e *Encoder) startPacked(groups, bits int) {
	e.body = binary.AppendUvarint(append(e.body, byte(bits)), uint64(groups)<<1|1)
}
