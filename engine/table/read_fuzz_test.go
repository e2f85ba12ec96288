package table_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/table"
)

// checkAnyInput demands an input error, or an ensemble that a fit can take.
func checkAnyInput(t *testing.T, content []byte, o readOptions) {
	d, err := readBytes(t, content, o)
	if err != nil {
		if !errors.Is(err, fault.ErrInput) {
			t.Fatalf("not an input error: %v", err)
		}
		return
	}
	if e := d.Ensemble; e.Len() == 0 || !(e.Dt > 0) || math.IsInf(e.Dt, 0) || len(d.Notes) < 2 {
		t.Fatalf("%d outbreaks with a step of %v, and notes %q", e.Len(), e.Dt, d.Notes)
	}
}

func FuzzRead(f *testing.F) {
	for i, text := range []string{
		cleanText, "1\n2\nNA\n", "outbreak,time,infections,recoveries,population,imported\n0,0,1,0,9,1\n0,0.05,0,1,9,0\n1,0,1,,,\n",
		"t;S;E;I;R\n0;9,5;0;1;0\n1;8;1;1;1\n3;7;0;;3\n", "year\tweek\ttotal cases\tactive\treporting\n2020\t53\t4\t4\tyes\n2021\t1\t3\t1\tno\n",
		"id,onset,outcome date,outcome,imported\n1,1/3/20,13/3/20,Died,no\n2,2/3/20,,,yes\n3,,,,\n", "place,pop,1/30/20,1/31/20,2/1/20\n\"a, b\",9,1,3,2\nTotal,9,1,3,2\n",
		"date,type,n\n1 Mar 2020 9:00 pm,cases,1\n2020-03-02T00:00+01,deaths,1\n", "t,active,recovered\n0,1,0\n1,,1\n2,0,2\n", "name,population\na,9\n",
	} {
		f.Add([]byte(text), uint8(0))
		f.Add([]byte(text), uint8(1<<(i%8)))
	}
	f.Fuzz(func(t *testing.T, content []byte, flags uint8) {
		choose := func(bit int, value string) string { return strings.Repeat(value, int(flags>>bit&1)) }
		checkAnyInput(t, content, readOptions{
			Cumulative: flags&1 != 0, LineList: flags&2 != 0, Dt: float64(flags&4) / 8, Incident: flags&8 != 0,
			Missing: choose(4, "zero"), Repeats: choose(5, "sum"), DateOrder: choose(6, "dmy"), Decimal: choose(7, "comma"),
		})
		if _, err := table.ReadColumns(t.Context(), "-", readOptions{Stdin: strings.NewReader(string(content))}); err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatalf("not an input error: %v", err)
		}
	})
}

// FuzzReadWorkbook edits a workbook's XML, which random changes to the archive would never reach.
func FuzzReadWorkbook(f *testing.F) {
	book := workbook(f, false, "Data")
	parts := []string{"xl/worksheets/sheet2.xml", "xl/sharedStrings.xml", "xl/workbook.xml"}
	rezipped(f, book, func(name, content string) string {
		for i, part := range parts {
			if name == part {
				f.Add(uint8(i), content)
			}
		}
		return content
	})
	f.Fuzz(func(t *testing.T, part uint8, xml string) {
		checkAnyInput(t, rezipped(t, book, func(name, content string) string {
			if name == parts[int(part)%len(parts)] {
				return xml
			}
			return content
		}), readOptions{})
	})
}
