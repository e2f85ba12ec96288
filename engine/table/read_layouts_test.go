package table_test

import (
	"strings"
	"testing"
)

func TestReadFindsColumns(t *testing.T) {
	const want = "dt=1; 0@2020-03-01 x=3,1 r=0,2"
	var cases []readCase
	for _, header := range []string{
		"date,cases,recovered", "DATE, Confirmed ,Recovered", "Report Date,New Cases,New Recoveries", "dateRep,newCases,discharged",
		"onset_date,n,removed", "day,incidence,recoveries", "Datum,Fälle,Genesene", "fecha,casos,recuperados", "日期,新增确诊,新增治愈",
		"when,Number of cases,Recovered cases", ",onset,cured", "date,Cases (n),Recovered per day", "date,ebola_cases,deaths", "dates,I,deaths",
		"date,kranke,recovered", "REPORTDATE,NEWCASES,NEWRECOVERIES", "date,cases by date of onset,recovered",
	} {
		cases = append(cases, readCase{name: header, text: header + "|2020-03-01,3,0|2020-03-02,1,2", want: want})
	}
	runReadCases(t, append(cases, []readCase{
		{name: "derived columns", text: "date,total_cases,new_cases,new_cases_smoothed,cases_per_100k,male_cases,recovered|" +
			"2020-03-01,3,3,1.5,0.1,1,0|2020-03-02,4,1,1.6,0.2,1,2", want: want},
		{name: "flags in any spelling", text: "A b,C_d,e,f,g|2020-03-01,3,0,0,9|2020-03-02,1,1,1,9",
			options: readOptions{Time: "ab", Infections: names("c d"), Recoveries: names("E,f")}, want: want},
		{name: "comma in a header", text: `date,"cases, all",x|2020-03-01,3,0|2020-03-02,1,2`,
			options: readOptions{Infections: names("cases, all"), Recoveries: names("3")}, want: want},
		{name: "row ids", text: "id,date,cases,recovered|1,2020-03-01,3,0|2,2020-03-02,1,2", want: want},
		{name: "R's row names", text: `"day" "cases"|"1" 0 3|"2" 1 1|"3" 2 4`, want: "dt=1; 0@0 x=3,1,4"},
		{name: "recoveries and deaths", text: "t,cases,recovered,deaths|0,3,0,0|1,1,1,1", want: "dt=1; 0@0 x=3,1 r=0,2", says: `"recovered" (1) + "deaths" (1)`},
		{name: "no recoveries", text: "t,cases,deaths|0,3,0", options: readOptions{Recoveries: names("none")}, want: "dt=1; 0@0 x=3"},
		{name: "bare column", text: "1|0|4", want: "dt=1; 0@0 x=1,0,4", says: "a row is a step"},
		{name: "bare column with a step", text: "x|1|0|4", options: readOptions{Dt: 7}, want: "dt=7; 0@0 x=1,0,4"},
		{name: "bare column with gaps", text: `cases|NA|1||""|4`, want: "dt=1; 0@0 x=_,1,_,4", warnings: "missing_steps", says: "blank line 4"},
		{name: "no header", text: "2020-03-01,3|2020-03-02,1", want: "dt=1; 0@2020-03-01 x=3,1"},
		{name: "no header, numbers", text: "0,3|2,1|4,1", want: "dt=2; 0@0 x=3,1,1"},
		{name: "regions", text: "Country,Province,date,cases,pop|NO,Oslo,1,3,700|NO,Viken,1,1,900|NO,Oslo,2,2,700",
			want: "dt=1; Oslo, NO@1 N=700 x=3,2; Viken, NO@1 N=900 x=1"},
		{name: "spellings of a region", text: "region,t,cases|Oslo,1,3|oslo.,2,1|Oslo ,3,2|OSLO,1,9",
			want: "dt=1; Oslo@1 x=3,1,2; OSLO@1 x=9", says: `Joined "oslo."`},
		{name: "a total among the regions", text: "region,t,cases|Total,1,4|a,1,3|b,1,1", want: "dt=1; a@1 x=3; b@1 x=1", says: `Left out "Total"`},
		{name: "a label of days, not places", text: "t,cases,state|0,3,open|1,1,closed|2,2,open", want: "dt=1; 0@0 x=3,1,2"},
		{name: "regions at different times", text: "t,cases,region|0,3,a|9,1,b|1,2,a", want: "dt=1; a@0 x=3,2; b@9 x=1"},
		{name: "N is the population", text: "t,cases,N|0,3,50|1,1,50", want: "dt=1; 0@0 N=50 x=3,1"},
		{name: "tidy measures", text: "date,type,cases|2020-03-01,confirmed,3|2020-03-01,recovered,0|2020-03-01,tested,9|" +
			"2020-03-02,recovered,2|2020-03-02,confirmed,1", want: want, says: `Left out the rows of "tested"`},
		{name: "observed", text: "t,cases,reporting|0,1,TRUE|1,0,False|2,2,false|3,0,true", want: "dt=1; 0@0 x=1,_,2,0", warnings: "missing_steps"},
		{name: "infected", text: "t,infected|0,3|1,1", want: "dt=1; 0@0 x=3,1", warnings: "assumed_column", says: "--prevalence"},
		{name: "prevalence named as infections", text: "t,in_bed|0,3", options: readOptions{Infections: names("in_bed")}, want: "dt=1; 0@0 x=3", warnings: "assumed_column"},

		{name: "local and imported", text: "t,cases,local,imported|0,1,0,1|1,2,2,0", want: "dt=1; 0@0 x=0,2 m=1,0"},
		{name: "imports exceed cases", text: "t,cases,imported|0,0,1|1,2,0", want: "dt=1; 0@0 x=0,2 m=1,0"},
		{name: "imports within cases", text: "t,cases,imported|0,1,1|1,2,0", want: "dt=1; 0@0 x=0,2 m=1,0", warnings: "assumed_column", says: "--imported"},
		{name: "imports named", text: "t,cases,travel|0,1,1|1,2,0", options: readOptions{Imported: "travel"}, want: "dt=1; 0@0 x=1,2 m=1,0"},

		{name: "two could be cases", text: "date,confirmed,suspected|2020-03-01,1,2", says: `ambiguous…"confirmed", "suspected"…--infections`},
		{name: "two unknown", text: "date,a,b|2020-03-01,1,2", says: `"a", "b"…--infections`},
		{name: "equal headers", text: "t,cases,cases|0,1,2", options: readOptions{Infections: names("cases")}, says: "columns 2 and 3"},
		{name: "two could be the time", text: "onset_date,report_date,cases|2020-03-01,2020-03-04,1", says: "ambiguous…--time"},
		{name: "unknown column", text: "t,cases|0,1", options: readOptions{Infections: names("onset")}, says: `--infections names "onset"…"t", "cases"`},
		{name: "one column twice", text: "t,x|0,1", options: readOptions{Infections: names("x"), Recoveries: names("x")}, says: "already named"},
		{name: "only deaths", text: "t,deaths|0,1", says: "no column of new infections…--infections"},
		{name: "empty column", text: "t,cases|0,|1,NA", says: `"cases" has no counts`},
		{name: "dirty first count", text: "cases|about 3|1|2", says: `line 2: "about 3"`},
		{name: "infinite first count", text: "cases|inf|1|2", says: `line 2: "inf"`},
	}...))
}

func TestReadRunningTotals(t *testing.T) {
	totals := readOptions{Cumulative: true}
	runReadCases(t, []readCase{
		{name: "by header", text: "t,total_cases,cum_recovered|0,2,0|1,5,1|2,5,4", want: "dt=1; 0@0 x=2,3,0 r=0,1,3", says: "(cumulative)"},
		{name: "by the company it keeps", text: "total_cases,recovered|2,0|5,1|7,2|7,4|8,7", want: "dt=1; 0@0 x=2,3,2,0,1 r=0,1,1,2,3"},
		{name: "by flag", text: "t,cases|0,2|1,5|2,6", options: totals, want: "dt=1; 0@0 x=2,3,1"},
		{name: "the flag picks the totals", text: "t,new_cases,total_cases|0,9,2|1,9,5", options: totals, want: "dt=1; 0@0 x=2,3"},
		{name: "looks cumulative", text: "cases|1|2|4|7|7|9", want: "dt=1; 0@0 x=1,2,4,7,7,9", warnings: "looks_cumulative", says: "--cumulative"},
		{name: "said to be incident", text: "total|1|2|4|7|7|9", options: readOptions{Incident: true}, want: "dt=1; 0@0 x=1,2,4,7,7,9"},
		{name: "a total across places", text: "total_cases|1|5|2|4|0", want: "dt=1; 0@0 x=1,5,2,4,0", warnings: "not_cumulative"},
		{name: "flag on mixed columns", text: "cases,recovered|1,0|5,1|2,3|4,7|0,9", options: totals, want: "dt=1; 0@0 x=1,5,2,4,0 r=0,1,2,4,2", warnings: "not_cumulative"},
		{name: "flag on daily counts", text: "cases|1|5|2|4|0", options: totals, says: "no running total"},
		{name: "correction", text: "t,cases|0,4|1,6|2,7|3,5|4,9", options: totals, want: "dt=1; 0@0 x=4,1,0,0,4",
			warnings: "negative_counts", says: "falls 1 time, by as much as 2 (3)"},
		{name: "last total is kept", text: "cases|4|9|8", options: totals, want: "dt=1; 0@0 x=4,4,0", warnings: "negative_counts"},
		{name: "negative day", text: "date,cases|2020-03-01,4|2020-03-02,1|2020-03-03,-2", want: "dt=1; 0@2020-03-01 x=3,0,0", warnings: "negative_counts"},
		{name: "negative from the start", text: "date,cases|2020-03-01,1|2020-03-02,-2", says: "negative at 2020-03-02"},
		{name: "negative total", text: "t,cases|0,1|1,-2", options: totals, says: "line 3…cannot be negative"},
		{name: "gap loses nothing", text: "t,cases|0,|1,2|2,3|5,10|6,", options: totals, want: "dt=1; 0@0 x=_,2,1,2,2,3,_", warnings: "missing_steps"},
		{name: "gap as zero", text: "t,cases|1,2|2,3|5,10", options: readOptions{Cumulative: true, Missing: "zero"}, want: "dt=1; 0@1 x=2,1,0,0,7"},
		{name: "fractions across a gap", text: "t,cases|0,1|1,2|3,3.5", options: totals, want: "dt=1; 0@0 x=1,1,0.75,0.75", warnings: "assumed_column missing_steps"},
		{name: "one correction across a gap", text: "t,cases|0,4|1,8|3,6|4,9", options: totals, want: "dt=1; 0@0 x=4,2,0,0,3",
			warnings: "missing_steps negative_counts", says: "falls 1 time, by as much as 2"},
		{name: "many small corrections", text: "total_cases|10|20|19|30|29|40", want: "dt=1; 0@0 x=10,9,0,10,0,11", warnings: "negative_counts"},
		{name: "daily, then less often", text: "t,total_cases|0,1|1,2|2,3|3,4|4,5|9,10|14,15|19,20", want: "dt=1; 0@0 x=1" + strings.Repeat(",1", 19), warnings: "missing_steps"},
	})
}

func TestReadCompartments(t *testing.T) {
	const want = "dt=1; 0@0 N=100 x=1,3,1 r=0,1,2 i=1,3,2"
	runReadCases(t, []readCase{
		{name: "SIR", text: "time,S,I,R|0,99,1,0|1,96,3,1|2,95,2,3", want: want},
		{name: "in words", text: "Day,Susceptible,Infected,Recovered|0,99,1,0|1,96,3,1|2,95,2,3", want: want},
		{name: "SI", text: "t,s,i|0,99,1|1,96,3|2,95,2", want: want},
		{name: "SEIRD", text: "t,S,E,I,R,D|0,99,0,1,0,0|1,96,2,1,0,1|2,95,1,1,2,1", want: want},
		{name: "immune from the start", text: "t,S,I,R|0,99,1,50|1,96,3,51|2,95,2,53", want: want},
		{name: "some recovered at the start", text: "t,S,I,R|0,95,3,2|1,93,4,3", want: "dt=1; 0@0 N=100 x=5,2 r=2,1 i=3,4"},
		{name: "imported cases recover", text: "t,local,imported,active|0,0,2,2|1,1,0,2|2,0,0,0", want: "dt=1; 0@0 x=0,1,0 r=0,1,2 i=2,2,0 m=2,0,0"},
		{name: "with incidence", text: "t,S,I,R,incidence|0,99,1,0,1|1,96,3,1,3|2,95,2,3,1", want: want},
		{name: "active and recovered", text: "t,active,recovered|0,1,0|1,3,1|2,2,3", want: "dt=1; 0@0 x=1,3,1 r=0,1,2 i=1,3,2"},
		{name: "incidence with prevalence", text: "t,incidence,prevalence,deaths|0,1,1,0|1,3,3,0|2,1,2,1", want: "dt=1; 0@0 x=1,3,1 r=0,1,2 i=1,3,2"},
		{name: "gap in prevalence", text: "cases,active|4,4|1,|1,2|0,0", want: "dt=1; 0@0 x=4,1,1,0 r=0,2,2,2 i=4,_,2,0", warnings: "missing_steps"},
		{name: "columns disagree", text: "cases,active|2,2|0,1|0,2|0,0", want: "dt=1; 0@0 x=2,0,0,0 r=0,0,0,2 i=2,1,2,0", warnings: "negative_counts"},
		{name: "shares", text: "t,S,I,R|0,0.99,0.01,0|1,0.9,0.05,0.05", says: "shares and not counts"},
		{name: "first row incomplete", text: "t,S,I,R|0,,1,0|1,96,3,1", says: "line 2…every compartment"},
		{name: "prevalence alone", text: "t,prevalence|0,1|1,3", says: `prevalence, in "prevalence"…no new infections (incidence)`},
		{name: "prevalence and another stock", text: "ill,better|1,0|5,2|3,1|1,3|0,0", options: readOptions{Prevalence: "ill", Recoveries: names("better")}, says: "no new infections"},
	})
}

func TestReadLineLists(t *testing.T) {
	const header = "id,onset_date,outcome_date,outcome|"
	const done = "1,2020-03-01,2020-03-03,Recovered|2,2020-03-02,2020-03-04,Died|"
	const complete = "dt=1; 0@2020-03-01 x=1,1,0,0 r=0,0,1,1"
	const withIll = "dt=1; 0@2020-03-01 x=1,1,1,0 r=0,0,1,1"
	runReadCases(t, []readCase{
		{name: "complete", text: header + done, want: complete, says: "as a line list"},
		{name: "named", text: "a,b,c|2020-03-01,2020-03-03,|2020-03-02,2020-03-09,2020-03-04",
			options: readOptions{LineList: true, Infections: names("a"), Recoveries: names("b,c")}, want: complete},
		{name: "named without the flag", text: header + done, options: readOptions{Infections: names("onset_date")}, want: complete},
		{name: "recovery or death", text: "Age,Date of birth,Onset,Admitted,Recovered,Died|40,1980-01-01,2020-03-01,2020-03-02,2020-03-03,|" +
			"50,1970-01-01,2020-03-02,2020-03-02,,2020-03-04", want: complete},
		{name: "still ill", text: header + done + "3,2020-03-03,,", want: withIll, says: "still ill at 2020-03-04"},
		{name: "still ill in words", text: header + done + "3,2020-03-03,in hospital,", want: withIll},
		{name: "said to be unknown", text: header + done + "3,2020-03-03,,", options: readOptions{NoOutcome: "unknown"}, want: withIll, warnings: "unknown_outcomes"},
		{name: "in hospital, but said to be unknown", text: header + done + "3,2020-03-03,in hospital,", options: readOptions{NoOutcome: "unknown"},
			want: withIll, warnings: "unknown_outcomes"},
		{name: "not recovered", text: header + done + "3,2020-03-03,,Not recovered", want: withIll},
		{name: "died in hospital", text: header + done + "3,2020-03-03,,Died in hospital", want: withIll, warnings: "unknown_outcomes"},
		{name: "an onset ends the list", text: header + done + "3,2020-03-06,,", want: "dt=1; 0@2020-03-01 x=1,1,0,0,0,1 r=0,0,1,1,0,0", says: "still ill at 2020-03-06"},
		{name: "outcome without its date", text: header + done + "3,2020-03-03,NA,Recovered", want: withIll, warnings: "unknown_outcomes", says: "line 4"},
		{name: "too long ago to be ill", text: header + done + "3,2020-02-28,,", want: "dt=1; 0@2020-02-28 x=1,0,1,1,0,0 r=0,0,0,0,1,1", warnings: "unknown_outcomes", says: "--no-outcome ill"},
		{name: "said to be ill", text: header + done + "3,2020-02-29,,", options: readOptions{NoOutcome: "ill"}, want: "dt=1; 0@2020-02-29 x=1,1,1,0,0 r=0,0,0,1,1"},
		{name: "survivors have no date of death", text: "onset,date_of_death|2020-03-01,|2020-03-04,2020-03-05", want: "dt=1; 0@2020-03-01 x=1,0,0,1,0 r=0,0,0,0,1"},
		{name: "survivors said to be unknown", text: "onset,date_of_death|2020-03-01,|2020-03-04,2020-03-05", options: readOptions{NoOutcome: "unknown"},
			want: "dt=1; 0@2020-03-01 x=1,0,0,1,0 r=0,0,0,0,1", warnings: "unknown_outcomes"},
		{name: "a tenth lack an onset", text: "onset_date,report_date|" + strings.Repeat("2020-03-01,2020-03-04|", 9) + ",2020-03-04",
			want: "dt=1; 0@2020-03-01 x=9", warnings: "dropped_rows"},
		{name: "a fifth lack an onset", text: "onset_date,report_date|" + strings.Repeat("2020-03-01,2020-03-04|", 8) + ",2020-03-04|,2020-03-04",
			want: "dt=1; 0@2020-03-04 x=10", warnings: "assumed_column", says: `dated by "report_date"`},
		{name: "imports in words", text: "id,onset,imported|1,2020-03-01,Imported|2,2020-03-02,local", want: "dt=1; 0@2020-03-01 x=0,1 m=1,0"},
		{name: "no onset", text: header + done + "3,,2020-03-03,Died", want: complete, warnings: "dropped_rows", says: "without an onset date"},
		{name: "outcome before onset", text: header + done + "3,2020-03-03,2020-03-02,Died", want: withIll, warnings: "unknown_outcomes", says: "before the onset"},
		{name: "onsets alone", text: "date,sex|2020-03-01,f|2020-03-03,m|2020-03-03,f", want: "dt=1; 0@2020-03-01 x=1,0,2"},
		{name: "one column", text: "onset|1 March 2020|3 March 2020|3 March 2020", want: "dt=1; 0@2020-03-01 x=1,0,2"},
		{name: "numbers about each person", text: "onset,recovery,n_contacts|2020-03-01,2020-03-03,4|2020-03-02,2020-03-04,1", want: complete},
		{name: "by week", text: header + done + "3,2020-03-08,2020-03-15,Died", options: readOptions{Dt: 7}, want: "dt=7; 0@2020-03-01 x=2,1,0 r=2,0,1"},
		{name: "one order for all columns", text: "onset,recovery|1/3/2020,3/3/2020|2/3/2020,13/3/2020", options: readOptions{Dt: 7}, want: "dt=7; 0@2020-03-01 x=2,0 r=1,1"},
		{name: "spreadsheet days", text: "onset date,recovery date|43891,43893|43892,43894", want: complete},
		{name: "times as numbers", text: "id,infection_time,recovery_time|1,0,0.15|2,0.07,0.1|3,0.1,0.12", options: readOptions{Dt: 0.05}, want: "dt=0.05; 0@0 x=1,1,1,0 r=0,0,2,1"},
		{name: "days as numbers", text: "id,onset,recovery|1,0,2|2,1,3|3,2,4", want: "dt=1; 0@0 x=1,1,1,0,0 r=0,0,1,1,1"},
		{name: "imports and outbreaks", text: "outbreak,onset,recovery,imported,province|a,2020-03-01,2020-03-02,yes,p|a,2020-03-02,2020-03-02,no,q|b,2020-03-02,2020-03-02,,q",
			want: "dt=1; a@2020-03-01 x=0,1 r=0,2 m=1,0; b@2020-03-02 x=1 r=1"},
		{name: "fractions need a step", text: "onset,recovery|0,0.5|0.2,1|0.3,2", says: "--dt"},
		{name: "no such date", text: header + done + "3,2020-02-30,,", says: `line 4: "2020-02-30"`},
		{name: "no dates", text: "id,age|1,40", options: readOptions{LineList: true}, says: "no column of onset dates"},
	})
}

func TestReadWideTables(t *testing.T) {
	const header = "Province/State,Country/Region,Lat,1/30/20,1/31/20,2/1/20|"
	const confirmed = "== x_confirmed.csv|" + header + `Anhui,China,31.8,1,3,6|Hubei,China,30.9,2,4,4|,"Korea, South",35.9,0,1,1|`
	const recovered = "== x_recovered.csv|" + header + `,"Korea, South",35.9,0,0,1|Hubei,China,30.9,0,1,2|Anhui,China,31.8,0,0,2|`
	const deaths = "== x_deaths.csv|" + header + `Anhui,China,31.8,0,1,1|Hubei,China,30.9,0,0,0|,"Korea, South",35.9,0,0,0|`
	const lookup = "== lookup.csv|UID,Country_Region,Province_State,Population|1,China,,900|2,China,Anhui,60|3,\"Korea, South\",,50|"
	const anhui, hubei, korea = "; Anhui, China@2020-01-30", "; Hubei, China@2020-01-30", "; Korea, South@2020-01-30"
	runReadCases(t, []readCase{
		{name: "a file for each measure", text: confirmed + recovered + deaths,
			want: "dt=1" + anhui + " x=1,2,3 r=0,1,2" + hubei + " x=2,2,0 r=0,1,1" + korea + " x=0,1,0 r=0,0,1"},
		{name: "lookup among the files", text: lookup + confirmed, says: `none for "Hubei, China"`,
			want: "dt=1" + anhui + " N=60 x=1,2,3" + hubei + " x=2,2,0" + korea + " N=50 x=0,1,0"},
		{name: "lookup overruled", text: lookup + confirmed, options: readOptions{Population: 70, Keep: names("anhui")}, want: "dt=1" + anhui + " N=70 x=1,2,3"},
		{name: "population file", text: confirmed + "== p.csv|name,people|anhui,60", options: readOptions{PopulationFile: "p.csv", Keep: names("Anhui, China")},
			want: "dt=1" + anhui + " N=60 x=1,2,3"},
		{name: "keep and exclude", text: confirmed, options: readOptions{Keep: names("China,Korea, South"), Exclude: names("hubei")},
			want: "dt=1" + anhui + " x=1,2,3" + korea + " x=0,1,0", says: "(1 left out)"},
		{name: "measures by flag", text: deaths + confirmed + recovered, options: readOptions{Infections: names("cases"), Recoveries: names("deaths"), Keep: names("Anhui")},
			want: "dt=1" + anhui + " x=1,2,3 r=0,1,0", says: `Left out "x_recovered.csv"`},
		{name: "countries summed", text: confirmed, options: readOptions{Outbreak: names("Country/Region"), Repeats: "sum", Keep: names("China")},
			want: "dt=1; China@2020-01-30 x=3,4,3"},
		{name: "daily counts", text: "place,2020-03-01,2020-03-02,2020-03-03,Total|a,1,4,0,5|b,2,0,1,3|Total,3,4,1,8", want: "dt=1; a@2020-03-01 x=1,4,0; b@2020-03-01 x=2,0,1"},
		{name: "numbered days", text: "region,population,1,2,3|a,50,1,4,0|b,60,2,0,1", want: "dt=1; a@1 N=50 x=1,4,0; b@1 N=60 x=2,0,1"},
		{name: "turned on its side", text: ",2020-03-01,2020-03-02,2020-03-03,2020-03-04|cases,1,4,2,0|recovered,0,1,1,2", want: "dt=1; 0@2020-03-01 x=1,4,2,0 r=0,1,1,2"},
		{name: "a region in one file only", text: confirmed + "== recovered.csv|" + header + "Anhui,China,31.8,0,0,2", options: readOptions{Keep: names("China")},
			want: "dt=1" + anhui + " x=1,2,3 r=0,0,2" + hubei + " x=2,2,0", warnings: "missing_steps"},
		{name: "unknown region", text: confirmed, options: readOptions{Exclude: names("Hubie")}, says: `--exclude names "Hubie"…"Hubei, China"`},
		{name: "nothing left", text: confirmed, options: readOptions{Keep: names("Hubei"), Exclude: names("China")}, says: "leave no outbreak"},
		{name: "measure unknown", text: confirmed + "== b.csv|" + header + "Anhui,China,31.8,0,0,2", says: "b.csv: its name does not say what it counts"},
		{name: "deaths alone", text: deaths, says: "no counts of infections"},
		{name: "mostly rising", text: "place,1,2,3,4,5|a,1,4,3,6,9", says: "ambiguous whether the counts are running totals"},
		{name: "R's dots do not mean day first", text: "place,X1.2.20,X2.2.20,X3.2.20|a,1,4,0", says: "ambiguous…--date-order"},
		{name: "lookup alone", text: lookup, says: "lookup.csv: it has populations, but no column of new infections"},
		{name: "mistyped date", text: "place,1/29/20,1/30/20,1/32/20,2/1/20|a,1,2,3,4", says: `"1/32/20"`},
		{name: "repeated date", text: "place,1/29/20,1/30/20,1/30/20|a,1,2,3", says: `repeats the time "1/30/20"`},
		{name: "no rows", text: header, says: "no rows of data"},
	})
}
