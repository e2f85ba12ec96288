package rows

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table/internal/cells"
)

type part struct {
	path   string
	keys   []key
	before int // the lines of the earlier parts, once they are read
}

// partError is about one part, and counts lines within it.
type partError struct{ error }

func (e partError) Unwrap() error { return e.error }

// Read is the package's Read for a table that may have parts. Its lines are
// then counted through all of them, which Locate undoes.
func (in *Input) Read(ctx context.Context, o Options, use func([]*Sheet) error) error {
	if in.parts == nil {
		return Read(ctx, in.Path, o, use)
	}
	j := &joined{in: in, release: func() {}}
	j.open = func(path string) ([]*Sheet, func(), error) { return open(ctx, path, o) }
	defer func() { j.release() }()
	if err := j.nextPart(); errors.Is(err, io.EOF) {
		return fault.Inputf("it has no rows of data")
	} else if err != nil {
		return explain(ctx, err, nil)
	}
	whole := *j.first
	whole.Reader, whole.Headed = j, true
	if len(in.parts) > 1 {
		whole.Notes = append(whole.Notes, fmt.Sprintf("The %d files in %s are read as the parts of one table.", len(in.parts), in.Path))
	}
	return explain(ctx, use([]*Sheet{&whole}), []*Sheet{&whole})
}

// joined gives the first part's header and the keys, and then every part's rows in that order of columns.
type joined struct {
	in   *Input
	open func(path string) ([]*Sheet, func(), error)

	first     *Sheet
	firstName string
	header    []string
	line      int

	opened  int // parts
	sheet   *Sheet
	release func()
	width   int      // of the part's rows
	order   []int    // for each column, its place among the part's cells and then its keys
	cells   [][]byte // the part's cells, its keys, and an empty cell
	row     [][]byte
}

func (j *joined) Next() ([][]byte, int, error) {
	if j.line == 0 {
		for _, name := range j.header {
			j.row = append(j.row, []byte(name))
		}
		j.line = 1
		return j.row, j.line, nil
	}
	for {
		row, line, err := j.sheet.Next()
		switch {
		case errors.Is(err, io.EOF):
			if err := j.nextPart(); err != nil {
				return nil, j.line, err
			}
			continue
		case err != nil:
			return nil, j.line, j.blame(err)
		case len(row) != j.width && len(row) > 0:
			return nil, j.line, j.blame(fault.Inputf("line %d has %s, but its header has %d", line, cells.Plural(len(row), "cell"), j.width))
		}
		if j.line = j.in.parts[j.opened-1].before + line; len(row) == 0 {
			return nil, j.line, nil
		}
		copy(j.cells, row)
		for i, at := range j.order {
			j.row[i] = j.cells[at]
		}
		return j.row, j.line, nil
	}
}

func (j *joined) blame(err error) error {
	return partError{fmt.Errorf("%s: %w", j.in.partName(j.opened-1), err)}
}

func (in *Input) partName(i int) string {
	name, err := filepath.Rel(in.Path, in.parts[i].path)
	if err != nil {
		return in.parts[i].path
	}
	return name
}

// nextPart opens the next part that has a header, or returns io.EOF.
func (j *joined) nextPart() error {
	for j.opened < len(j.in.parts) {
		j.release()
		p := &j.in.parts[j.opened]
		j.opened, j.release, p.before = j.opened+1, func() {}, j.line
		sheets, release, err := j.open(p.path)
		if err != nil {
			return j.blame(err)
		}
		j.sheet, j.release = sheets[0], release
		if err := j.readHeader(p.keys); err == nil {
			return nil
		} else if !errors.Is(err, io.EOF) {
			return j.blame(err)
		}
	}
	return io.EOF
}

func (j *joined) readHeader(keys []key) error {
	row, _, err := j.sheet.Next()
	if errors.Is(err, io.EOF) && !strings.Contains(j.in.partName(j.opened-1), ".csv") { // Spark leaves empty parts of text
		return fault.Inputf("it is empty, so its writer may have failed")
	} else if err != nil {
		return err
	}
	var names []string
	for _, cell := range row {
		names = append(names, cells.Clean(cell))
	}
	if j.sheet.Ragged || !j.sheet.Headed && (names == nil || slices.ContainsFunc(names, cells.IsNumber)) {
		return fault.Inputf("a part must be Parquet, or text whose first line is its header")
	}
	j.width, j.cells = len(row), make([][]byte, len(row))
	for _, k := range keys {
		if j.sheet.key != nil {
			k.value = j.sheet.key(k.name, k.value)
		}
		if !slices.Contains(names, k.name) { // polars also keeps the keys in the files
			names, j.cells = append(names, k.name), append(j.cells, []byte(k.value))
		}
	}
	if j.first == nil {
		j.first, j.firstName, j.header = j.sheet, j.in.partName(j.opened-1), slices.Clone(names)
	}
	if j.sheet.Headed != j.first.Headed {
		return fault.Inputf("only one of it and %s is Parquet, but a table's parts must have one format", j.firstName)
	}
	j.sheet.Marks = j.first.Marks // to note every part's texts in one place
	return j.match(names)
}

func (j *joined) match(names []string) error {
	const rule = "but a table's parts must have the same columns and keys"
	places := map[string][]int{}
	for at, name := range names {
		places[name] = append(places[name], at)
	}
	j.order, j.cells = j.order[:0], append(j.cells, nil)
	places[""] = append(places[""], len(names)) // pandas stores its unnamed index in some parts only
	for _, name := range j.header {
		if len(places[name]) == 0 {
			return fault.Inputf("it lacks the column %s that %s has, %s", cells.Quote(name), j.firstName, rule)
		}
		j.order, places[name] = append(j.order, places[name][0]), places[name][1:]
	}
	for _, name := range names {
		if len(places[name]) > 0 && name != "" {
			return fault.Inputf("it has a column %s that %s lacks, %s", cells.Quote(name), j.firstName, rule)
		}
	}
	return nil
}
