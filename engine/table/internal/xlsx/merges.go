package xlsx

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

// Merge is a range that shows as one cell, whose value is stored at its top left. Columns count from 0.
type Merge struct{ Top, Bottom, Left, Right int }

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']`)

// Merges returns a sheet's merged ranges in reading order. They are stored after
// the rows, so this scans the tags, at a small part of the cost of parsing them.
func (w *Workbook) Merges(sheet int) (merges []Merge, err error) {
	content, err := w.open(sheet)
	if err != nil {
		return nil, err
	}
	for tags := bufio.NewReaderSize(content, 64<<10); ; {
		tag, err := tags.ReadSlice('<')
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, damaged(err)
		}
		if !bytes.Contains(tag, []byte("mergeCell")) {
			continue
		}
		if found := mergeTag.FindSubmatch(tag); found != nil {
			top, _ := strconv.Atoi(string(found[2]))
			bottom, _ := strconv.Atoi(string(found[4]))
			merges = append(merges, Merge{top, bottom, columnOf(string(found[1])), columnOf(string(found[3]))})
		}
		if len(merges) > limits.Merges {
			return nil, fault.Inputf("a sheet has more than the limit of %d merged ranges", limits.Merges)
		}
	}
	slices.SortFunc(merges, func(a, b Merge) int { return cmp.Or(cmp.Compare(a.Top, b.Top), cmp.Compare(a.Left, b.Left)) })
	return merges, nil
}
