package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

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
	triangle := func(group string, delays ...int) string {
		return rows("reference_date,report_date,sex,confirm", 20, func(k int) string {
			var lines []string
			for _, delay := range delays {
				lines = append(lines, line("@", date(k+delay), group, epidemic(k)*delay/3))
			}
			return strings.Join(lines, "|")
		})
	}
	_, men, _ := strings.Cut(triangle("m", 1, 2, 3), "\n")
	strata := triangle("f", 1, 2, 3) + men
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
		{name: "successive reports", text: reports, flags: "--time reference_date", advice: "--repeats last", want: "1×1 198"},
		{name: "reports that stop after three days", text: triangle("", 1, 2, 3), flags: "--time reference_date", advice: "--repeats last", want: "1×1 198"},
		{name: "the latest report first", text: triangle("", 3, 2, 1), flags: "--time reference_date", advice: "--repeats first", want: "1×1 198"},
		{name: "successive reports of groups", text: strata, flags: "--time reference_date --repeats sum", advice: "--outbreak sex --repeats last",
			want: "2×1 396", warnings: "overlapping_outbreaks"},
		{name: "the last row of groups", text: strata, flags: "--time reference_date --repeats last", advice: "--outbreak sex", want: "2×1 396", warnings: "overlapping_outbreaks"},
		{name: "successive reports, summed", text: reports, flags: "--time reference_date --repeats sum", advice: "--repeats last", want: "1×1 198"},
		{name: "successive reports as a list", text: strings.Replace(reports, "report_date", "outcome_date", 1),
			advice: "--time reference_date --infections confirm --repeats last", want: "1×1 198"},
		{name: "counts among other numbers", text: rows("onset,recovery,piiri,kerta,lkm", 20, func(k int) string {
			return line("@", date(k+3), 1+k%4, 2+k%3, epidemic(k)+1, "|", "@", date(k+3), 1+k%4, 2+k%3, epidemic(k), "|", "@", date(k+4), 1, 2, epidemic(k)/2)
		}), advice: "--count-column lkm", want: "1×1 510 510"},
		{name: "counts the size of ages", text: rows("onset,recovery,lkm", 20, func(k int) string { return line("@", date(k+3), 38+k*3%5) }),
			advice: "--count-column lkm", want: "1×1 800 800"},
		{name: "numbered days are no count", text: rows("onset,confirmed,recovered", 40, func(k int) string { return line(k/3, k/3+2, k/3+3+k%4) }), want: "1×1 40 40"},
		{name: "a map's y is no count", text: people("onset,recovery,y", func(k int) any { return 200 + k*37%70 }), advice: "--count-column none", want: "1×1 40 40"},
		{name: "shuffled numbers are no count", text: people("onset,recovery,N", func(k int) any { return 1 + k*17%40 }), advice: "--count-column none", want: "1×1 40 40"},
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
	continents := func(world string) string {
		return rows("date,location,cases", 7, func(k int) string {
			var text string
			var sums [2]int
			for i := range 8 {
				cases := 10 + 8*i + (k+1)*(i+3)*(i+k)%19
				text, sums[i/4] = text+line("@", fmt.Sprint("L", i), cases)+"|", sums[i/4]+cases
			}
			return text + line("@", "West", sums[0], "|", "@", "East", sums[1], "|", "@", world, sums[0]+sums[1])
		})
	}
	twice := func(header, prefix string) string {
		return rows(header+",onset", 80, func(k int) string { return line(fmt.Sprint(prefix, k%40), date(k%40/3)) })
	}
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
		{name: "a total that is a little off", text: rows("date,region,cases", 24, func(k int) string {
			return line("@", "Suomi", 9*a(k)+9*b(k)+1-k%3, "|", "@", "Lappi", 9*a(k)+k/20, "|", "@", "Uusimaa", 9*b(k))
		}), flags: "--na none --until 2024-01-23", want: "2×1 5349", warnings: "overlapping_outbreaks"},
		{name: "a total only up to the end", text: nation("Suomi", func(k int) int { return 50 * (k / 20) }), flags: "--until 2024-01-20", want: "2×1 586"},
		{name: "more regions than steps", text: continents("Maailma"), advice: "--keep Maailma", want: "1×1 2691"},
		{name: "more regions than steps, under a known name", text: continents("World"), advice: "--keep World", want: "1×1 2691"},
		{name: "the continents left out", text: continents("World"), flags: "--exclude East,West", want: "8×1 2691"},
		{name: "one continent left in", text: continents("World"), flags: "--exclude East", want: "9×1 3578", warnings: "overlapping_outbreaks"},
		{name: "a subtotal under a sum", text: rows("date,region,cases", 24, func(k int) string {
			return line("@", "N1", a(k), "|", "@", "N2", b(k), "|", "@", "S", c(k), "|", "@", "North", a(k)+b(k))
		}), flags: "--outbreak none --repeats sum", advice: "--where 'region!=North'", want: "1×1 1188"},
		{name: "ages and sexes in one column", text: rows("date,group,cases", 24, func(k int) string {
			return line("@", "0-19", a(k), "|", "@", "20-59", b(k), "|", "@", "60+", d(k), "|", "@", "f", (a(k)+b(k)+d(k))/2, "|", "@", "m", (a(k)+b(k)+d(k)+1)/2)
		}), flags: "--outbreak none --repeats sum", want: "1×1 1632", warnings: "summed_rows"},
		{name: "a total without a name", text: nation("", func(int) int { return 0 }), advice: "--where 'region!='", want: "2×1 594"},
		{name: "measures with new counts and totals", text: rows("indicator,weekly_count,year_week,rate_14_day,cumulative_count", 24, func(k int) string {
			week := fmt.Sprintf("2023-%02d", k+1)
			return line("cases", a(k), week, float64(a(k))/8, upTo(k), "|", "deaths", a(k-4), week, float64(a(k-4))/8, upTo(k-4))
		}), want: "1×7 198 198"},
		{name: "a list pasted twice", text: twice("id", ""), advice: "--repeats first", warns: true, want: "1×1 40"},
		{name: "ids under any header", text: twice("tunnus", "P"), advice: "--repeats first", warns: true, want: "1×1 40"},
		{name: "0 for no case", text: rows("id,case,onset", 40, func(k int) string { return line(k, min(k%4, 1), date(k/3)) }), advice: "--where 'case!=0'", warns: true, want: "1×1 30"},
		{name: "people who were not ill", text: rows("id,is_ill,onset", 40, func(k int) string { return line(k, k%4 > 0, date(k/3)) }),
			advice: "--where 'is_ill!=false'", warns: true, want: "1×1 30"},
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
	untimed := func(header string) string {
		return rows(header+",cases", 24, func(k int) string { return line(fmt.Sprint("place", k), epidemic(k)) })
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
		{name: "a rate beside n", text: rows("date,incidence,n", 24, func(k int) string { return line("@", float64(epidemic(k))/8, epidemic(k)) }), advice: "--infections n", want: "1×1 198"},
		{name: "steady cases are no denominator", text: rows("date,cases,admitted", 24, func(k int) string { return line("@", 500+k*37%90, epidemic(k)) }), want: "1×1 13032"},
		{name: "a week's sum on each day", text: rows("date,cases_last_7_days", 24, func(k int) string { return line("@", upTo(k)-upTo(k-7)) }), want: "1×1 1383", warnings: "assumed_column"},
		{name: "a row for each state", text: untimed("state"), advice: "--time none", want: "1×1 198"},
		{name: "a row for each of something", text: untimed("kunta"), advice: "--time none", warns: true, want: "1×1 198"},
		{name: "a region called all", text: withTotal("ALL"), advice: "--region-columns all", want: "2×1 594"},
		{name: "cases and deaths for each region", text: rows("date,Cases_Guinea,Cases_Mali,Deaths_Guinea", 24, func(k int) string { return line("@", epidemic(k), 2*epidemic(k-3), k%2) }),
			advice: "--region-columns Cases_Guinea,Cases_Mali", want: "2×1 594"},
		{name: "l-weekly.csv", want: "1×7 198"},
		{name: "a column for each region", text: regions, advice: "--region-columns all", want: "2×1 594"},
		{name: "one region's column", text: regions, flags: "--region-columns häme", want: "1×1 396"},
		{name: "regions and their sum", text: withTotal("Suomi"), advice: "--infections Suomi", want: "1×1 594"},
		{name: "regions apart from their sum", text: withTotal("Suomi"), advice: "--region-columns all", want: "2×1 594"},
		{name: "regions and a total", text: withTotal("Total"), want: "1×1 594", warnings: "assumed_column"},
		{name: "exposure-end.csv", want: "1×1 40"},
		{name: "an outcome before the onset", text: rows("id,onset,end_date", 40, func(k int) string { return line(k, date(k/3), date(k/3+1-k%4)) }),
			want: "1×1 40", warnings: "assumed_column"},
		{name: "placeholders for an outcome", text: rows("id,onset,recovery", 40, func(k int) string { return line(k, date(k/3), unless(date(k/3+4), "1900-01-01", k%4, 0)) }),
			want: "1×1 40 30", warnings: "outlying_dates unknown_outcomes"},
		{name: "the end of follow-up", text: rows("id,onset,end_of_followup", 40, func(k int) string { return line(k, date(k/3), date(k/3+21)) }), want: "1×1 40"},
		{name: "days-onset-hosp.csv", want: "1×1 40 40"},
		{name: "people with ages and no ids", text: rows("datum,ikä", 40, func(k int) string { return line(date(k/3), 10+k*37%70) }), advice: "--line-list", want: "1×1 40"},
	})
}
