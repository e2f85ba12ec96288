package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/table"
)

// timed makes a table whose counts are 1, 0, 1, 0… at the times, which are separated by ";".
func timed(header, times string) string {
	text := header + ",cases"
	for i, time := range strings.Split(times, ";") {
		text += fmt.Sprintf("|%q,%d", time, 1-i%2)
	}
	return text
}

func TestReadSpellingsOfDates(t *testing.T) {
	var cases []readCase
	for _, times := range []string{
		"2020-01-31;2020-02-01", "2020/1/31;2020/2/1", "2020.01.31;2020.02.01", "20200131;20200201", "31/01/2020;01/02/2020",
		"1/31/2020;2/1/2020", "1/31/20;2/1/20", "31-01-20;01-02-20", "20-01-31;20-02-01", "31.01.2020;01.02.2020", "31 Jan 2020;1 Feb 2020",
		"31-Jan-20;01-Feb-20", "31JAN2020;01FEB2020", "January 31, 2020;February 1st, 2020", "Fri, 31 Jan 2020;Sat, 01 Feb 2020",
		"31. Januar 2020;1. Februar 2020", "31 de enero de 2020;1 de febrero de 2020", "2020年1月31日;2020年2月1日", "２０２０-０１-３１;2020‑02‑01",
		"2020-W05-5;2020-W05-6", "43861;43862", "43861.0;43862.0", "1580428800;1580515200", "2020-01-31;01 Feb 2020",
		"2020-01-31T00:00:00Z;2020-02-01T00:00:00.000Z", "2020-01-31 23:59;2020-02-01 18:30:10", "1/31/2020 11:00 PM;2/1/2020 9:15 pm",
		"2020-01-31T00:00:00+09:00;2020-02-01T00:00:00+0900", "2020-01-31 17:00:00 UTC;2020-02-01 17:00:00 UTC",
	} {
		cases = append(cases, readCase{name: times, text: timed("date", times), want: "dt=1; 0@2020-01-31 x=1,0"})
	}
	runReadCases(t, append(cases, []readCase{
		{name: "in parts", text: "year,month,day,cases|2020,1,31,1|2020,2,1,0", want: "dt=1; 0@2020-01-31 x=1,0"},
		{name: "long ago", text: timed("date", "1666-06-18;1666-06-19"), want: "dt=1; 0@1666-06-18 x=1,0"},
		{name: "across the century", text: timed("date", "31-Dec-99;01-Jan-00"), want: "dt=1; 0@1999-12-31 x=1,0"},
		{name: "dots are day first", text: timed("date", "01.02.2020;02.02.2020"), want: "dt=1; 0@2020-02-01 x=1,0", says: "day first"},
		{name: "order given", text: timed("date", "01/02/2020;02/02/2020"), options: readOptions{DateOrder: "dmy"}, want: "dt=1; 0@2020-02-01 x=1,0"},
		{name: "ambiguous order", text: timed("date", "01/02/2020;02/02/2020"), says: `line 2: "01/02/2020" is ambiguous…2020-02-01 or 2020-01-02…--date-order`},
		{name: "wrong order", text: timed("date", "12/02/2020;13/02/2020"), options: readOptions{DateOrder: "mdy"}, says: `line 3: "13/02/2020"…month first`},
		{name: "both orders", text: timed("date", "13/02/2020;02/14/2020"), says: "line 3…other order"},
		{name: "no such day", text: timed("date", "2021-02-28;2021-02-29"), says: `line 3: "2021-02-29"`},
		{name: "no year", text: timed("date", "31-Jan;01-Feb"), says: "has no year"},
		{name: "no dates at all", text: timed("date", "soon;later"), says: `line 2: "soon"`},
		{name: "dates and numbers", text: timed("date", "2020-01-31;43862"), says: `line 3: "43862" is not a date`},
	}...))
}

func TestReadSpacing(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "weekly", text: timed("date", "2020-01-06;2020-01-13;2020-01-20"), want: "dt=7; 0@2020-01-06 x=1,0,1", says: "step 7 days"},
		{name: "ISO weeks", text: timed("week", "2020-W52;2020W53;2021-W01"), want: "dt=7; 0@2020-12-21 x=1,0,1"},
		{name: "weeks without a W", text: timed("year_week", "2019-52;2020-01;202002"), want: "dt=7; 0@2019-12-23 x=1,0,1"},
		{name: "American weeks", text: "year,week,cases|2014,53,1|2015,1,0", want: "dt=7; 0@2014-12-28 x=1,0"},
		{name: "American weeks where ISO has 53", text: "year,week,cases|2015,52,1|2016,1,0", want: "dt=7; 0@2015-12-27 x=1,0"},
		{name: "start and end of week", text: "week_end,week_start,cases|2020-01-12,2020-01-06,1|2020-01-19,2020-01-13,0", want: "dt=7; 0@2020-01-06 x=1,0"},
		{name: "week numbers", text: timed("week", "51;52;1"), want: "dt=1; 0@51 x=1,0,1", says: "in weeks"},
		{name: "week numbers in days", text: timed("week", "Week 1;Week 2"), options: readOptions{Dt: 7}, want: "dt=7; 0@7 x=1,0"},
		{name: "monthly", text: timed("month", "2020-01;2020-02;2020-03"), want: "dt=30.436875; 0@2020-01-01 x=1,0,1", says: "2020-01 to 2020-03"},
		{name: "our own months", text: timed("time", "2020-01-01T00:00:00;2020-01-31T10:29:06;2020-03-01T20:58:12"), want: "dt=30.436875; 0@2020-01-01 x=1,0,1"},
		{name: "daily, ever later", text: timed("date", "2020-01-01T17:00:00;2020-01-02T18:00:00;2020-01-03T19:00:00"), want: "dt=1; 0@2020-01-01 x=1,0,1"},
		{name: "month before year", text: timed("month", "02/2020;03/2020;04/2020"), want: "dt=30.436875; 0@2020-02-01 x=1,0,1"},
		{name: "week before year", text: timed("week", "W05 2020;W06 2020"), want: "dt=7; 0@2020-01-27 x=1,0"},
		{name: "twice a day", text: timed("time", "2020-01-01 00:00;2020-01-01 12:00;2020-01-02 00:00"), want: "dt=0.5; 0@2020-01-01 x=1,0,1"},
		{name: "midnight and noon", text: timed("time", "1/31/2020 12:00 AM;1/31/2020 6:00 AM;1/31/2020 12:00 PM"), want: "dt=0.25; 0@2020-01-31 x=1,0,1"},
		{name: "a change of clocks in the west", text: timed("time", "2020-03-08T00:00-05:00;2020-03-08T01:00-05:00;2020-03-08T03:00-04:00"),
			want: fmt.Sprint("dt=", 1.0/24, "; 0@2020-03-08 x=1,0,1")},
		{name: "hourly across a change of clocks", text: timed("time", "2020-03-29T00:00+00:00;2020-03-29T02:00+01:00;2020-03-29T03:00+01:00"),
			want: fmt.Sprint("dt=", 1.0/24, "; 0@2020-03-29 x=1,0,1")},

		{name: "absent day", text: timed("date", "2020-01-01;2020-01-02;2020-01-05"), want: "dt=1; 0@2020-01-01 x=1,0,_,_,1",
			warnings: "missing_steps", says: "2 from 2020-01-03, between lines 3 and 4…--missing zero"},
		{name: "absent week", text: timed("date", "2020-01-06;2020-01-13;2020-01-27"), want: "dt=7; 0@2020-01-06 x=1,0,_,1", warnings: "missing_steps"},
		{name: "missing is zero", text: "t,cases|0,1|1,|3,2", options: readOptions{Missing: "zero"}, want: "dt=1; 0@0 x=1,0,0,2", says: "taken as zero"},
		{name: "a stray row among weeks", text: timed("t", "0;7;14;15;21;28;35;42"), says: "unevenly…line 4 (14) and line 5 (15)"},
		{name: "twice a week", text: timed("date", "2020-01-06;2020-01-09;2020-01-13"), says: "unevenly…line 3 (2020-01-09) and line 4 (2020-01-13) are 4 days apart"},
		{name: "daily then weekly", text: timed("t", "0;1;2;3;4;11;18;25"), says: "unevenly…7 apart"},
		{name: "uneven fractions", text: timed("t", "0;0.5;1;1.7"), says: "unevenly…line 5"},
		{name: "small errors that add up", text: timed("t", "0;1.08;2.16;3.24;4.32;5.4;6.48;7.56;8.48;9.4;10.32;11.24;12.16;13.08;14"), says: "unevenly…line 9 (7.56)"},
		{name: "uneven with a step", text: timed("t", "0;2;5"), options: readOptions{Dt: 1}, want: "dt=1; 0@0 x=1,_,0,_,_,1", warnings: "missing_steps"},
		{name: "weeks are never days", text: timed("date", "2020-01-06;2020-01-13"), options: readOptions{Dt: 1}, says: "7 days apart, but --dt is 1"},
		{name: "step contradicted", text: timed("t", "0;0.05"), options: readOptions{Dt: 0.12}, says: "--dt is 0.12"},
		{name: "repeated date", text: timed("date", "2020-01-01;2020-01-02;2020/1/1"), says: "lines 2 and 4 repeat the time 2020-01-01…--outbreak…--repeats sum"},
		{name: "repeated up to rounding", text: timed("t", "0.1;0.15;0.15000000000000002"), says: "repeat the time"},
		{name: "repeats summed", text: timed("t", "0;1;0"), options: readOptions{Repeats: "sum"}, want: "dt=1; 0@0 x=2,0"},
		{name: "mistyped time", text: timed("t", "0;1;2;1e12"), says: "line 5…limit"},
		{name: "times overflow", text: timed("t", "-1e308;1e308"), says: "no usable step"},
	})
}

func TestReadStepIsExactDespiteRounding(t *testing.T) {
	for _, c := range []struct {
		dt     float64
		format string
	}{
		{0.05, "%v"}, {0.05, "%.2f"}, {0.05, "%.17e"}, {0.1, "%g"}, {0.2, "%v"}, {0.0125, "%.3f"}, {1.0 / 3, "%.2f"}, {1.0 / 3, "%v"},
		{1.0 / 7, "%.3f"}, {0.123456789, "%v"}, {1e-9, "%v"}, {2.5, "%v"}, {1e9, "%v"},
	} {
		for _, steps := range []int{40, 1000} {
			for _, summed := range []bool{false, true} {
				text, sum := []byte("time,infections\n"), 0.0
				for k := range steps {
					time := float64(k) * c.dt
					if summed {
						time, sum = sum, sum+c.dt
					}
					text = fmt.Appendf(text, c.format+",0\n", time)
				}
				d, err := table.Read(t.Context(), names("-"), readOptions{Stdin: strings.NewReader(string(text))})
				if err != nil {
					t.Errorf("%v as %s: %v", c.dt, c.format, err)
				} else if e := d.Ensemble; e.Dt != c.dt || e.Steps(0) != steps {
					t.Errorf("%d steps of %v as %s (summed %v): read %d of %v", steps, c.dt, c.format, summed, e.Steps(0), e.Dt)
				}
			}
		}
	}
}

func TestReadUntil(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "the whole of the last day", text: timed("time", "2020-01-01 00:00;2020-01-01 12:00;2020-01-02 00:00"),
			options: readOptions{Until: "2020-01-01"}, want: "dt=0.5; 0@2020-01-01 x=1,0"},
		{name: "every series", text: "t,local,recovered,active,imported|0,1,0,3,2|1,2,1,4,0|2,3,2,6,1",
			options: readOptions{Until: "1"}, want: "dt=1; 0@0 x=1,2 r=0,1 i=3,4 m=2,0"},
	})
}

func TestReadFrom(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "the whole of the first day", text: "time,cases|2020-01-01 12:00,1|2020-01-02 00:00,2|2020-01-02 12:00,3",
			options: readOptions{From: "2020-01-02"}, want: "dt=0.5; 0@2020-01-02 x=2,3"},
		{name: "every series", text: "t,local,recovered,active,imported|0,1,0,3,2|1,2,1,4,0|2,3,2,6,1",
			options: readOptions{From: "1"}, want: "dt=1; 0@1 x=2,3 r=1,2 i=4,6 m=0,1", warnings: "earlier_cases"},
		{name: "running totals", text: "t,total|0,100|1,102|2,105|3,109",
			options: readOptions{From: "1", Until: "2", Cumulative: true, Infections: []string{"total"}}, want: "dt=1; 0@1 x=2,3"},
		{name: "a wide table", text: "region,2020-01-01,2020-01-02,2020-01-03|north,100,102,105",
			options: readOptions{From: "2020-01-02", Cumulative: true}, want: "dt=1; north@2020-01-02 x=2,3"},
		{name: "a line list", text: "id,onset|1,2020-01-01|2,2020-01-02|3,2020-01-02|4,2020-01-03",
			options: readOptions{From: "2020-01-02", LineList: true}, want: "dt=1; 0@2020-01-02 x=2,1"},
		{name: "inside a step", text: "t,cases|0,1|7,2|14,3", options: readOptions{From: "1"}, want: "dt=7; 0@7 x=2,3"},
	})
}
