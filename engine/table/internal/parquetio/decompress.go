package parquetio

import (
	"bytes"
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

// readToEnd reads past dst's end too, which is when a checksum is verified.
func readToEnd(r io.Reader, dst []byte) (int, error) {
	n, err := io.ReadFull(r, dst)
	if err != nil {
		return n, err
	}
	more, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return n + int(more), err
}
