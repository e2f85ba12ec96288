package table_test

import "testing"

func TestReadWhere(t *testing.T) {
	const list = "id,onset,status,age,report|1,2020-03-01,Confirmed,40,2020-03-04|2,2020-03-02,probable,17,2020-03-09|" +
		`3,2020-03-03,"ruled out, later",,2020-03-05|4,2020-03-04,,18.0,2020-03-06`
	where := func(conditions ...string) readOptions { return readOptions{Where: conditions} }
	runReadCases(t, []readCase{
		{name: "several values", text: list, options: where("status=confirmed, probable"), want: "dt=1; 0@2020-03-01 x=1,1"},
		{name: "a value with a comma", text: list, options: where("status!=ruled out, later"), want: "dt=1; 0@2020-03-01 x=1,1,0,1"},
		{name: "any value", text: list, options: where("age!="), want: "dt=1; 0@2020-03-01 x=1,1,0,1"},
		{name: "a number in any spelling", text: list, options: where("age==18"), want: "dt=1; 0@2020-03-04 x=1"},
		{name: "a bound", text: list, options: where("age>=18"), want: "dt=1; 0@2020-03-01 x=1,0,0,1"},
		{name: "a strict bound", text: list, options: where("age<18"), want: "dt=1; 0@2020-03-02 x=1"},
		{name: "two conditions", text: list, options: where("report<=2020-03-05", "id>1"), want: "dt=1; 0@2020-03-03 x=1"},
		{name: "a wide table", text: "place,kind,1,2,3|a,x,1,4,0|a,y,2,0,1", options: where("kind=y"), want: "dt=1; a@1 x=2,0,1"},

		{name: "a mistyped value", text: list, options: where("status=confirmed,probabel"), says: `"probabel"…"Confirmed", "probable"`},
		{name: "a mistyped exclusion", text: list, options: where("status!=discarded"), says: `no row has that under "status"`},
		{name: "no such column", text: list, options: where("state=x"), says: `--where names the column "state"`},
		{name: "nothing left", text: list, options: where("age>99"), says: "no row meets every --where"},
		{name: "text is not compared", text: list, options: where("status>3"), says: `line 2…cannot compare "Confirmed"`},
		{name: "no condition", text: list, options: where("confirmed"), says: "COLUMN=VALUE"},
		{name: "no bound", text: list, options: where("age>old"), says: "only a number, or a date"},
	})
}

func TestReadCoarserSteps(t *testing.T) {
	const days = "date,cases,recovered,active|2020-03-01,3,0,3|2020-03-02,1,1,3|2020-03-03,4,2,5|2020-03-04,1,0,6|2020-03-05,5,2,9"
	runReadCases(t, []readCase{
		{name: "every series", text: days, options: readOptions{Dt: 2}, want: "dt=2; 0@2020-03-01 x=4,5 r=1,2 i=3,6", says: "Left out the last 5 cases"},
		{name: "from a given day", text: days, options: readOptions{Dt: 2, From: "2020-03-02"}, want: "dt=2; 0@2020-03-02 x=5,6 r=3,2 i=5,9", warnings: "earlier_cases"},
		{name: "no part of a step", text: days, options: readOptions{Dt: 2, Until: "2020-03-03"}, want: "dt=2; 0@2020-03-01 x=4 r=1 i=3"},
		{name: "an outbreak that is over", text: "cases,recovered|3,0|1,1|1,4", options: readOptions{Coarsen: 2, Dt: 0.5}, want: "dt=1; 0@0 x=4,1 r=1,4"},
		{name: "a part unobserved", text: "t,cases|0,3|0.5,|1,4|1.5,1", options: readOptions{Dt: 1}, want: "dt=1; 0@0 x=_,5", warnings: "missing_steps"},
		{name: "numbered weeks", text: "week,cases|1,3|2,1|3,4|4,1|5,9", options: readOptions{Dt: 7, Coarsen: 2, Until: "28"}, want: "dt=14; 0@7 x=4,5"},
		{name: "too short", text: days, options: readOptions{Dt: 7}, says: "no outbreak lasts a whole step"},
	})
}

func TestReadBacklogKeepsItsWeeksApart(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "gaps and heaped zeros", text: "t,cases|0,3|1,0|2,1|5,10|6,0|7,8|8,", options: readOptions{Backlog: "always"},
			want: "dt=1; 0@0 x=3,0,1,3,3,4,4,4,_", warnings: "batched_reports"},
		{name: "weeks by their starts", text: "day,cases|0,2|1,1|2,2|3,1|4,2|5,1|6,2|7,30|14,50|21,20", options: readOptions{Dt: 7}, want: "dt=7; 0@0 x=11,30,50,20"},
		{name: "weeks by their ends", text: "day,cases|0,2|1,1|2,2|3,1|4,2|5,1|6,2|13,30|20,50|27,20", options: readOptions{Dt: 7}, want: "dt=7; 0@0 x=11,30,50,20"},
	})
}

func TestReadRefusesTheSameCountsInTwoFiles(t *testing.T) {
	const early = "region,t,cases|a,0,30|a,1,50|a,2,40|a,3,70|a,4,90|a,5,60|a,6,80|a,7,50|a,8,30|"
	runReadCases(t, []readCase{
		{name: "a later download", text: "== may.csv|" + early + "== june.csv|" + early + "a,9,20", says: `"a" in june.csv has the same counts as "a" in may.csv`},
		{name: "too few to tell", text: "== a.csv|t,cases|0,1|1,2|== b.csv|day,cases|0,1|1,2", want: "dt=1; a@0 x=1,2; b@0 x=1,2"},
		{name: "one region in two files", text: "== a.csv|region,date,cases|x,2020-12-30,3|x,2020-12-31,1|== b.csv|region,date,cases|x,2021-01-01,4|x,2021-01-02,2",
			says: `"x" in b.csv starts where "x" in a.csv ends`},
		{name: "one outbreak in two files", text: "== a.csv|date,cases|2020-12-30,3|2020-12-31,1|== b.csv|date,cases|2021-01-01,4|2021-01-02,2",
			want: "dt=1; a@2020-12-30 x=3,1; b@2021-01-01 x=4,2", warnings: "split_outbreak"},
	})
}
