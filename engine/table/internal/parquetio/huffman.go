package parquetio

import (
	"bytes"

	"github.com/klauspost/compress/huff0"
)

// compressNoise compresses a body of small random counts. Searching those for
// repeats is slow and finds few, so it writes a zstd frame (RFC 8878, 3.1.1) whose
// blocks hold Huffman-coded literals and no matches.
func (e *Encoder) compressNoise() {
	const (
		frameMagic    = 0xfd2fb528
		singleSegment = 2<<6 | 1<<5 // a four-byte size follows, and is the window too
		huffmanBlock  = 2 << 1
		fourStreams   = 2 | 3<<2 // with 18 bits for each of the two sizes
		blockSize     = 1 << 16
		smallest      = 1 << 12
	)
	// Huffman coding spends a bit on every byte, which long runs of zeros beat.
	if len(e.body) < smallest || 10*bytes.Count(e.body, []byte{0}) > 9*len(e.body) {
		e.compress()
		return
	}
	frame := little.AppendUint32(e.compressed[:0], frameMagic)
	frame = little.AppendUint32(append(frame, singleSegment), uint32(len(e.body)))
	blocks := len(e.body)/blockSize + 1
	for i := range blocks {
		literals := e.body[i*len(e.body)/blocks : (i+1)*len(e.body)/blocks]
		e.huffman.Reuse, e.huffman.MaxSymbolValue, e.huffman.TableLog = huff0.ReusePolicyNone, 255, 11
		coded, _, err := huff0.Compress4X(literals, &e.huffman)
		if err != nil { // the block is constant or incompressible
			e.compress()
			return
		}
		header := huffmanBlock | (5+len(coded)+1)<<3
		if i == blocks-1 {
			header |= 1
		}
		frame = appendLowBytes(frame, header, 3)
		frame = appendLowBytes(frame, fourStreams|len(literals)<<4|len(coded)<<22, 5)
		frame = append(append(frame, coded...), 0) // no sequences follow
	}
	e.compressed = frame
}
