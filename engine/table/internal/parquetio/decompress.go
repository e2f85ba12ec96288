package parquetio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/epikernel/epikernel/engine/fault"
)

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(maxOpenBytes))
})

var errPageSize = errors.New("a page does not have its stated size")

// decompress returns the size bytes that src holds, reusing dst. It never
// produces more, whatever src claims.
func decompress(codec format.CompressionCodec, dst, src []byte, size int) ([]byte, error) {
	dst = resize(dst, size)
	n, err := inflate(codec, dst, src)
	if err == nil && n != size {
		err = errPageSize
	}
	return dst, err
}

func inflate(codec format.CompressionCodec, dst, src []byte) (int, error) {
	switch codec {
	case format.Uncompressed:
		copy(dst, src)
		return len(src), nil
	case format.Snappy:
		if n, err := s2.DecodedLen(src); err != nil || n != len(dst) {
			return n, err
		}
		out, err := s2.Decode(dst, src)
		return len(out), err
	case format.Zstd:
		decoder, err := zstdDecoder()
		if err != nil {
			return 0, err
		}
		out, err := decoder.DecodeAll(src, dst[:0])
		copy(dst, out)
		return len(out), err
	case format.Lz4Raw:
		return lz4.UncompressBlock(src, dst)
	case format.Lz4:
		return inflateLZ4(dst, src)
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(src))
		if err != nil {
			return 0, err
		}
		return readToEnd(r, dst)
	case format.Brotli:
		return readToEnd(brotli.NewReader(bytes.NewReader(src)), dst)
	}
	return 0, fault.Inputf("its compression, %v, is not supported: save the file with zstd, snappy or gzip", codec)
}

// inflateLZ4 tries each framing that writers have used under the one name.
func inflateLZ4(dst, src []byte) (int, error) {
	if n, ok := inflateHadoop(dst, src); ok {
		return n, nil
	}
	if bytes.HasPrefix(src, []byte("\x04\x22\x4d\x18")) {
		return readToEnd(lz4.NewReader(bytes.NewReader(src)), dst)
	}
	return lz4.UncompressBlock(src, dst)
}

// inflateHadoop reads stretches that each have their unpacked size, and then blocks that each have their packed size.
func inflateHadoop(dst, src []byte) (n int, ok bool) {
	for end := 0; len(src) >= 4; {
		size := int(binary.BigEndian.Uint32(src))
		if src = src[4:]; n == end {
			if end += size; size < 0 || end > len(dst) {
				return 0, false
			}
			continue
		}
		if size < 0 || size > len(src) {
			return 0, false
		}
		read, err := lz4.UncompressBlock(src[:size], dst[n:end])
		if err != nil {
			return 0, false
		}
		n, src = n+read, src[size:]
	}
	return n, len(src) == 0 && n == len(dst)
}

// readToEnd reads past dst's end too, which is when a checksum is verified.
func readToEnd(r io.Reader, dst []byte) (int, error) {
	n, err := io.ReadFull(r, dst)
	if err != nil {
		return n, err
	}
	more, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return n + int(more), err
}
