package columns

import (
	"slices"
	"strings"

	"github.com/epikernel/epikernel/engine/table/internal/cells"
	"github.com/epikernel/epikernel/engine/table/internal/store"
)

// noun is what a column counts. Where a header has several, the later constant
// wins: "recovered cases" are recoveries.
type noun uint8

const (
	nothing noun = iota
	tally        // "count" or "n", of something unnamed
	cases
	infected // new cases to some people, and current ones to others
	exposed
	susceptible
	prevalence
	recovered
	deaths
	removed // recovered and dead together
	imported
	population
)

// Lists of words, in lower case and without accents, for cells.In.
const (
	totalWords = " total totals tot cumulative cumulated cum cumul cumsum running accumulated acumulado acumulados " +
		"acumuladas totale totales totali gesamt kumuliert cumule cumules 累计 "
	perStepWords = " new daily weekly monthly incident incidence nuevos nuevas nouveaux neue nuovi novos 新增 "
	localWords   = " local locally indigenous autochthonous domestic "
	fillerWords  = " of the no nr number num nb n count counts people persons patients individuals in all covid 19 " +
		"de nombre numero anzahl acquired lab laboratory currently current observed "
	derivedWords = " rate rates per percent percentage pct ratio proportion fraction smoothed smooth average avg mean " +
		"median rolling ma million 100 100000 lower upper predicted fitted expected forecast estimated tests density " +
		"age id change growth "
	dateWords     = " date dates datetime timestamp datum fecha data dato dt 日期 日付 "
	timeWords     = " time times t tau step timestep period zeit tiempo temps hour hours "
	dayWords      = " day days tag dia jour giorno "
	weekWords     = " week weeks wk epiweek isoweek yearweek woche kw semana semaine "
	monthWords    = " month months monat mes mois "
	yearWords     = " year years yr epiyear isoyear jahr ano annee "
	labelWords    = " id group name label key "
	standardWords = " infections recoveries prevalence imported "
	statusWords   = " outcome status result "

	// Region words run from the smallest place to the largest.
	regionWords = " outbreak simulation sim run replicate rep trajectory realization realisation series epidemic " +
		"school ship facility site village town city municipality district county area place location entity " +
		"jurisdiction prefecture canton province provincia state bundesland region territory territories " +
		"country countries pais pays land "
)

func nounOf(word string) noun {
	for n, list := range [...]string{
		tally: " count counts n number num value values freq frequency y anzahl ",
		cases: " cases case infections infection incidence confirmed onset onsets positive positives notifications " +
			"notified reported reports diagnosed diagnoses suspected probable casos cas casi falle faelle fallzahl " +
			"confirmados confirmes confirm 确诊 ",
		infected:    " infected infectious infective infectives ill sick ",
		exposed:     " exposed ",
		susceptible: " susceptible susceptibles ",
		prevalence:  " prevalence prevalent active bed activos actifs ",
		recovered: " recovered recoveries recovery recover discharged discharge discharges cured healed released " +
			"recuperados gueris genesen genesene guariti 治愈 ",
		deaths: " deaths death dead died deceased fatalities muertes fallecidos deces todesfalle tote deceduti " +
			"obitos 死亡 ",
		removed:    " removed removals removal resolved ",
		imported:   " imported imports import importations importados ",
		population: " population pop popsize inhabitants poblacion populacao einwohner bevolkerung ",
	} {
		if cells.In(list, word) {
			return noun(n)
		}
	}
	return nothing
}

// meaning is what a header says about its column.
type meaning struct {
	words     []string
	noun      noun
	form      store.Form
	qualified bool // it has other words too, as "male cases" has
	local     bool
}

func (m *meaning) has(list string) bool {
	return slices.ContainsFunc(m.words, func(word string) bool { return cells.In(list, word) })
}

// only reports whether the header is a single word from the list.
func (m *meaning) only(list string) bool { return len(m.words) == 1 && m.has(list) }

// isTime keeps "onset date" and "report week" from passing for counts.
func (m *meaning) isTime() bool {
	return m.has(dateWords+timeWords+dayWords+weekWords+monthWords+yearWords) &&
		m.form == store.Unmarked && !m.has(" cases infections deaths recoveries count counts pop population ")
}

// regionRank is -1 unless the header names a place or an outbreak, and grows with the place.
func (m *meaning) regionRank() int {
	if m.noun != nothing && m.noun != tally || m.has(" code fips iso who size ") {
		return -1
	}
	for _, word := range m.words {
		if cells.In(regionWords, word) {
			return strings.Index(regionWords, " "+word+" ")
		}
	}
	return -1
}

func (m *meaning) isKnown() bool { return m.noun != nothing || m.isTime() || m.regionRank() >= 0 }

func describe(header string) meaning {
	m := meaning{words: phrases(cells.Words(header))}
	for _, word := range m.words {
		n := nounOf(word)
		m.noun = max(m.noun, n)
		switch {
		case cells.In(totalWords, word):
			m.form = store.Totals
		case cells.In(perStepWords, word):
			m.form = max(m.form, store.PerStep)
		case cells.In(localWords, word):
			m.local = true
		case n == nothing && !cells.In(fillerWords, word):
			m.qualified = true
		}
	}
	switch {
	case m.has(derivedWords), m.isTime(), strings.Contains(header, "%"):
		m.noun = nothing
	case m.noun == infected && m.has(" current currently now "):
		m.noun = prevalence
	case m.noun == cases && m.has(" current currently "):
		m.noun = prevalence
	case m.noun == infected && m.form != store.Unmarked, m.noun <= tally && !m.qualified && (m.local || m.form != store.Unmarked):
		m.noun = cases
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
		{" admin 2 ", " county "},
	} {
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return strings.Fields(text)
}

// separate splits a word such as "newcases" or "onsetdate" into two known ones.
func separate(word string) string {
	known := func(w string) bool {
		return nounOf(w) != nothing || cells.In(totalWords+perStepWords+localWords+dateWords+" num report ", w)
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
