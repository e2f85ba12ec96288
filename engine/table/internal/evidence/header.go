package evidence

import (
	"slices"
	"strconv"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

// findHeader splits the sample into titles, the header and data. The data
// starts at the first row that looks like most rows, and the header is the
// row above it that names the most columns.
func (t *Table) findHeader(names []string) {
	at, body := 0, 1
	if !t.Headed && (len(t.sample) > 1 || len(t.sample[0].dateColumns()) < MinWideColumns) {
		body = firstDataRow(t.sample)
		at = bestHeader(t.sample[:min(body+1, len(t.sample))], body, names)
	}
	if at < 0 {
		t.sample = t.sample[skipText(t.sample, 0, body):]
		t.Header = numberedHeader(t.sample[0].width())
		return
	}
	header := t.sample[at]
	t.Header, t.HeaderLine = header.text, header.line
	t.sample = t.sample[skipText(t.sample, at+1, body):]
	if hasRowNames(t.sample, len(t.Header)) {
		t.Header = slices.Insert(t.Header, 0, "")
	}
	if t.Ragged { // notes beside a worksheet's table have no header
		for _, row := range t.sample {
			t.Header = append(t.Header, make([]string, max(0, row.width()-len(t.Header)))...)
		}
	}
}

func (r *sampleRow) hasValue() bool { return slices.ContainsFunc(r.kinds, Kind.isValue) }

// width leaves out empty cells at the end.
func (r *sampleRow) width() int {
	n := len(r.text)
	for n > 1 && r.text[n-1] == "" {
		n--
	}
	return n
}

// skipText passes rows of units or rules below the header, but no missing count.
func skipText(sample []sampleRow, from, body int) int {
	for from < body && body < len(sample) && !sample[from].hasValue() && (len(sample[from].text) > 1 || isUnit(sample[from].text[0])) {
		from++
	}
	return from
}

// isUnit tells a bare column's unit or second title from its first count, which may be missing or mistyped.
func isUnit(cell string) bool {
	m := Describe(cell)
	return KindOf(cell) == Text && !strings.ContainsAny(cell, "0123456789") && (m.IsKnown() || m.Has(fillerWords) || strings.ContainsAny(cell[:1], "([=_-"))
}

// firstDataRow returns len(sample) where no row has a number or a date.
func firstDataRow(sample []sampleRow) int {
	var valued []sampleRow
	width := 0
	for _, row := range sample {
		if row.hasValue() {
			valued, width = append(valued, row), max(width, len(row.kinds))
		}
	}
	kinds := columnKinds(valued, width)
	for i := widestText(sample); i < len(sample); i++ {
		row := sample[i]
		agree, differ := 0, 0
		for c, k := range row.kinds[:min(width, len(row.kinds))] {
			if kinds[c].isValue() && k == kinds[c] {
				agree++
			} else if kinds[c].isValue() && k != Empty {
				differ++
			}
		}
		if agree > 0 && differ == 0 {
			return i
		}
	}
	return len(sample)
}

// widestText returns the last of the first rows that is all words and wider than
// every row above it. Those are titles, even if one reads "Exported,2020-05-01".
func widestText(sample []sampleRow) (at int) {
	widest := 0
	for i, row := range sample[:min(len(sample)-1, mostTitles)] {
		if row.width() > widest && !row.hasValue() {
			at = i
		}
		widest = max(widest, row.width())
	}
	return at
}

// bestHeader returns -1 where there is no header. A wide table's header of
// numbered days looks like data, so the first row of data is a candidate too.
func bestHeader(candidates []sampleRow, body int, names []string) int {
	best, most := -1, 0
	for i, row := range candidates {
		known, filled := 0, 0
		for c, name := range row.text {
			filled += min(len(name), 1)
			if row.kinds[c] == Text {
				known += HeaderPoints(name, names)
			}
		}
		wide := len(row.dateColumns()) >= MinWideColumns
		switch {
		case i == body && (best >= 0 || known == 0 && !wide || !row.countsUp()):
			continue
		case i < body && known == 0 && row.hasValue() && !wide:
			continue
		}
		if score := 4*known + 3*filled; score > most {
			best, most = i, score
		}
	}
	return best
}

// HeaderPoints scores a header: 3 if the user named it, and 1 if it has a known word.
func HeaderPoints(header string, names []string) int {
	if slices.ContainsFunc(names, func(name string) bool { return SameName(name, header) }) {
		return 3
	}
	if m := Describe(header); m.IsKnown() {
		return 1
	}
	return 0
}

// SameName ignores case, accents, spacing and punctuation.
func SameName(a, b string) bool {
	key := cells.Fold(a)
	return key != "" && key == cells.Fold(b)
}

// MinWideColumns is the fewest steps in a header that make a table wide.
const MinWideColumns = 3

const mostTitles = 50

// dateColumns returns the cells that are dates, as in a wide table's header.
func (r *sampleRow) dateColumns() []int {
	var columns []int
	for c, k := range r.kinds {
		if k == Date {
			columns = append(columns, c)
		}
	}
	return columns
}

// countsUp reports whether the row is labels and then numbers that rise evenly.
func (r *sampleRow) countsUp() bool {
	return r.kinds[0] != Number && len(RisingColumns(r.text)) >= MinWideColumns
}

// RisingColumns returns the cells that hold whole numbers, if those rise evenly.
func RisingColumns(header []string) []int {
	var columns, values []int
	for c, name := range header {
		digits := strings.TrimLeft(strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(name), "day"), "week"), " _")
		if v, err := strconv.Atoi(digits); err == nil {
			columns, values = append(columns, c), append(values, v)
		}
	}
	for i := 1; i < len(values); i++ {
		const yearMonthDay = 1e7 // 20200131 is followed by 20200201
		if gap := values[i] - values[i-1]; gap <= 0 || gap != values[1]-values[0] && values[0] < yearMonthDay {
			return nil
		}
	}
	return columns
}

// hasRowNames recognises R's write.table, which numbers the rows in a column without a header.
func hasRowNames(sample []sampleRow, width int) bool {
	for i, row := range sample {
		if len(row.text) != width+1 || row.text[0] != strconv.Itoa(i+1) {
			return false
		}
	}
	return len(sample) > 2 && sample[0].text[width] != ""
}
