package table_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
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

func fuzzedOptions(flags uint8) readOptions {
	choose := func(bit int, value string) string { return strings.Repeat(value, int(flags>>bit&1)) }
	return readOptions{
		Cumulative: flags&1 != 0, LineList: flags&2 != 0, Dt: float64(flags&4) / 8, Incident: flags&8 != 0,
		Missing: choose(4, "zero"), Repeats: choose(5, "sum"), DateOrder: choose(6, "dmy"), Decimal: choose(7, "comma"),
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
		checkAnyInput(t, content, fuzzedOptions(flags))
		if _, err := table.ReadColumns(t.Context(), "-", readOptions{Stdin: strings.NewReader(string(content))}); err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatalf("not an input error: %v", err)
		}
	})
}

// FuzzReadTables spells tables from words that the reader knows, a byte for
// each cell, to reach the mixtures of columns that random text would not.
func FuzzReadTables(f *testing.F) {
	headers := strings.Split("outbreak,time,infections,recoveries,population,date,week,year,cases,total cases,recovered,deaths,active,imported,"+
		"local,S,E,I,R,N,reporting,region,state,id,onset,outcome date,outcome,type,count,infected,1/30/20,1/31/20,2/1/20,1,2,3,,x", ",")
	values := strings.Split("0,1,2,3,4,9,53,2020,-1,0.5,1.234,1e15,,,NA,2020-01-01,2020-01-02,2020-01-04,1/2/20,2020-W05,2020-01-01 12:00,"+
		"a,b,Total,true,false,died,ill,cases,deaths,active,43861", ",")
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		seed := make([]byte, 4+random.IntN(30))
		for i := range seed {
			seed[i] = byte(random.Uint32())
		}
		f.Add(seed, uint8(random.Uint32()&random.Uint32()&random.Uint32()))
	}
	f.Fuzz(func(t *testing.T, picks []byte, flags uint8) {
		if len(picks) < 2 {
			return
		}
		var text []byte
		width := 1 + int(picks[0]%6)
		for i, pick := range picks[1:] {
			switch {
			case i < width:
				text = append(text, headers[int(pick)%len(headers)]...)
			case pick < 128: // most cells are plain, or few tables would be read to the end
				text = fmt.Append(text, i/width)
			default:
				text = append(text, values[int(pick)%len(values)]...)
			}
			text = append(text, ",\n"[(i%width+1)/width])
		}
		checkAnyInput(t, text[:bytes.LastIndexByte(text, '\n')+1], fuzzedOptions(flags))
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
