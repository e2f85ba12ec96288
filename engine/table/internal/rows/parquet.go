package rows

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
	"github.com/epikernel/epikernel/engine/table/internal/parquetio"
	"github.com/epikernel/epikernel/engine/table/internal/shards"
)

func parquetSheet(ctx context.Context, in *decode.File, strict bool) (*Sheet, error) {
	whole, err := in.Whole(ctx)
	if err != nil {
		return nil, err
	}
	file, err := parquetio.Open(whole, whole.Size())
	if err != nil {
		return nil, err
	}
	if file.Rows() > limits.Rows {
		return nil, fault.Inputf("it has %d rows, more than the limit of %d", file.Rows(), limits.Rows)
	}
	if err := shards.CheckParquet(file, whole); err != nil {
		return nil, err
	}
	if unreadable := file.Unreadable(); strict && unreadable != nil {
		return nil, fault.Inputf("its column %s holds neither numbers nor text: write each cell as its flag takes it", cells.Quote(unreadable[0].Name))
	}
	reader := &parquetRows{cancelled: ctx.Err, file: file, strict: strict, printed: map[float64][]byte{}}
	sheet := &Sheet{Reader: reader, Marks: cells.Typed(), Verbatim: true, Headed: true, key: file.Key}
	sheet.Step, _ = file.Step()
	reader.marks = &sheet.Marks
	reader.name(sheet)
	return sheet, nil
}

// name lists the stored columns, then the index that pandas did not store, and then those that cannot be read.
func (p *parquetRows) name(sheet *Sheet) {
	durations := p.file.Durations()
	for _, name := range p.file.Columns() {
		isDuration := slices.Contains(durations, name)
		if !p.strict && p.file.IsIndex(name) {
			if name = ""; isDuration { // others have no name in the frame's CSV either
				name = "time"
			}
		}
		if p.header = append(p.header, name); isDuration {
			sheet.Notes = append(sheet.Notes, fmt.Sprintf("The durations under %s are in days.", cells.Quote(name)))
		}
	}
	var lost []string
	for _, x := range p.file.Ranges() {
		name, _ := x.Name.(string)
		switch {
		case name == "" && x.Step > 1 && x.Len() == p.file.Rows() && !p.strict: // times, or the numbers of every nth row
			p.header, p.ranges = append(p.header, name), append(p.ranges, x)
			sheet.Notes = append(sheet.Notes, fmt.Sprintf("pandas' index has no name, and steps of %d; --time %d reads it as the times.", x.Step, len(p.header)))
		case name == "" || slices.Contains(p.header, name):
		case x.Len() == p.file.Rows():
			p.header, p.ranges = append(p.header, name), append(p.ranges, x)
		default: // Arrow keeps the metadata of a table that it has split or filtered
			lost = append(lost, name)
		}
	}
	add := func(name, cause string) {
		sheet.unreadable = append(sheet.unreadable, unreadable{len(p.header), math.MaxInt, cause})
		p.header = append(p.header, name)
	}
	for _, name := range lost {
		add(name, fmt.Sprintf("pandas' index %s was made for other rows than the file has: write the table again after reset_index()", cells.Quote(name)))
	}
	for _, c := range p.file.Unreadable() {
		add(c.Name, fmt.Sprintf("the column %s holds %s, which cannot be read: store a number, a text or a date in each row", cells.Quote(c.Name), c.Holds))
	}
}

var unreadableCell = []byte("(unreadable)")

// parquetRows gives the column names as line 1, and then the rows.
type parquetRows struct {
	cancelled func() error // one read of the file can serve millions of rows
	file      *parquetio.Reader
	strict    bool
	marks     *cells.Marks
	header    []string
	ranges    []parquetio.Range
	batch     []parquetio.Column
	at, size  int // in the batch
	line      int

	row     [][]byte
	digits  []byte
	printed map[float64][]byte // fractions are mostly times, which recur in every outbreak
}

func (p *parquetRows) Next() ([][]byte, int, error) {
	p.row, p.digits = p.row[:0], p.digits[:0]
	if p.line++; p.line == 1 {
		for _, name := range p.header {
			p.row = append(p.row, []byte(name))
		}
		return p.row, p.line, nil
	}
	for p.at == p.size {
		batch, err := p.file.Next()
		if err := cmp.Or(p.cancelled(), err); err != nil {
			return nil, p.line, err
		}
		p.batch, p.at, p.size = batch, 0, max(len(batch[0].Numbers), len(batch[0].Texts))
	}
	for i := range p.batch {
		if column := &p.batch[i]; column.Numbers != nil {
			p.row = append(p.row, p.print(column.Numbers[p.at]))
		} else {
			p.row = append(p.row, column.Texts[p.at])
			p.marks.NoteText(column.Texts[p.at])
		}
	}
	for _, x := range p.ranges {
		p.row = append(p.row, p.print(float64(x.Start+x.Step*int64(p.line-2))))
	}
	for len(p.row) < len(p.header) {
		p.row = append(p.row, unreadableCell)
	}
	p.at++
	return p.row, p.line, nil
}

func (p *parquetRows) print(v float64) []byte {
	switch from := len(p.digits); {
	case math.IsNaN(v) && (!p.strict || parquetio.IsNull(v)):
		return nil
	case math.Abs(v) < 1<<53 && float64(int64(v)) == v:
		p.digits = strconv.AppendInt(p.digits, int64(v), 10)
		return p.digits[from:]
	case p.strict:
		p.digits = strconv.AppendFloat(p.digits, v, 'g', -1, 64)
		return p.digits[from:]
	}
	text, ok := p.printed[v]
	if !ok {
		bits := 64
		if float64(float32(v)) == v && len(strconv.FormatFloat(v, 'e', -1, 64)) > 18 {
			bits = 32 // widened from a float32, in which 0.05 is 0.05000000074505806
		}
		if text = strconv.AppendFloat(nil, v, 'g', -1, bits); len(p.printed) < 1<<16 {
			p.printed[v] = text
		}
	}
	return text
}
