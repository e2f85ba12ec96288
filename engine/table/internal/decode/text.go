package decode

import (
	"bytes"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

// Text returns the file's text as UTF-8. A byte-order mark overrules the named
// encoding. With neither, bytes pass unchanged: digits and separators are the
// same in every code page, and package cells repairs the names.
func (f *File) Text(encodingName string) (io.Reader, error) {
	from, err := named(encodingName)
	if err != nil {
		return nil, err
	}
	head, err := f.stream.Peek(512)
	if err != nil && err != io.EOF { //nolint:errorlint // Peek returns io.EOF itself
		return nil, err
	}
	switch {
	case starts(head, "\xef\xbb\xbf"):
		_, _ = f.stream.Discard(3)
		from = nil
	case starts(head, "\xff\xfe\x00\x00"), starts(head, "\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts(head, "\xff\xfe"), starts(head, "\xfe\xff"), zeroAt(head, 1):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeroAt(head, 0):
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case from == nil && isBinary(head):
		return nil, fault.Inputf("it holds binary data, not a table: the formats are CSV and other delimited text, .xlsx and Parquet")
	}
	var text io.Reader = f.stream
	if from != nil {
		text = from.NewDecoder().Reader(text)
	}
	return &bounded{text, limits.Bytes, 0}, nil
}

// named returns nil for text that needs no conversion.
func named(name string) (encoding.Encoding, error) {
	name = strings.ToLower(name)
	switch name {
	case "", "auto", "utf-8", "utf8", "utf-8-sig":
		return nil, nil
	case "cp932":
		name = "shift_jis"
	case "cp936":
		name = "gbk"
	case "cp949":
		name = "euc-kr"
	case "cp950":
		name = "big5"
	case "latin-1":
		name = "latin1"
	}
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, fault.Inputf("--encoding %q is unknown: try utf-8, utf-16, windows-1252, windows-1251, gbk, shift_jis or euc-kr", name)
}

// zeroAt recognises UTF-16 that has no mark by the zero high bytes of its
// digits and separators, at even (0) or odd (1) offsets.
func zeroAt(head []byte, parity int) bool {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i&1]++
		}
	}
	return 4*zeros[parity] > len(head) && zeros[parity] > 8*zeros[1-parity]
}

func isBinary(head []byte) bool {
	controls := 0
	for _, b := range head {
		if b < ' ' && !bytes.ContainsRune([]byte("\t\n\r\x1a\x1b"), rune(b)) {
			controls++
		}
	}
	return controls > 2 && 25*controls > len(head)
}
