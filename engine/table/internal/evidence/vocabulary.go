package evidence

import (
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// Noun is what a column counts. Where a header has several, the later constant
// wins: "recovered cases" are recoveries.
type Noun uint8

// The nouns.
const (
	Nothing Noun = iota
	Tally        // "count" or "n", of something unnamed
	Cases
	Infected // new cases to some people, and current ones to others
	Exposed
	Susceptible
	Prevalence
	Recovered
	Deaths
	Removed // recovered and dead together
	Imported
	Population
)

// Lists of words, in lower case and without accents, for cells.In.
const (
	SumWords   = " total totals tot totale totales totali totaal gesamt " // over time, or over groups
	totalWords = SumWords + "cumulative cumulated cum cumul cumsum running accumulated acumulado acumulados " +
		"acumuladas kumuliert cumule cumules 累计 "
	perStepWords = " new daily weekly monthly incident incidence nuevos nuevas nouveaux neue nuovi novos 新增 "
	localWords   = " local locally indigenous autochthonous domestic "
	fillerWords  = " of the no nr number num nb n count counts people persons patients individuals in all covid 19 " +
		"de nombre numero anzahl acquired lab laboratory currently current observed "
	DerivedWords = " rate rates per percent percentage pct ratio proportion fraction smoothed smooth average avg mean " +
		"median rolling ma million 100 100000 lower upper predicted fitted expected forecast estimated tests density " +
		"age id change growth tested "
	DateWords     = " date dates datetime timestamp datum fecha data dato dt 日期 日付 "
	TimeWords     = " time times t tau step timestep period zeit tiempo temps hour hours "
	DayWords      = " day days tag dia jour giorno "
	WeekWords     = " week weeks wk epiweek isoweek yearweek woche kw semana semaine "
	MonthWords    = " month months monat mes mois "
	YearWords     = " year years yr epiyear isoyear jahr ano annee "
	LabelWords    = " id group name label key "
	StandardWords = " infections recoveries prevalence imported "
	StatusWords   = " outcome status result "
	AgeWords      = " age ages alter altersgruppe edad idade eta leeftijd 年龄 年齢 "
	SexWords      = " sex gender sexo sexe sesso geschlecht 性别 性別 "

	// Region words run from the smallest place to the largest.
	regionWords = " outbreak simulation sim run replicate rep trajectory realization realisation series epidemic " +
		"school ship facility site village town city municipality district county area place location entity " +
		"jurisdiction prefecture canton province provincia state bundesland region territory territories " +
		"country countries pais pays land "
)

// NounOf returns what one word counts.
func NounOf(word string) Noun {
	for n, list := range [...]string{
		Tally: " count counts n number num value values freq frequency y anzahl nb nombre numero cantidad aantal antal effectif ",
		Cases: " cases case infections infection incidence confirmed onset onsets positive positives notifications " +
			"notified reported reports diagnosed diagnoses suspected probable casos cas casi falle faelle fallzahl " +
			"confirmados confirmes confirm 确诊 ",
		Infected:    " infected infectious infective infectives ill sick ",
		Exposed:     " exposed ",
		Susceptible: " susceptible susceptibles ",
		Prevalence:  " prevalence prevalent active bed activos actifs ",
		Recovered: " recovered recoveries recovery recover discharged discharge discharges cured healed released " +
			"recuperados gueris genesen genesene guariti 治愈 ",
		Deaths: " deaths death dead died deceased fatalities muertes fallecidos deces todesfalle tote deceduti " +
			"obitos 死亡 ",
		Removed:    " removed removals removal resolved ",
		Imported:   " imported imports import importations importados ",
		Population: " population pop popsize inhabitants poblacion populacao einwohner bevolkerung ",
	} {
		if cells.In(list, word) {
			return Noun(n)
		}
	}
	return Nothing
}

// Meaning is what a header says about its column.
type Meaning struct {
	Words     []string
	Noun      Noun
	Form      store.Form
	Qualified bool // it has other words too, as "male cases" has
	Vague     bool // it says "total", but not of what
	Local     bool
}

// Has reports whether the header has a word from the list.
func (m *Meaning) Has(list string) bool {
	return slices.ContainsFunc(m.Words, func(word string) bool { return cells.In(list, word) })
}

// Only reports whether the header is a single word from the list.
func (m *Meaning) Only(list string) bool { return len(m.Words) == 1 && m.Has(list) }

// IsTime keeps "onset date" and "report week" from passing for counts.
func (m *Meaning) IsTime() bool {
	return m.Has(DateWords+TimeWords+DayWords+WeekWords+MonthWords+YearWords) &&
		m.Form == store.Unmarked && !m.Has(" cases infections deaths recoveries count counts pop population ")
}

// RegionRank is -1 unless the header names a place or an outbreak, and grows with the place.
func (m *Meaning) RegionRank() int {
	if m.Noun != Nothing && m.Noun != Tally || m.Has(" code fips iso who size ") {
		return -1
	}
	for _, word := range m.Words {
		if cells.In(regionWords, word) {
			return strings.Index(regionWords, " "+word+" ")
		}
	}
	return -1
}

// IsKnown reports whether the header names a count, a time or a place.
func (m *Meaning) IsKnown() bool { return m.Noun != Nothing || m.IsTime() || m.RegionRank() >= 0 }

// Describe reads a header, or a label that stands for one.
func Describe(header string) Meaning {
	m := Meaning{Words: phrases(cells.Words(header))}
	for _, word := range m.Words {
		n := NounOf(word)
		m.Noun = max(m.Noun, n)
		switch {
		case cells.In(totalWords, word):
			m.Form = store.Totals
		case cells.In(perStepWords, word):
			m.Form = max(m.Form, store.PerStep)
		case cells.In(localWords, word):
			m.Local = true
		case n == Nothing && !cells.In(fillerWords, word):
			m.Qualified = true
		}
	}
	switch {
	case m.Has(DerivedWords), m.IsTime(), strings.Contains(header, "%"):
		m.Noun = Nothing
	case m.Noun == Infected && m.Has(" current currently now "):
		m.Noun = Prevalence
	case m.Noun == Cases && m.Has(" current currently "):
		m.Noun = Prevalence
	case m.Noun == Infected && m.Form != store.Unmarked, m.Noun <= Tally && !m.Qualified && (m.Local || m.Form != store.Unmarked):
		m.Noun, m.Vague = Cases, m.Noun <= Tally && m.Form == store.Totals
	}
	return m
}

// phrases rewrites the runs of words that mean something else together, and
// splits words that are run together.
func phrases(words []string) []string {
	const mostWords = 20 // more are a sentence, and no header
	text := " "
	for _, word := range words[:min(len(words), mostWords)] {
		text += separate(word) + " "
	}
	text, _, _ = strings.Cut(text, " by ")
	for _, pair := range [][2]string{
		{" to date ", " total "}, {" so far ", " total "}, {" per day ", " new "}, {" per week ", " new "}, {" newly ", " new "},
		{" admin 2 ", " county "}, {" positive tests ", " positive "}, {" tests positive ", " positive "}, {" tested positive ", " positive "},
	} {
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return strings.Fields(text)
}

// separate splits a word such as "newcases" or "onsetdate" into two known ones.
func separate(word string) string {
	known := func(w string) bool {
		return NounOf(w) != Nothing || cells.In(totalWords+perStepWords+localWords+DateWords+" num report ", w)
	}
	if len(word) > 30 || known(word) {
		return word
	}
	for at := 3; at <= len(word)-3; at++ {
		if known(word[:at]) && known(word[at:]) {
			return word[:at] + " " + word[at:]
		}
	}
	return word
}
