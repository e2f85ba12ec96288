package main

import (
	"strings"
	"testing"
)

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
		{name: "one region's totals", text: rows("date,region,cases", 24, func(k int) string {
			return line("@", "a", epidemic(k-1), "|", "@", "b", upTo(k), "|", "@", "c", 3*epidemic(k))
		}),
			advice: "--exclude b", want: "2×1 792"},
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
	numbered := func(code int) string {
		return rows("id,onset_day,recovery_day", 60, func(k int) string { return line(k, unless(1+k/2, code, k%10, 5), unless(4+k/2+k%3, code, k%10, 5)) })
	}
	checkReadings(t, []misreading{
		{name: "suppressed-minus99.csv", advice: "--na -99", want: "1×1 484??", warnings: "missing_steps"},
		{name: "a correction like a code", text: coded(-9, 10), advice: "--na none", want: "1×1 165", warnings: "negative_counts"},
		{name: "minus one", text: coded(-1, 9), advice: "--na -1", want: "1×1 173?", warnings: "missing_steps"},
		{name: "a small correction", text: coded(-1, 19), want: "1×1 196", warnings: "negative_counts"},
		{name: "an odd code", text: coded("-5.0", 8, 11), advice: "--na -5", want: "1×1 155??", warnings: "missing_steps"},
		{name: "a positive code", text: coded(9999, 9), advice: "--na 9999", want: "1×1 173?", warnings: "missing_steps"},
		{name: "a second code", text: coded(9998, 9), advice: "--na 9998", want: "1×1 173?", warnings: "missing_steps"},
		{name: "a number among onsets", text: people("-99", date(7)), advice: "--na -99", want: "1×1 39 39", warnings: "dropped_rows"},
		{name: "a month among onsets", text: people("2024-01", date(7)), advice: "--na 2024-01", want: "1×1 39 39", warnings: "dropped_rows"},
		{name: "a few days of -1", text: numbered(-1), advice: "--na -1", warns: true, want: "1×1 54 54", warnings: "dropped_rows"},
		{name: "a few days of 0", text: numbered(0), advice: "--na 0", warns: true, want: "1×1 54 54", warnings: "dropped_rows"},
		{name: "a few days of 99", text: numbered(99), advice: "--na 99", warns: true, want: "1×1 54 54", warnings: "dropped_rows"},
		{name: "first cases on day 0", text: rows("id,onset_day,recovery_day", 60, func(k int) string { return line(k, max(0, k/2-2), k/2+3+k%4) }), want: "1×1 60 60"},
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
