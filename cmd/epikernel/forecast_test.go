package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/engine/forecasts"
	"github.com/epikernel/epikernel/engine/table"
)

type printedForecast struct {
	Outbreak string
	Origin   any
	Measures []struct{ Quantiles []forecasts.Quantiles }
	Backtest *struct{ Forecasts []printedForecast }
}

// forecastOf runs the command on a table that it gets through standard input.
func forecastOf(t *testing.T, input, flags string) (all []printedForecast) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	a := newApp(strings.Fields("forecast - --json "+flags), &stdout, &stderr)
	root := a.root()
	root.SetIn(strings.NewReader(input))
	if err := a.executeRoot(t.Context(), root); err != nil {
		t.Fatalf("%s: %v\n%s", flags, err, &stderr)
	}
	for line := range strings.Lines(stdout.String()) {
		var f printedForecast
		if err := json.Unmarshal([]byte(line), &f); err != nil {
			t.Fatal(err)
		}
		all = append(all, f)
	}
	return all
}

// wavyCounts has a last row that corrects the rows before it, if asked.
func wavyCounts(rows int, corrected bool) []int {
	counts := make([]int, rows)
	for k := range counts {
		counts[k] = 40 + int(20*math.Sin(float64(k)/9)) + k*k%7
	}
	if corrected {
		counts[rows-1] = -45
	}
	return counts
}

func day(k int) string { return time.Date(2024, 1, 1+k, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }

func longTable(header string, label func(int) string) func([]int) string {
	return func(counts []int) string {
		text := header + "\n"
		for k, count := range counts {
			text += fmt.Sprintf("%s,%d\n", label(k), count)
		}
		return text
	}
}

func wideTotals(counts []int) string {
	header, row, total := "region", "north", 0
	for k, count := range counts {
		total += count
		header, row = header+","+day(k), fmt.Sprintf("%s,%d", row, total)
	}
	return header + "\n" + row + "\n"
}

// lineList has outcomes up to the last row's day. Those of that day depend on its count.
func lineList(label func(int) string) func([]int) string {
	return func(counts []int) string {
		text, last := "onset,recovery\n", len(counts)-1
		for k, count := range counts {
			for person := range max(count/4, 1) {
				outcome := ""
				if end := k + 2 + person%5; end < last || end == last && counts[last] > 0 {
					outcome = label(end)
				}
				text += label(k) + "," + outcome + "\n"
			}
		}
		return text
	}
}

func TestABacktestSeesOnlyWhatWasKnownAtItsOrigin(t *testing.T) {
	hour := func(k int) string { return time.Date(2024, 1, 1, k, 0, 0, 0, time.UTC).Format("2006-01-02T15:04:05") }
	week, month := func(k int) string { return day(7 * k) }, func(k int) string { return fmt.Sprintf("%d-%02d-01", 2020+k/12, 1+k%12) }
	number, third := func(k int) string { return fmt.Sprint(k + 1) }, func(k int) string { return fmt.Sprintf("%.4f", float64(k)/3) }
	const list = "--line-list --infections onset --recoveries recovery --no-outcome ill "
	for name, c := range map[string]struct {
		table         func([]int) string
		label         func(int) string
		rows, perStep int
		step          float64
		flags         string
	}{
		"daily rows":         {longTable("date,cases", day), day, 30, 1, 1, ""},
		"from":               {longTable("date,cases", day), day, 40, 1, 1, "--from 2024-01-10"},
		"weekly rows":        {longTable("date,cases", week), week, 30, 1, 7, ""},
		"monthly rows":       {longTable("date,cases", month), month, 27, 1, 365.2425 / 12, ""},
		"hourly rows":        {longTable("date,cases", hour), hour, 40, 1, 1.0 / 24, ""},
		"days as weeks":      {longTable("date,cases", day), day, 140, 7, 7, "--dt 7"},
		"numbered rows":      {longTable("day,cases", number), number, 30, 1, 1, ""},
		"numbered weeks":     {longTable("week,cases", number), func(k int) string { return fmt.Sprint(7 * (k + 1)) }, 30, 1, 7, "--dt 7"},
		"rounded times":      {longTable("time,cases", third), third, 29, 1, 1.0 / 3, ""},
		"coarsened rows":     {longTable("day,cases", number), number, 60, 3, 3, "--coarsen 3"},
		"wide totals":        {wideTotals, day, 30, 1, 1, "--cumulative"},
		"line list":          {lineList(day), day, 30, 1, 1, list},
		"line list by weeks": {lineList(day), day, 98, 7, 7, list + "--dt 7"},
		"numbered line list": {lineList(number), number, 30, 1, 1, list},
	} {
		t.Run(name, func(t *testing.T) {
			flags := fmt.Sprintf("%s --generation-time gamma:mean=%g,sd=%g --horizon %g ", c.flags, 3*c.step, c.step, 2*c.step)
			counts := wavyCounts(c.rows, false)
			corrected := wavyCounts(c.rows, true)
			corrected[c.rows-1] *= c.perStep
			until := forecastOf(t, c.table(counts), flags+"--until "+c.label(c.rows-1-c.perStep))[0]
			var latest []printedForecast
			for _, counts := range [][]int{counts, corrected} {
				f := forecastOf(t, c.table(counts), flags+"--backtest --origins 1")[0]
				if earlier := f.Backtest.Forecasts; len(earlier) != 1 || !reflect.DeepEqual(earlier[0], until) {
					t.Errorf("with a last count of %d, the backtest has\n%v\nbut --until gives\n%v", counts[c.rows-1], earlier, until)
				}
				latest = append(latest, f)
			}
			if reflect.DeepEqual(latest[0].Measures, latest[1].Measures) {
				t.Error("the altered count changes nothing, so it tests nothing")
			}
		})
	}
}

func TestOnlyUndatedCountsThatTheReaderLeftAloneAreJustCut(t *testing.T) {
	regions := func(label func(int) string, corrected bool) string {
		a := longTable("region,time,cases", func(k int) string { return "a," + label(k) })(wavyCounts(20, corrected))
		return a + longTable("", func(k int) string { return "b," + label(k) })(wavyCounts(25, false)[5:])[1:]
	}
	number := func(k int) string { return fmt.Sprint(k) }
	var simulated bytes.Buffer
	if err := newApp(strings.Fields("simulate --count 50 --out - --quiet"), &simulated, &bytes.Buffer{}).execute(t.Context()); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		table string
		want  bool
	}{
		"simulated": {simulated.String(), true},
		"plain":     {regions(number, false), true},
		"corrected": {regions(number, true), false},
		"dated":     {regions(day, false), false},
	} {
		if data := must(table.Read(t.Context(), []string{"-"}, table.ReadOptions{Stdin: strings.NewReader(c.table)})); canJustCut(data) != c.want {
			t.Errorf("%s: want %v; the reader says %v %v", name, c.want, data.Notes, data.Warnings)
		}
	}

	const flags = "--generation-time gamma:mean=3,sd=1 --horizon 2 "
	cut, until := forecastOf(t, regions(number, false), flags+"--backtest --origins 1"), forecastOf(t, regions(number, false), flags+"--until 18")
	for i := range until {
		if !reflect.DeepEqual(cut[i].Backtest.Forecasts, until[i:i+1]) {
			t.Errorf("the backtest has\n%v\nbut --until gives\n%v", cut[i].Backtest.Forecasts, until[i])
		}
	}
}

func TestOneSeedGivesOneForecastAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	t.Chdir(t.TempDir())
	wantDone(t, "simulate --duration gamma:4,1.5 --population 2000 --initial 10 --dt 1 --count 3 --horizon 20 --out counts.csv")
	files := func(flags string) map[string]string {
		wantDone(t, "forecast counts.csv --generation-time gamma:mean=4,sd=3 --horizon 4 --schedule 1=0.5 --backtest --origins 2 --out results "+flags)
		files := filesIn("results")
		maps.DeleteFunc(files, func(name, _ string) bool { return name == "report.html" || name[0] == '.' }) // these hold the command line
		return files
	}
	one := files("--threads 1")
	if want := strings.Fields("backtest.csv backtest.svg forecast.csv forecast.svg scores.csv unscheduled.csv"); !slices.Equal(slices.Sorted(maps.Keys(one)), want) {
		t.Fatalf("the files are %v, want %v", slices.Sorted(maps.Keys(one)), want)
	}
	if !maps.Equal(one, files("--threads 7")) {
		t.Error("1 thread and 7 give different files")
	}
	if one["forecast.csv"] == files("--seed 2")["forecast.csv"] {
		t.Error("two seeds give one forecast")
	}
}
