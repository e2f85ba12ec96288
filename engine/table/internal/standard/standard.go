// Package standard reads a table of simulated outbreaks on every thread. It takes only what is
// plainly one, and gives up on all else without a reason, which the general reader will then find.
package standard

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"runtime"
	"strconv"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/internal/parallel"
	"github.com/epikernel/epikernel/engine/table/internal/decode"
	"github.com/epikernel/epikernel/engine/table/internal/evidence"
	"github.com/epikernel/epikernel/engine/table/internal/limits"
)

var errUnusual = errors.New("the table is not plainly a simulation's")

// Table is outbreaks with rising numbers for names, whole counts and populations, and the same times from 0 on.
type Table struct {
	Outbreaks              ensemble.Ensemble // without a step
	Times                  []string          // of the longest
	Declared               float64           // the step in the file's metadata, or 0
	Infections, Recoveries evidence.Trend    // all but Values
	Fewest, Most           float64           // people

	clock       []byte // the times of the longest, as stored
	first, last int64  // names
	rows        int
}

// Read returns nil unless path is a regular file that holds such a table.
func Read(ctx context.Context, path string) *Table {
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := decode.Open(ctx, path, nil)
	if err != nil {
		return nil
	}
	defer file.Close()
	t := newTable()
	switch file.Format {
	case decode.Text:
		err = t.readCSV(ctx, file)
	case decode.Parquet:
		err = t.readParquet(ctx, file)
	case decode.Workbook:
	}
	// Past 2⁵³, the order of a sum would show.
	if err != nil || t.rows == 0 || max(t.Infections.Sum, t.Recoveries.Sum) >= 1<<53 {
		return nil
	}
	return t
}

func newTable() *Table { return &Table{Fewest: math.Inf(1), first: -1, last: -1} }

// readParts decodes the jobs that produce submits, several at once, and joins them in order.
func readParts[Job any](ctx context.Context, t *Table, produce func(submit func(Job) error) error, read func(*part, Job) error) error {
	return parallel.Stream(ctx, runtime.GOMAXPROCS(0), produce, func(_ context.Context, job Job) (*Table, error) {
		p := &part{Table: newTable()}
		if err := read(p, job); err != nil {
			return nil, err
		}
		return p.Table, p.finishOutbreak()
	}, t.join)
}

func (t *Table) join(next *Table) error {
	shared := min(len(t.clock), len(next.clock))
	t.Outbreaks.Extend(&next.Outbreaks)
	if t.rows += next.rows; next.first <= t.last || !bytes.Equal(t.clock[:shared], next.clock[:shared]) ||
		t.rows > limits.Rows || t.Outbreaks.Len() > limits.Outbreaks {
		return errUnusual
	}
	if t.last = next.last; len(next.clock) > shared {
		t.clock = next.clock
	}
	addTrend(&t.Infections, next.Infections)
	addTrend(&t.Recoveries, next.Recoveries)
	t.Fewest, t.Most = min(t.Fewest, next.Fewest), max(t.Most, next.Most)
	return nil
}

// part is some whole outbreaks, of which the last is being read.
type part struct {
	*Table
	population             int64
	infections, recoveries []int64
	at                     int // in clock
}

// startOutbreak finishes the last, too.
func (p *part) startOutbreak(name, population int64) error {
	if err := p.finishOutbreak(); err != nil || name <= p.last || population < 1 {
		return errUnusual
	}
	if p.last, p.population = name, population; p.first < 0 {
		p.first = name
	}
	p.infections, p.recoveries, p.at = p.infections[:0], p.recoveries[:0], 0
	return nil
}

func (p *part) finishOutbreak() error {
	if p.first < 0 {
		return nil
	}
	if p.rows += len(p.infections); len(p.infections) > limits.Steps {
		return errUnusual
	}
	addTrend(&p.Infections, trendOf(p.infections))
	addTrend(&p.Recoveries, trendOf(p.recoveries))
	p.Fewest, p.Most = min(p.Fewest, float64(p.population)), max(p.Most, float64(p.population))
	return p.Outbreaks.AppendCounts(strconv.FormatInt(p.last, 10), p.population, p.infections, p.recoveries)
}

// largest keeps the sums over one outbreak within an int64.
const largest = 1e12

// trendOf is Trend.Add without its branches, which counts make unpredictable.
func trendOf(counts []int64) evidence.Trend {
	var rises, falls, up, sum int64
	last := counts[0]
	for _, c := range counts {
		rises, falls, up, sum, last = rises-(last-c)>>63, falls-(c-last)>>63, up+max(c-last, 0), sum+c, c
	}
	return evidence.Trend{Rises: int(rises), Falls: int(falls), Up: float64(up), Down: float64(up + counts[0] - last), Sum: float64(sum)}
}

func addTrend(t *evidence.Trend, next evidence.Trend) {
	t.Rises, t.Falls, t.Up, t.Down, t.Sum = t.Rises+next.Rises, t.Falls+next.Falls, t.Up+next.Up, t.Down+next.Down, t.Sum+next.Sum
}
