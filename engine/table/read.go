package table

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
)

// Data is what Read found.
type Data struct {
	Ensemble *ensemble.Ensemble
	Notes    []string           // how the files were read: columns, step, span and totals
	Warnings []ensemble.Warning // doubts about the data, which belong with any result
}

// Read reads the outbreaks in the files at paths. The path "-" is o.Stdin.
func Read(ctx context.Context, paths []string, o ReadOptions) (*Data, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	d := &Data{Ensemble: &ensemble.Ensemble{Dt: o.Dt}}
	for _, path := range paths {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := d.readStandard(path, &o); err != nil {
			return nil, fault.Inputf("%s: %w", path, err)
		}
	}
	if d.Ensemble.Dt == 0 {
		d.Ensemble.Dt = 1
	}
	d.Notes = []string{fmt.Sprintf("Read %d outbreaks with a step of %v.", d.Ensemble.Len(), d.Ensemble.Dt)}
	return d, nil
}

// ReadColumns reads a small table of one or two columns of numbers, with or
// without a header, and returns the columns. The path "-" is o.Stdin. Of the
// other options, only Decimal, Encoding and Sheet apply.
func ReadColumns(_ context.Context, path string, o ReadOptions) ([][]float64, error) {
	rows, err := readRows(path, &o)
	if err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	columns := make([][]float64, len(rows[0]))
	for i, row := range rows {
		for c, text := range row {
			if v, err := strconv.ParseFloat(text, 64); err == nil {
				columns[c] = append(columns[c], v)
			} else if i > 0 {
				return nil, fault.Inputf("%s: line %d: %q is not a number", path, i+1, text)
			}
		}
	}
	return columns, nil
}

func readRows(path string, o *ReadOptions) ([][]string, error) {
	in := o.Stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		in = f
	}
	rows, err := csv.NewReader(in).ReadAll()
	if err == nil && len(rows) == 0 {
		err = fmt.Errorf("the file is empty")
	}
	return rows, err
}

func (d *Data) readStandard(path string, o *ReadOptions) error {
	rows, err := readRows(path, o)
	if err != nil {
		return err
	}
	column := func(standard string, given ...string) int {
		if len(given) > 0 && given[0] != "" {
			standard = given[0]
		}
		return slices.Index(rows[0], standard)
	}
	name, when := column("outbreak", o.Outbreak...), max(column("time", o.Time), column("date", o.Time))
	x, r, n := column("infections", o.Infections...), column("recoveries", o.Recoveries...), column("population")
	if x < 0 {
		return fmt.Errorf("no column of infections: name it with --infections")
	}
	number := func(text string) float64 {
		v, e := strconv.ParseFloat(text, 64)
		if text == "" {
			return math.NaN()
		} else if e == nil {
			return v
		}
		if day, e := time.Parse(time.DateOnly, text); e == nil {
			d.Ensemble.Dated = true
			return float64(day.Unix() / 86400)
		}
		err = fmt.Errorf("%q is not a number", text)
		return 0
	}
	var ob ensemble.Outbreak
	for _, row := range rows[1:] {
		if name >= 0 && row[name] != ob.Name {
			if len(ob.Infections) > 0 && err == nil {
				err = d.Ensemble.Append(&ob)
			}
			ob = ensemble.Outbreak{Name: row[name]}
		}
		switch {
		case when >= 0 && len(ob.Infections) == 0:
			ob.Start = number(row[when])
		case when >= 0 && d.Ensemble.Dt == 0:
			d.Ensemble.Dt = number(row[when]) - ob.Start
		}
		ob.Infections = append(ob.Infections, number(row[x]))
		if r >= 0 {
			ob.Recoveries = append(ob.Recoveries, number(row[r]))
		}
		if ob.Population = o.Population; n >= 0 && o.Population == 0 && row[n] != "" {
			ob.Population = number(row[n])
		}
	}
	if err != nil {
		return err
	}
	return d.Ensemble.Append(&ob)
}
