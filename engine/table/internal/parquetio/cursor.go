package parquetio

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"

	"github.com/epikernel/epikernel/engine/fault"
)

// cursor walks the pages of one column.
type cursor struct {
	name string
	leaf int // the column's place in a row group
	columnType

	codec       format.CompressionCodec
	offset, end int64 // what is left of the chunk
	dictionary  Column
	page        page
	held        room // by its largest page so far

	stored, body []byte
	levels       []byte
	indices      []uint32
	out          Column
}

// room is an amount of memory for pages.
type room struct{ bytes, values int }

// hold takes from the file's room what a page needs beyond the column's earlier ones.
func (c *cursor) hold(shared *room, size, count int) bool {
	more := room{max(0, size-c.held.bytes), max(0, count-c.held.values)}
	c.held, *shared = room{c.held.bytes + more.bytes, c.held.values + more.values}, room{shared.bytes - more.bytes, shared.values - more.values}
	return shared.bytes >= 0 && shared.values >= 0
}

// page is the unread part of a data page.
type page struct {
	left    int      // rows
	levels  []byte   // 0 for each null row; nil if there is none
	indices []uint32 // into values; nil if they come in order
	values  Column
}

func (c *cursor) startChunk(group *format.RowGroup) error {
	if c.leaf >= len(group.Columns) {
		return errors.New("a row group lacks it")
	}
	chunk := &group.Columns[c.leaf]
	meta := &chunk.MetaData
	if chunk.FilePath != "" || chunk.CryptoMetadata.Value != nil {
		return fault.Inputf("it is encrypted or kept in another file")
	}
	if meta.Type != c.physical || meta.NumValues != group.NumRows {
		return errors.New("a chunk disagrees with the schema or its row group")
	}
	c.codec, c.offset, c.dictionary = meta.Codec, meta.DataPageOffset, Column{}
	if at := meta.DictionaryPageOffset; at > 0 && (at < c.offset || c.offset == 0) {
		c.offset = at
	}
	c.end = c.offset + meta.TotalCompressedSize
	return nil
}

// readHeader tries longer reads, as statistics make a header's size unknown.
func (c *cursor) readHeader(file *io.SectionReader) (header format.PageHeader, err error) {
	if c.offset >= c.end {
		return header, errors.New("its pages end before its rows do")
	}
	for size := int64(1 << 10); ; size <<= 6 {
		if c.stored, err = readAt(file, c.stored, c.offset, min(size, c.end-c.offset)); err != nil {
			return header, err
		}
		used, err := unmarshal(c.stored, &header)
		if err == nil || int64(len(c.stored)) < size || size > 1<<20 {
			c.offset += int64(used)
			return header, err
		}
	}
}

// readPage reads a page of any kind, within the room that the columns share.
func (c *cursor) readPage(file *io.SectionReader, rowsLeft int64, shared *room) error {
	header, err := c.readHeader(file)
	if err != nil {
		return err
	}
	size := int(header.UncompressedPageSize)
	count := int(header.DictionaryPageHeader.V.NumValues) | int(header.DataPageHeader.V.NumValues) | int(header.DataPageHeaderV2.V.NumValues)
	switch {
	case size < 0 || count < 0 || int64(header.CompressedPageSize) > c.end-c.offset || header.Type != format.DictionaryPage && int64(count) > rowsLeft:
		return errors.New("a page has an impossible size")
	case !c.hold(shared, size, count):
		return fault.Inputf("a page of %d values in %d bytes is damaged or too large: save the file with smaller pages or fewer columns", count, size)
	}
	if c.stored, err = readAt(file, c.stored, c.offset, int64(header.CompressedPageSize)); err != nil {
		return err
	}
	c.offset += int64(len(c.stored))
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(c.stored) {
		return errors.New("a page fails its checksum")
	}
	switch header.Type {
	case format.DictionaryPage:
		body, err := decompress(c.codec, nil, c.stored, size) // its texts outlive the next page
		if err == nil {
			c.dictionary, err = c.decode(format.Plain, body, count)
		}
		return err
	case format.DataPage:
		return c.readDataV1(&header.DataPageHeader.V, size)
	case format.DataPageV2:
		return c.readDataV2(&header.DataPageHeaderV2.V, size)
	}
	return fmt.Errorf("a page has type %d", header.Type)
}

func (c *cursor) readDataV1(header *format.DataPageHeader, size int) (err error) {
	if c.body, err = decompress(c.codec, c.body, c.stored, size); err != nil {
		return err
	}
	var levels []byte
	values := c.body
	if c.defined > 0 {
		if header.DefinitionLevelEncoding != format.RLE {
			return fmt.Errorf("its nulls have encoding %v", header.DefinitionLevelEncoding)
		}
		if levels, values, err = cutCounted(c.body); err != nil {
			return err
		}
	}
	return c.openPage(int(header.NumValues), levels, header.Encoding, values)
}

func (c *cursor) readDataV2(header *format.DataPageHeaderV2, size int) (err error) {
	from := int(header.RepetitionLevelsByteLength)
	to := from + int(header.DefinitionLevelsByteLength)
	if from < 0 || to < from || to > min(size, len(c.stored)) {
		return errors.New("a page's levels have an impossible size")
	}
	codec := c.codec
	if compressed, set := header.IsCompressed.Get(); set && !compressed || to == len(c.stored) {
		codec = format.Uncompressed
	}
	if c.body, err = decompress(codec, c.body, c.stored[to:], size-to); err != nil {
		return err
	}
	return c.openPage(int(header.NumValues), c.stored[from:to], header.Encoding, c.body)
}

func (c *cursor) openPage(rows int, levels []byte, encoding format.Encoding, values []byte) (err error) {
	c.page = page{left: rows}
	present := rows
	if c.defined > 0 {
		c.levels = resize(c.levels, rows)
		if err := decodeHybrid(c.levels, levels, bits.Len(uint(c.defined))); err != nil {
			return err
		}
		for i := 0; c.defined > 1 && i < rows; i++ {
			c.levels[i] /= byte(c.defined) // a null structure's fields are null
		}
		if present -= bytes.Count(c.levels, []byte{0}); present < rows {
			c.page.levels = c.levels
		}
	}
	if present == 0 {
		encoding = format.Plain
	}
	if encoding != format.RLEDictionary && encoding != format.PlainDictionary { //nolint:staticcheck // older writers use it
		c.page.values, err = c.decode(encoding, values, present)
		return err
	}
	if len(values) == 0 {
		return errShort
	}
	c.indices = resize(c.indices, present)
	c.page.indices, c.page.values = c.indices, c.dictionary
	if err := decodeHybrid(c.indices, values[1:], int(values[0])); err != nil {
		return err
	}
	entries := uint32(len(c.dictionary.Numbers) + len(c.dictionary.Texts))
	for _, index := range c.indices {
		if index >= entries {
			return errors.New("a value lies outside its dictionary")
		}
	}
	return nil
}

// nullBits is a NaN that no arithmetic gives.
const nullBits = 0x7ff8_0000_6e75_6c6c

// IsNull tells a null that was read from a NaN that was stored.
func IsNull(v float64) bool { return math.Float64bits(v) == nullBits }

// take returns the next rows of the page.
func (c *cursor) take(rows int) Column {
	if c.page.values.Numbers != nil {
		c.out.Numbers = resize(c.out.Numbers, rows)
		expand(c.out.Numbers, &c.page, &c.page.values.Numbers, math.Float64frombits(nullBits))
		return Column{Numbers: c.out.Numbers}
	}
	c.out.Texts = resize(c.out.Texts, rows)
	expand(c.out.Texts, &c.page, &c.page.values.Texts, nil)
	return Column{Texts: c.out.Texts}
}

func expand[T any](dst []T, p *page, values *[]T, null T) {
	present := len(dst)
	if p.left -= len(dst); p.levels != nil {
		present -= bytes.Count(p.levels[:len(dst)], []byte{0})
	}
	if p.indices == nil {
		*values = (*values)[copy(dst[:present], *values):]
	} else {
		dictionary := *values
		for i, index := range p.indices[:present] {
			dst[i] = dictionary[index]
		}
		p.indices = p.indices[present:]
	}
	if p.levels == nil {
		return
	}
	for i := len(dst) - 1; i >= 0; i-- {
		if p.levels[i] == 0 {
			dst[i] = null
		} else {
			present--
			dst[i] = dst[present]
		}
	}
	p.levels = p.levels[len(dst):]
}
