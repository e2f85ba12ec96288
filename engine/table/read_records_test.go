package table_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table"
)

func readList(t *testing.T, text string, o readOptions) *table.Data {
	t.Helper()
	o.LineList, o.Stdin = true, strings.NewReader(text)
	d, err := table.Read(t.Context(), names("-"), o)
	orFatal(t, err)
	return d
}

// fates counts the people whose outcome has a date, has none, has not come, and is unknown.
func fates(e *ensemble.Ensemble) (people [4]float64) {
	for i := range e.Len() {
		for _, d := range e.At(i).Delays {
			switch {
			case math.IsNaN(d.Length):
				people[1] += d.People
			case math.IsInf(d.Length, 1):
				people[2] += d.People
			default:
				people[0] += d.People
			}
		}
	}
	people[3] = totals(e)[0] - people[0] - people[1] - people[2]
	return people
}

func messages(d *table.Data, code string) (text string) {
	for _, w := range d.Warnings {
		if w.Code == code {
			text += w.Message
		}
	}
	return text
}

func march(day int) string {
	return time.Date(2024, 3, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

// twenty lists two onsets a day from 1 March, ill for 3 and for 5 days. The next row is line 22.
func twenty(outcome string) string {
	text := "onset_date," + outcome + ",outcome\n"
	for day := 1; day <= 10; day++ {
		text += fmt.Sprintf("%s,%s,\n%s,%s,\n", march(day), march(day+3), march(day), march(day+5))
	}
	return text
}

func TestReadKeepsEveryoneWithAnOnset(t *testing.T) {
	dated, undated, waiting, unknown := [4]float64{21}, [4]float64{20, 1}, [4]float64{20, 0, 1}, [4]float64{20, 0, 0, 1}
	const either, death = "outcome_date", "death_date"
	for _, c := range []struct {
		column, row, noOutcome string
		want                   [4]float64
	}{
		{either, "2024-03-14,2024-03-14,", "", dated},
		{either, "2024-03-14,,", "", waiting},
		{either, "2024-03-14,,", "unknown", unknown},
		{either, "2024-03-01,,", "", unknown},
		{either, "2024-03-01,,", "ill", waiting},
		{either, "2024-03-01,,in hospital", "", waiting},
		{either, "2024-03-01,,in hospital", "unknown", unknown},
		{either, "2024-03-14,,recovered", "", undated},
		{either, "2024-03-14,2024-03-02,", "", undated},
		{either, "2024-03-14,2024-03-02,", "ill", undated},
		{either, "2024-03-04,2025-03-08,", "", undated},
		{either, "2024-03-14,9999-12-31,", "", waiting},
		{death, "2024-03-01,,", "", waiting},
		{death, "2024-03-01,,recovered", "", waiting},
		{death, "2024-03-01,,died", "", undated},
		{death, "2024-03-14,2024-03-02,", "", undated},
		{death, "2024-03-01,,", "unknown", unknown},
	} {
		if got := fates(readList(t, twenty(c.column)+c.row, readOptions{NoOutcome: c.noOutcome}).Ensemble); got != c.want {
			t.Errorf("%s under %s with --no-outcome %q: got %v, want %v", c.row, c.column, c.noOutcome, got, c.want)
		}
	}
}

// Forty people were ill for 1 to 40 days from day 0, so the 95th percentile is 39 days and the list ends on day 40.
func TestReadDecidesWhoIsStillIll(t *testing.T) {
	list := "onset,recovery\n"
	for days := 1; days <= 40; days++ {
		list += fmt.Sprintf("0,%d\n", days)
	}
	for open, ill := range map[string]float64{"1,\n": 1, "0,\n": 0, "0,\n30,\n": 2, "0,\n0,\n30,\n": 0} {
		d := readList(t, list+open, readOptions{Infections: names("onset"), Recoveries: names("recovery")})
		if got := fates(d.Ensemble); got[2] != ill || hasWarning(d.Warnings, "unknown_outcomes") != (ill == 0) {
			t.Errorf("%q: %v with warnings %v, want %v ill", open, got, d.Warnings, ill)
		}
	}
}

// Each day, four people fall ill for 10 days, and a fifth is never heard of again. So 40 are ill at the end.
func TestReadTellsTheLostFromTheIll(t *testing.T) {
	for _, days := range []int{30, 100} { // most of those without an outcome are recent, or overdue
		list := "onset_date,outcome_date\n"
		for day := 1; day <= days; day++ {
			end := ""
			if day+10 <= days {
				end = march(day + 10)
			}
			list += strings.Repeat(march(day)+","+end+"\n", 4) + march(day) + ",\n"
		}
		d := readList(t, list, readOptions{})
		if got := fates(d.Ensemble); math.Abs(got[2]-40)+math.Abs(got[3]-float64(days)) > 1e-9 || !hasWarning(d.Warnings, "unknown_outcomes") {
			t.Errorf("%d days: got %v with %v", days, got, d.Warnings)
		}
	}
}

// Of 512 people who fall ill on each of five days, an eighth of those left recover daily. The list ends on day 30.
func TestReadTellsALongTailFromLostOutcomes(t *testing.T) {
	for lost, wantIll := range map[int]bool{0: true, 100: false} {
		list := "onset_date,outcome_date,n\n"
		for day := 1; day <= 5; day++ {
			left := 512
			for end := day + 1; end <= 30; end++ {
				list += fmt.Sprintf("%s,%s,%d\n", march(day), march(end), left/8)
				left -= left / 8
			}
			list += fmt.Sprintf("%s,,%d\n", march(day), left+lost)
		}
		got := fates(readList(t, list, readOptions{}).Ensemble)
		if got[2]+got[3] == 0 || (got[3] == 0) != wantIll {
			t.Errorf("with %d lost a day: got %v", lost, got)
		}
	}
}

func TestReadFindsWhereAListStopsShort(t *testing.T) {
	list := "onset_date,outcome_date\n"
	for day := 1; day <= 20; day++ {
		end := ""
		if day <= 15 {
			end = march(day + 5)
		}
		list += strings.Repeat(march(day)+","+end+"\n", 4)
	}
	for row, want := range map[string][4]float64{"2024-03-19,2024-04-19": {60, 0, 21}, "2024-04-19,": {60, 0, 20}} {
		d := readList(t, list+row, readOptions{})
		const says = "line 82 has 2024-04-19. If the list did go on, --until 2024-04-19"
		if text := messages(d, "outlying_dates"); fates(d.Ensemble) != want || d.Ensemble.Steps(0) != 20 || !strings.Contains(text, says) {
			t.Errorf("%s: got %v in %d steps, and %q", row, fates(d.Ensemble), d.Ensemble.Steps(0), text)
		}
		if d := readList(t, list+row, readOptions{Until: "2024-04-19"}); totals(d.Ensemble)[0] != 81 || d.Ensemble.Steps(0) != 50 {
			t.Errorf("%s: --until gives %v in %d steps", row, totals(d.Ensemble), d.Ensemble.Steps(0))
		}
	}
	for _, rows := range []string{"2024-03-26,", strings.Repeat("2024-04-19,\n", 4)} {
		if d := readList(t, list+rows, readOptions{}); hasWarning(d.Warnings, "outlying_dates") {
			t.Errorf("%q: got %v", rows, d.Warnings)
		}
	}
}

func TestReadCensorsAtUntil(t *testing.T) {
	for _, dt := range []float64{0, 7} {
		o := readOptions{Until: "2024-03-09", Dt: dt}
		want := readList(t, twenty("outcome_date"), o)
		later := strings.ReplaceAll(twenty("outcome_date"), ",2024-03-1", ",2024-04-2") + "2024-03-20,2024-03-01,\n2031-01-01,,died\n"
		if got := readList(t, later, o); !reflect.DeepEqual(got, want) {
			t.Errorf("step %v: what follows --until turned %+v into %+v", dt, want, got)
		}
		if got := fates(want.Ensemble); got != [4]float64{10, 0, 8} {
			t.Errorf("step %v: got %v", dt, got)
		}
	}
	sparse := readList(t, "onset,recovery\n0,2\n1,9\n", readOptions{Infections: names("onset"), Recoveries: names("recovery"), Until: "5"}).Ensemble.At(0)
	if want := (ensemble.Delay{Step: 1, People: 1, Watched: 4, Length: math.Inf(1)}); len(sparse.Infections) != 6 || !slices.Contains(sparse.Delays, want) {
		t.Errorf("got %+v", sparse)
	}
	fine := readList(t, "onset,recovery\n0,0.2\n0.7,1.2\n", readOptions{Infections: names("onset"), Recoveries: names("recovery"), Until: "1", Dt: 0.5}).Ensemble.At(0)
	if !slices.Equal(fine.Recoveries, []float64{1, 0}) {
		t.Errorf("got %+v, want no step that starts at --until", fine)
	}
}

func TestReadLeavesOutPeopleBeforeFrom(t *testing.T) {
	for _, dt := range []float64{0, 7} {
		d := readList(t, twenty("outcome_date"), readOptions{From: "2024-03-04", Dt: dt})
		first := ensemble.Delay{People: 1, Watched: 11, Length: 3}
		if totals(d.Ensemble) != [3]float64{14, 14} || !slices.Contains(d.Ensemble.At(0).Delays, first) || len(d.Warnings) > 0 {
			t.Errorf("step %v: got %+v with %v", dt, d.Ensemble.At(0), d.Warnings)
		}
	}
	d := readList(t, twenty("outcome_date"), readOptions{From: "2024-03-04", Population: 100})
	if text := messages(d, "earlier_cases"); !strings.Contains(text, "6 in all. The population") {
		t.Errorf("got %q", text)
	}
}

func TestReadWarnsOfAPartialLastStep(t *testing.T) {
	list := "id,onset_date\n"
	for i := range 90 {
		list += fmt.Sprintf("%d,%s\n", i, march(1+i/10))
	}
	if text := messages(readList(t, list, readOptions{Dt: 7}), "partial_step"); !strings.Contains(text, "29% of") || !strings.Contains(text, "--until 2024-03-07") {
		t.Errorf("got %q", text)
	}
	if d := readList(t, list, readOptions{Dt: 7, Until: "2024-03-07"}); len(d.Warnings) > 0 || !slices.Equal(d.Ensemble.At(0).Infections, []float64{70}) {
		t.Errorf("got %+v with %v", d.Ensemble.At(0), d.Warnings)
	}
}

func TestReadFindsOutlyingDates(t *testing.T) {
	for _, c := range []struct {
		rows  string
		cases float64
		says  string
	}{
		{"2014-03-09,2024-03-12,", 20, "line 22 has 2014-03-09"},
		{"2025-03-09,2024-03-12,", 20, "line 22 has 2025-03-09"},
		{"2024-09-03,2024-03-12,", 20, "line 22 has 2024-09-03"},
		{"2023-03-09,2023-03-12,\n2023-03-10,,\n2042-03-01,,", 20, "line 23 has 2023-03-10, line 24 has 2042-03-01"},
		{strings.Repeat("1900-01-01,2024-03-12,\n", 30), 20, "30 rows"},
		{"1970-01-01,,\n9999-12-31,,", 20, "line 22 has 1970-01-01, line 23 has 9999-12-31"},
		{"2024-03-09,2025-03-12,", 21, "line 22 has 2025-03-12"},
		{"2024-03-09,2024-12-03,", 21, "line 22 has 2024-12-03"},
		{strings.Repeat("2024-03-09,9999-12-31,\n", 30), 50, "30 dates"},
		{"2024-03-09,1899-12-30,", 21, "line 22 has 1899-12-30"},
	} {
		d := readList(t, twenty("outcome_date")+c.rows, readOptions{})
		if text := messages(d, "outlying_dates"); totals(d.Ensemble) != [3]float64{c.cases, 20} || d.Ensemble.Steps(0) != 15 || !strings.Contains(text, c.says) {
			t.Errorf("%.50q: got %v in %d steps, and %q", c.rows, totals(d.Ensemble), d.Ensemble.Steps(0), text)
		}
	}
	numbered := readList(t, "onset,recovery\n1,3\n2,5\n2,4\n3,6\n4,6\n5,999\n900,6\n", readOptions{})
	if text := messages(numbered, "outlying_dates"); numbered.Ensemble.Steps(0) != 6 || !strings.Contains(text, "line 7 has 999") || !strings.Contains(text, "line 8 has 900") {
		t.Errorf("got %q", text)
	}
}

func TestReadKeepsFarOnsetsThatAreVouchedFor(t *testing.T) {
	list := twenty("outcome_date") + "2023-03-09,2023-03-12,\n2025-03-09,,\n"
	if text := messages(readList(t, list, readOptions{}), "outlying_dates"); !strings.Contains(text, "--from 2023-03-09 --until 2025-03-09 keeps") {
		t.Errorf("got %q", text)
	}
	for want, o := range map[float64]readOptions{22: {From: "2023-03-09", Until: "2025-03-09"}, 21: {From: "2023-03-09"}, 20: {From: "2020-01-01"}} {
		if d := readList(t, list, o); totals(d.Ensemble)[0] != want || hasWarning(d.Warnings, "outlying_dates") != (want < 22) {
			t.Errorf("%+v: got %v with %v", o, totals(d.Ensemble), d.Warnings)
		}
	}
}

func TestReadKeepsSparseLists(t *testing.T) {
	const header = "onset_date,outcome_date\n"
	secondWave := ""
	for day := 400; day < 405; day++ {
		secondWave += march(day) + "," + march(day+3) + ",\n"
	}
	for name, list := range map[string]string{
		"an early index case": twenty("outcome_date") + "2024-01-02,2024-01-06,",
		"a long illness":      twenty("outcome_date") + "2024-03-02,2024-05-01,",
		"a small second wave": twenty("outcome_date") + secondWave,
		"sporadic cases":      header + "2012-06-01,2012-06-09\n2013-02-01,2013-02-04\n2013-03-01,2013-03-20\n2014-01-05,2014-01-09\n2017-05-01,2017-05-04",
		"new year 1970":       header + "1969-12-28,1970-01-01\n1970-01-01,1970-01-04",
		"outbreaks apart":     "outbreak," + header + strings.Repeat("a,2024-03-01,2024-03-04\na,2024-03-02,2024-03-04\n", 9) + "b,2014-03-01,2014-03-04",
	} {
		if d := readList(t, list, readOptions{}); len(d.Warnings) > 0 {
			t.Errorf("%s: got %v", name, d.Warnings)
		}
	}
}
