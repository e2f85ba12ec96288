package standard

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/output"
)

const (
	blockBytes   = 64 << 10
	longestBlock = 64 << 20 // which one outbreak must fit into
)

func (t *Table) readCSV(ctx context.Context, file *decode.File) error {
	text, err := file.Text("")
	if err != nil {
		return err
	}
	header := make([]byte, len(output.StandardHeader)+1)
	if _, err := io.ReadFull(text, header); err != nil || string(header) != output.StandardHeader+"\n" {
		return errUnusual
	}
	err = readParts(ctx, t, func(submit func([]byte) error) error { return split(text, submit) }, (*part).readLines)
	t.Times = strings.Split(strings.TrimSuffix(string(t.clock), ","), ",")
	return err
}

// split submits blocks of whole outbreaks.
func split(text io.Reader, submit func([]byte) error) error {
	for rest := []byte(nil); len(rest) < longestBlock; {
		block := make([]byte, max(blockBytes, 4*len(rest)))
		n, err := copy(block, rest), error(nil)
		for more := 0; n < len(block) && err == nil; n += more { // io.ReadFull would hide that a compressed file is cut short
			more, err = text.Read(block[n:])
		}
		if errors.Is(err, io.EOF) {
			return submit(block[:n])
		} else if err != nil {
			return err
		}
		end := lastStart(block)
		if rest = block[end:]; end > 0 {
			if err := submit(block[:end]); err != nil {
				return err
			}
		}
	}
	return errUnusual
}

// lastStart returns where the last line with the time 0 begins.
func lastStart(block []byte) int {
	for end := len(block); end > 0; {
		start := bytes.LastIndexByte(block[:end], '\n') + 1
		if _, after, _ := bytes.Cut(block[start:end], []byte(",")); bytes.HasPrefix(after, []byte("0,")) {
			return start
		}
		end = start - 1
	}
	return 0
}

// readLines keeps the times in the clock as text, each with its comma.
func (p *part) readLines(text []byte) error {
	for at := 0; at < len(text); {
		var name, infections, recoveries, population int64
		name, at = number(text, at, ',')
		from := at
		for at < len(text) && (text[at]-'0' <= 9 || text[at] == '.') {
			at++
		}
		if at >= len(text) || text[at] != ',' {
			return errUnusual
		}
		time := text[from : at+1]
		infections, at = number(text, at+1, ',')
		recoveries, at = number(text, at, ',')
		population, at = number(text, at, '\n')
		if at > len(text) || name != p.last && p.startOutbreak(name, population) != nil || population != p.population {
			return errUnusual
		}
		if p.at == len(p.clock) {
			p.clock = append(p.clock, time...)
		} else if !bytes.HasPrefix(p.clock[p.at:], time) {
			return errUnusual
		}
		p.infections, p.recoveries, p.at = append(p.infections, infections), append(p.recoveries, recoveries), p.at+len(time)
	}
	return nil
}

// number reads digits as strconv writes them, and the separator. It returns a place past the end if they are not there.
func number(text []byte, at int, separator byte) (n int64, next int) {
	from := at
	for ; at < len(text) && text[at]-'0' <= 9 && n < largest/10; at++ {
		n = 10*n + int64(text[at]-'0')
	}
	if at >= len(text) || at == from || text[at] != separator || at > from+1 && text[from] == '0' {
		return 0, len(text) + 1
	}
	return n, at + 1
}
