package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/epikernel/epikernel/engine/fault"
)

// misreading is a file that could be read wrongly. If there is advice, the first try must stop
// or warn with those very flags, and the wanted result is that of a second try which adds them.
type misreading struct {
	name, text, flags string // without text, name is a file in testdata/misread
	advice            string
	warns             bool // the advice comes in a warning, and not in an error
	want              string
	warnings          string // the codes beside the wanted result
}

func words(flags string) []string {
	list := regexp.MustCompile(`'[^']*'|\S+`).FindAllString(flags, -1)
	for i := range list {
		list[i] = strings.Trim(list[i], "'")
	}
	return list
}

func runJSON(t *testing.T, result any, args ...string) (stderr string, err error) {
	t.Helper()
	var out, notes bytes.Buffer
	if err = newApp(append(args, "--json"), &out, &notes).execute(t.Context()); err != nil {
		return err.Error(), err
	}
	return notes.String(), json.Unmarshal(out.Bytes(), result)
}

// String gives the outbreaks, the step, and the totals, with a ? for each unobserved step.
func (r *reading) String() string {
	text := fmt.Sprintf("%d×%.4g", len(r.Outbreaks), r.Dt)
	for _, series := range []func(readOutbreak) []*float64{
		func(o readOutbreak) []*float64 { return o.Infections }, func(o readOutbreak) []*float64 { return o.Recoveries },
	} {
		sum, gaps, steps := 0.0, "", 0
		for _, o := range r.Outbreaks {
			for _, count := range series(o) {
				if steps++; count == nil {
					gaps += "?"
				} else {
					sum += *count
				}
			}
		}
		if steps > 0 {
			text += fmt.Sprintf(" %.10g%s", sum, gaps)
		}
	}
	return text
}

func (c misreading) path(t *testing.T) string {
	if c.text == "" {
		return filepath.Join("testdata/misread", c.name)
	}
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkReadings(t *testing.T, cases []misreading) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			args := append([]string{"read", c.path(t)}, words(c.flags)...)
			if c.advice != "" {
				var first reading
				said, err := runJSON(t, &first, args...)
				if errors.Is(err, fault.ErrInput) == c.warns || !strings.Contains(said, c.advice) {
					t.Fatalf("read %s, want %q (in a warning: %v) in: %s", &first, c.advice, c.warns, said)
				}
				args = append(args, words(c.advice)...)
			}
			var got reading
			said, err := runJSON(t, &got, args...)
			var codes []string
			for _, w := range got.Warnings {
				codes = append(codes, w.Code)
			}
			if err != nil || got.String() != c.want || !slices.Equal(codes, strings.Fields(c.warnings)) {
				t.Errorf("read %s with %q, want %s with %q\n%s", &got, codes, c.want, c.warnings, said)
			}
		})
	}
}

// epidemic has 198 cases in 24 days. Days outside it have none.
func epidemic(day int) int {
	if counts := []int{1, 2, 2, 4, 6, 9, 13, 17, 22, 25, 24, 21, 17, 12, 9, 6, 4, 2, 1, 1}; day >= 0 && day < len(counts) {
		return counts[day]
	}
	return 0
}

func upTo(day int) (total int) {
	for k := range day + 1 {
		total += epidemic(k)
	}
	return total
}

func date(day int) string {
	return time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

// rows writes a table, in which "@" stands for the day's date and "|" ends a line.
func rows(header string, days int, row func(day int) string) string {
	text := header + "\n"
	for day := range days {
		if line := row(day); line != "" {
			text += strings.NewReplacer("@", date(day), "|", "\n").Replace(line) + "\n"
		}
	}
	return text
}

// line joins cells with commas, and rows at a "|".
func line(cells ...any) string {
	var texts []string
	for _, cell := range cells {
		texts = append(texts, fmt.Sprint(cell))
	}
	return strings.ReplaceAll(strings.Join(texts, ","), ",|,", "|")
}

// unless returns odd on the given days.
func unless(usual, odd any, day int, days ...int) any {
	if slices.Contains(days, day) {
		return odd
	}
	return usual
}

func TestReadCountsOfPeople(t *testing.T) {
	grouped := func(header string) string {
		return rows(header, 20, func(k int) string { return line("@", date(k+3), 2*epidemic(k), "|", "@", date(k+6), epidemic(k)) })
	}
	people := func(header string, value func(k int) any) string {
		return rows(header, 40, func(k int) string { return line(date(k/3), date(k/3+2+k%5), value(k)) })
	}
	reports := rows("reference_date,report_date,confirm", 20, func(k int) string {
		return line("@", date(k+1), epidemic(k)/2, "|", "@", date(k+2), epidemic(k)*3/4, "|", "@", date(30), epidemic(k))
	})
	checkReadings(t, []misreading{
		{name: "onset-death-n.csv", want: "1×1 594 594"},
		{name: "onset-report-counts.csv", flags: "--line-list --infections reference_date --recoveries report_date", want: "1×1 594 594"},
		{name: "onset-report-counts.csv", advice: "--line-list", want: "1×1 594"},
		{name: "a plain word", text: grouped("onset,recovery,Freq"), want: "1×1 594 594"},
		{name: "another language", text: grouped("onset,recovery,lukumäärä"), advice: "--count-column lukumäärä", want: "1×1 594 594"},
		{name: "a qualified word", text: grouped("onset,recovery,AnzahlFall"), advice: "--count-column AnzahlFall", want: "1×1 594 594"},
		{name: "beside row numbers", text: rows("id,onset,recovery,n", 20, func(k int) string { return line(k+1, "@", date(k+3), epidemic(k)) }),
			advice: "--count-column n", want: "1×1 198 198"},
		{name: "contacts are no count", text: people("onset,recovery,n_contacts", func(k int) any { return k % 7 }), advice: "--count-column none", want: "1×1 40 40"},
		{name: "ages in another language", text: people("onset,recovery,ikä", func(k int) any { return 10 + k*37%70 }), want: "1×1 40 40"},
		{name: "a yes or no", text: people("onset,recovery,hospitalised", func(k int) any { return k % 2 }), want: "1×1 40 40"},
		{name: "a count is missing", text: grouped("onset,recovery,n") + "2024-01-05,2024-01-06,\n", advice: "--where 'n>=0'", want: "1×1 594 594"},
		{name: "successive reports", text: reports, flags: "--time reference_date", advice: "--where report_date=2024-01-31", want: "1×1 198"},
		{name: "successive reports, summed", text: reports, flags: "--time reference_date --repeats sum", advice: "--where report_date=2024-01-31", want: "1×1 198"},
		{name: "successive reports as a list", text: reports, flags: "--line-list", advice: "--where report_date=2024-01-31", want: "1×1 198"},
	})
}

func TestReadOverlappingRows(t *testing.T) {
	a, b, c := epidemic, func(k int) int { return 2 * epidemic(k-3) }, func(k int) int { return 3 * epidemic(k-1) }
	d := func(k int) int { return epidemic(k-2) + k%3 }
	nation := func(name string, unplaced func(k int) int) string {
		return rows("date,region,cases", 24, func(k int) string {
			return line("@", name, a(k)+b(k)+unplaced(k), "|", "@", "Lappi", a(k), "|", "@", "Uusimaa", b(k))
		})
	}
	exact := nation("Suomi", func(int) int { return 0 })
	measures := func(header, cases, deaths string) string {
		return rows(header, 24, func(k int) string { return line("@", cases, a(k), "|", "@", deaths, a(k-4)/10) })
	}
	ages := rows("date,age,cases", 24, func(k int) string {
		return line("@", "0-19", a(k), "|", "@", "20+", b(k), "|", "@", "kaikki", a(k)+b(k))
	})
	checkReadings(t, []misreading{
		{name: "world-row.csv", want: "2×1 594"},
		{name: "world-row.csv", flags: "--outbreak none --repeats sum", want: "1×1 594"},
		{name: "world-row.csv", flags: "--keep World", want: "1×1 594"},
		{name: "a total in another language", text: exact, want: "2×1 594"},
		{name: "a total without one of its parts", text: exact, flags: "--exclude Lappi", want: "1×1 396"},
		{name: "a total without all its parts", text: exact, flags: "--exclude Lappi,Uusimaa", want: "1×1 594"},
		{name: "a total that is asked for", text: exact, flags: "--keep Suomi,Lappi", want: "2×1 792", warnings: "overlapping_outbreaks"},
		{name: "a total with unplaced cases", text: nation("Suomi", func(k int) int { return k % 3 }), want: "2×1 594", warnings: "overlapping_outbreaks"},
		{name: "a larger region", text: nation("Häme", func(k int) int { return a(k) }), want: "3×1 1386"},
		{name: "totals at two levels", text: rows("date,region,cases", 24, func(k int) string {
			return line("@", "N1", a(k), "|", "@", "N2", b(k), "|", "@", "S1", c(k), "|", "@", "S2", d(k), "|",
				"@", "North", a(k)+b(k), "|", "@", "South", c(k)+d(k), "|", "@", "Nation", a(k)+b(k)+c(k)+d(k))
		}), want: "4×1 1410"},
		{name: "a country among its provinces", text: rows("date,province,country,total_cases", 24, func(k int) string {
			return line("@", "", "X", upTo(k)+2*upTo(k-3), "|", "@", "p", "X", upTo(k), "|", "@", "q", "X", 2*upTo(k-3), "|", "@", "", "Y", upTo(k-1))
		}), want: "3×1 792"},
		{name: "a total of ages", text: ages, advice: "--repeats sum", want: "1×1 594"},
		{name: "incidence2.csv", flags: "--repeats sum", want: "1×1 198 12"},
		{name: "measures under any header", text: measures("date,name,value", "cases", "deaths"), want: "1×1 198 12"},
		{name: "measures in another language", text: measures("date,mittari,arvo", "tapaukset", "kuolemat"),
			flags: "--infections tapaukset --recoveries kuolemat", want: "1×1 198 12"},
		{name: "unknown measures, summed", text: measures("date,mittari,arvo", "tapaukset", "kuolemat"), flags: "--repeats sum", want: "1×1 210", warnings: "summed_rows"},
		{name: "one measure kept", text: measures("date,variable,value", "ILI", "tests"), flags: "--repeats sum --where variable=ILI", want: "1×1 198"},
		{name: "a rate among the measures", text: measures("date,variable,value", "cases", "cases_per_100k"), want: "1×1 198"},
		{name: "copied rows", text: rows("date,cases", 24, func(k int) string { return line("@", a(k), "|", "@", a(k)) }), advice: "--repeats first", want: "1×1 198"},
		{name: "corrected rows", text: rows("date,cases", 24, func(k int) string { return line("@", a(k)/2, "|", "@", a(k)) }), advice: "--repeats last", want: "1×1 198"},
		{name: "not-a-case.csv", advice: "--where 'case_classification!=not a case'", warns: true, want: "1×1 30"},
		{name: "not-a-case.csv", flags: "--where Case_Classification=Confirmed", want: "1×1 30"},
		{name: "duplicates.csv", advice: "--repeats first", warns: true, want: "1×1 40"},
		{name: "duplicates.csv", want: "1×1 50", warnings: "repeated_ids"},
		{name: "italy-regions.csv", want: "2×1 594"},
		{name: "places in another language", text: measures("date,maakunta,cases", "Lappi", "Häme"), advice: "--outbreak maakunta", want: "2×1 210"},
		{name: "two regions alike", text: rows("date,region,cases", 24, func(k int) string { return line("@", "UK", a(k), "|", "@", "England", a(k)) }),
			want: "2×1 396", warnings: "overlapping_outbreaks"},
	})
}

func TestReadTheRightColumn(t *testing.T) {
	regions := rows("date,Lappi,Häme", 24, func(k int) string { return line("@", epidemic(k), 2*epidemic(k-3)) })
	withTotal := func(name string) string {
		return rows("date,Lappi,Häme,"+name, 24, func(k int) string { return line("@", epidemic(k), 2*epidemic(k-3), epidemic(k)+2*epidemic(k-3)) })
	}
	checkReadings(t, []misreading{
		{name: "ilinet.csv", advice: "--infections ILITOTAL", want: "1×7 198"},
		{name: "a flat denominator", text: rows("date,n,pos", 24, func(k int) string { return line("@", 500+k*37%90, epidemic(k)) }), advice: "--infections pos", want: "1×1 198"},
		{name: "a denominator of a percentage", text: rows("date,count,pos,pct", 24, func(k int) string {
			n := 40 + 9*epidemic(k) + k*37%90
			return line("@", n, epidemic(k), math.Round(1000*float64(epidemic(k))/float64(n))/10)
		}), advice: "--infections pos", want: "1×1 198"},
		{name: "a rate called incidence", text: rows("date,incidence,tapaukset", 24, func(k int) string { return line("@", float64(epidemic(k))/8, epidemic(k)) }),
			flags: "--infections tapaukset", want: "1×1 198"},
		{name: "counts beside their total", text: rows("date,yhteensä,uudet", 24, func(k int) string { return line("@", upTo(k), epidemic(k)) }), want: "1×1 198"},
		{name: "counts beside row numbers and a rate", text: rows("nro,date,uudet,ilmaantuvuus", 24, func(k int) string { return line(k+1, "@", epidemic(k), float64(epidemic(k))/8) }), want: "1×1 198"},
		{name: "l-weekly.csv", want: "1×7 198"},
		{name: "a column for each region", text: regions, advice: "--region-columns all", want: "2×1 594"},
		{name: "one region's column", text: regions, flags: "--region-columns häme", want: "1×1 396"},
		{name: "regions and their sum", text: withTotal("Suomi"), advice: "--infections Suomi", want: "1×1 594"},
		{name: "regions apart from their sum", text: withTotal("Suomi"), advice: "--region-columns all", want: "2×1 594"},
		{name: "regions and a total", text: withTotal("Total"), want: "1×1 594", warnings: "assumed_column"},
		{name: "exposure-end.csv", want: "1×1 40"},
		{name: "an outcome before the onset", text: rows("id,onset,end_date", 40, func(k int) string { return line(k, date(k/3), date(k/3+1-k%4)) }),
			want: "1×1 40", warnings: "assumed_column"},
		{name: "the end of follow-up", text: rows("id,onset,end_of_followup", 40, func(k int) string { return line(k, date(k/3), date(k/3+21)) }), want: "1×1 40"},
		{name: "days-onset-hosp.csv", want: "1×1 40 40"},
		{name: "people with ages and no ids", text: rows("datum,ikä", 40, func(k int) string { return line(date(k/3), 10+k*37%70) }), advice: "--line-list", want: "1×1 40"},
	})
}

func TestReadRunningTotals(t *testing.T) {
	totals := func(header string, cases, ends func(k int) any) string {
		return rows(header, 24, func(k int) string { return line("@", cases(k), ends(k)) })
	}
	const named = "date,total_cases,total_recovered"
	total, recovered := func(k int) any { return upTo(k) }, func(k int) any { return upTo(k - 3) }
	daily := func(k int) any { return epidemic(k) }
	growth := rows("date,cases,total_deaths", 12, func(k int) string { return line("@", 10<<k, k*k) })
	checkReadings(t, []misreading{
		{name: "nyt-cumulative.csv", advice: "--cumulative", want: "2×1 594 36"},
		{name: "totals called new", text: totals("date,new_cases,recovered", total, recovered), advice: "--cumulative", want: "1×1 198 198"},
		{name: "totals with a correction", text: totals("date,cases,recovered", func(k int) any { return unless(upTo(k), 199, k, 20) }, recovered),
			advice: "--cumulative", want: "1×1 198 198", warnings: "negative_counts"},
		{name: "only the deaths are totals", text: totals("date,cases,deaths", daily, func(k int) any { return upTo(k-3) / 10 }),
			advice: "--cumulative", want: "1×1 198 19", warnings: "not_cumulative"},
		{name: "few deaths beside totals", text: totals("date,total_cases,deaths", total, func(k int) any { return upTo(k-3) / 90 }), want: "1×1 198 2"},
		{name: "daily deaths beside totals", text: totals("date,total_cases,deaths", total, func(k int) any { return unless(0, 1, k, 12) }), want: "1×1 198 1"},
		{name: "counts called cumulative", text: totals("date,cumulative_cases,recovered", daily, func(k int) any { return epidemic(k - 3) }), advice: "--incident", want: "1×1 198 198"},
		{name: "growth that never falls", text: growth, advice: "--incident", want: "1×1 40950 121"},
		{name: "growth that later falls", text: totals("date,cases,x", daily, func(int) any { return "" }), flags: "--until 2024-01-10", want: "1×1 101"},
		{name: "late-start-total.csv", want: "1×1 198 198", warnings: "earlier_cases"},
		{name: "a baseline of cases alone", text: rows("date,total_cases", 24, func(k int) string { return line("@", 700+upTo(k)) }), want: "1×1 197", warnings: "earlier_cases"},
		{name: "recoveries that start late", text: totals(named, total, func(k int) any { return unless(upTo(k-3), "", min(k/15, 1), 0) }),
			want: "1×1 198 35" + strings.Repeat("?", 16), warnings: "missing_steps"},
		{name: "recovered-discontinued.csv", flags: "--until 2024-03-20", want: "1×1 198 194"},
		{name: "recovered-discontinued.csv", want: "1×1 198 194????", warnings: "broken_total"},
		{name: "zeros in a total", text: totals(named, func(k int) any { return unless(upTo(k), 0, k, 9, 10) }, recovered), want: "1×1 198 198", warnings: "broken_total"},
		{name: "a digit lost", text: totals(named, func(k int) any { return unless(upTo(k), 14, k, 11) }, recovered), want: "1×1 198 198", warnings: "broken_total"},
		{name: "a digit added", text: totals(named, func(k int) any { return unless(upTo(k), 1460, k, 11) }, recovered), want: "1×1 198 198", warnings: "broken_total"},
		{name: "a total that starts again", text: rows("date,total_cases", 48, func(k int) string { return line("@", upTo(k%24)) }), want: "1×1 395?", warnings: "broken_total"},
		{name: "differences of a total that stopped", text: totals("date,new_cases,new_recovered", daily, func(k int) any {
			return unless(unless(epidemic(k-3), -upTo(16), k, 20), 0, k, 21, 22, 23)
		}), want: "1×1 198 194????", warnings: "broken_total"},
		{name: "a correction past the end", text: totals(named, func(k int) any { return unless(upTo(k), 150, k, 23) }, recovered), flags: "--until 2024-01-23", want: "1×1 198 198"},
	})
}

func TestReadCodesForNoValue(t *testing.T) {
	coded := func(code any, days ...int) string {
		return rows("date,cases", 24, func(k int) string { return line("@", unless(epidemic(k), code, k, days...)) })
	}
	people := func(onset, end string) string {
		return rows("id,onset,recovery", 40, func(k int) string { return line(k, unless(date(k/3), onset, k, 7), unless(date(k/3+4), end, k, 9)) })
	}
	checkReadings(t, []misreading{
		{name: "suppressed-minus99.csv", advice: "--na -99", want: "1×1 484??", warnings: "missing_steps"},
		{name: "a correction like a code", text: coded(-9, 10), advice: "--na none", want: "1×1 165", warnings: "negative_counts"},
		{name: "minus one", text: coded(-1, 9), advice: "--na -1", want: "1×1 173?", warnings: "missing_steps"},
		{name: "a small correction", text: coded(-1, 19), want: "1×1 196", warnings: "negative_counts"},
		{name: "an odd code", text: coded("-5.0", 8, 11), advice: "--na -5", want: "1×1 155??", warnings: "missing_steps"},
		{name: "a positive code", text: coded(9999, 9), advice: "--na 9999", want: "1×1 173?", warnings: "missing_steps"},
		{name: "a word", text: coded("k. A.", 9), advice: "--na 'k. A.'", want: "1×1 173?", warnings: "missing_steps"},
		{name: "a code in a total", text: rows("date,total_cases", 24, func(k int) string { return line("@", unless(upTo(k), -999, k, 9)) }),
			advice: "--na -999", want: "1×1 198", warnings: "missing_steps"},
		{name: "suppressed-lt5.csv", want: "1×1 181????????", warnings: "suppressed_counts missing_steps"},
		{name: "stars", text: coded("*", 0, 1), want: "1×1 195??", warnings: "suppressed_counts missing_steps"},
		{name: "onset-unknown-text.csv", want: "1×1 37 37", warnings: "dropped_rows"},
		{name: "a month in another language", text: people("5 mei 2024", date(7)), advice: "--na '5 mei 2024'", want: "1×1 39 39", warnings: "dropped_rows"},
		{name: "words for an outcome", text: people(date(2), "lost to follow-up"), want: "1×1 40 39", warnings: "unknown_outcomes"},
		{name: "na-in-sum.csv", flags: "--outbreak none --repeats sum", want: "1×1 346?", warnings: "missing_steps"},
		{name: "na-in-sum.csv", flags: "--outbreak none --repeats sum --missing zero", want: "1×1 371"},
		{name: "a row absent from a sum", text: rows("date,sex,cases", 24, func(k int) string {
			return line("@", "f", epidemic(k)) + unless("|"+line("@", "m", 2*epidemic(k-1)), "", k, 9).(string)
		}), advice: "--repeats sum", want: "1×1 525?", warnings: "missing_steps"},
		{name: "zeros left out of a sum", text: rows("date,sex,cases", 20, func(k int) string {
			return line("@", "f", epidemic(k)) + unless("", "|"+line("@", "m", 1), k, 7, 9, 10).(string)
		}), flags: "--repeats sum", want: "1×1 201"},
		{name: "zero-means-well.csv", flags: "--line-list --infections start_illness --recoveries end_illness", advice: "--na 0", warns: true, want: "1×1 40 40", warnings: "dropped_rows"},
		{name: "zero-means-well.csv", advice: "--na 0", warns: true, want: "1×1 40 40", warnings: "dropped_rows"},
		{name: "a mistyped year", text: coded(0) + "2042-01-09,3\n", advice: "--until 2024-01-24", want: "1×1 198"},
		{name: "a mistyped year before", text: coded(0) + "2014-01-09,3\n", advice: "--from 2024-01-01", want: "1×1 198", warnings: "missing_steps"},
	})
}

func TestReadBatches(t *testing.T) {
	slow := func(day int) int { return 10 * epidemic(day/7) } // 13,860 cases in 20 weeks
	since := func(from, to int) (sum int) {
		for day := from; day <= to; day++ {
			sum += slow(day)
		}
		return sum
	}
	batched := func(header string, blank string, reports func(day int) bool) string {
		last := -1
		return rows(header, 140, func(k int) string {
			if !reports(k) {
				return blank
			}
			from := last + 1
			last = k
			return line("@", since(from, k))
		})
	}
	weekly, thenWeekly := func(k int) bool { return k%7 == 6 }, func(k int) bool { return k < 56 || k%7 == 6 }
	starts := func(daily func(k int) bool) string {
		return rows("date,cases", 140, func(k int) string {
			return unless(unless("", line("@", since(k, k+6)), k%7, 0), line("@", slow(k)), map[bool]int{true: 1}[daily(k)], 1).(string)
		})
	}
	checkReadings(t, []misreading{
		{name: "weekend-absent.csv", want: "1×1 2402", warnings: "batched_reports"},
		{name: "weekend-absent.csv", flags: "--dt 7", want: "1×7 2402"},
		{name: "weekend-zero.csv", flags: "--dt 1w", want: "1×7 2402"},
		{name: "weekend-zero.csv", advice: "--backlog never", warns: true, want: "1×1 2402"},
		{name: "weekend-true.csv", want: "1×1 2402"},
		{name: "weekly-in-daily-rows.csv", want: "1×7 1980", warnings: "batched_reports"},
		{name: "weekly among empty cells", text: batched("date,cases", "@,", weekly), want: "1×7 13860", warnings: "batched_reports"},
		{name: "weekly totals in daily rows", text: rows("date,total_cases", 140, func(k int) string { return line("@", since(0, (k+1)/7*7-1)) }),
			want: "1×7 13860", warnings: "batched_reports"},
		{name: "weekly with a holiday", text: batched("date,cases", "@,0", func(k int) bool { return k == 70 || k%7 == 6 && k != 69 }),
			advice: "--backlog always --coarsen 7", want: "1×7 13860"},
		{name: "Sunday holds Friday and Saturday", text: batched("date,cases", "@,", func(k int) bool { return k%7 != 4 && k%7 != 5 }), want: "1×1 13860", warnings: "batched_reports"},
		{name: "twice a week", text: batched("date,cases", "", func(k int) bool { return k == 0 || k%7 == 2 || k%7 == 6 }), advice: "--backlog always", want: "1×1 13860", warnings: "batched_reports"},
		{name: "weekends that nobody saw", text: rows("date,cases", 42, func(k int) string { return unless(line("@", 40+k%3), "", k%7, 3, 4).(string) }),
			want: "1×1 1230" + strings.Repeat("?", 12), warnings: "missing_steps"},
		{name: "one holiday", text: batched("date,cases", "", func(k int) bool { return k != 60 }), advice: "--backlog always", warns: true, want: "1×1 13860", warnings: "batched_reports"},
		{name: "daily, then weeks by their ends", text: batched("date,cases", "", thenWeekly), advice: "--dt 7", want: "1×7 13860"},
		{name: "weeks by their ends, then daily", text: batched("date,cases", "", func(k int) bool { return k >= 56 || k%7 == 6 }), advice: "--dt 7", want: "1×7 13860"},
		{name: "daily, then weeks by their starts", text: starts(func(k int) bool { return k < 56 }), advice: "--dt 7", want: "1×7 13860"},
		{name: "weeks by their starts, then daily", text: starts(func(k int) bool { return k >= 56 }), advice: "--dt 7", want: "1×7 13860"},
		{name: "daily, then zeros between weeks", text: batched("date,cases", "@,0", thenWeekly), want: "1×1 13860", warnings: "batched_reports"},
		{name: "numbered days", text: rows("day,cases", 140, func(k int) string { return line(k, slow(k)) }), flags: "--dt 7", want: "1×7 13860"},
		{name: "numbered steps", text: rows("t,cases", 140, func(k int) string { return line(k, slow(k)) }), flags: "--coarsen 14", want: "1×14 13860"},
		{name: "onset-hours.csv", flags: "--dt 2h", want: "1×0.08333 40"},
	})
}

func TestFitOfWhatWasMisread(t *testing.T) {
	for _, c := range []struct {
		args            string
		r0, mean, slack float64
	}{
		{"weekend-absent.csv --population 3000", 2.017, 0, 0.03}, // as weekend-true.csv gives
		{"weekend-zero.csv --population 3000", 2.017, 0, 0.03},
		{"late-start-total.csv --kernels D", 0, 3, 0.02},
		{"recovered-discontinued.csv --kernels D --until 2024-03-20", 0, 3, 0.02},
		{"recovered-discontinued.csv --kernels D", 0, 3, 0.02},
		{"onset-death-n.csv --kernels D", 0, 5, 0.001},
		{"onset-report-counts.csv --line-list --infections reference_date --recoveries report_date --kernels D", 0, 1.667, 0.001},
		{"zero-means-well.csv --na 0 --kernels D", 0, 4.875, 0.001},
	} {
		var fit struct {
			R0   struct{ Estimate float64 }
			Mean struct{ Estimate float64 } `json:"mean_duration"`
		}
		said, err := runJSON(t, &fit, append([]string{"fit"}, words("testdata/misread/"+c.args)...)...)
		if err != nil || math.Abs(fit.R0.Estimate-c.r0)+math.Abs(fit.Mean.Estimate-c.mean) > c.slack {
			t.Errorf("%s gave %+v, want R0 %v and mean %v\n%s", c.args, fit, c.r0, c.mean, said)
		}
	}
}
