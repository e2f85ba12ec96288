package table_test

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/table"
)

func spelledOut(e *ensemble.Ensemble) string {
	text := fmt.Sprintf("dt %.12g, dated %v\n", e.Dt, e.Dated)
	for i := range e.Len() {
		o := e.At(i)
		text += fmt.Sprintf("%q from %.13g among %v: %v %v %v %v\n", o.Name, o.Start, o.Population, o.Infections, o.Recoveries, o.Prevalence, o.Imported)
	}
	return text
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	type outbreak = ensemble.Outbreak
	nan, some := math.NaN(), []float64{3, 1, 2}
	named := func(names ...string) *ensemble.Ensemble {
		var outbreaks []outbreak
		for _, name := range names {
			outbreaks = append(outbreaks, outbreak{Name: name, Infections: some})
		}
		return ensembleOf(t, 1, false, outbreaks...)
	}
	for name, e := range map[string]*ensemble.Ensemble{
		"simulated":  likeSimulated(t, 30, 300),
		"formulas":   named("=1+1", "+x", "-1", "-1+2", "@x", "'=x", "''@x", "'t Zand", "'"),
		"separators": named("a,b", "a;b", "a\tb", `say "x"`, "two\nlines", "#3", "Zürich 北京"),
		"numerals":   named("7", "007", "7.0", "1e3", "12345678901234567890"),
		"zero-led":   named("7", "007"),
		"past 2^53":  named("9007199254740992", "9007199254740993"),
		"null-like":  named("NA", "null", "NaN", "outbreak"),
		"unordered":  named("10", "2", "1"),
		"gaps": ensembleOf(t, 0.25, false,
			outbreak{Name: "a", Start: -0.5, Infections: []float64{1, nan, 2, 1}, Recoveries: []float64{nan, nan, 1, nan}}),
		"unobserved ends": ensembleOf(t, 1, false, outbreak{Name: "a", Infections: []float64{nan, 1, 2, nan}}),
		"fractions": ensembleOf(t, 1.0/3, false,
			outbreak{Name: "a", Population: 99.5, Infections: []float64{1.234, 1e-30, 1.0 / 3}, Recoveries: []float64{0, 1.125, 2.375}}),
		"thousandths": ensembleOf(t, 0.125, false, outbreak{Name: "a", Start: 1.125, Infections: []float64{1.234, 2.345, 1.001}}),
		"mixed series": ensembleOf(t, 7, true,
			outbreak{Name: "a", Start: 18321, Infections: some, Imported: []float64{0, 300, 0}},
			outbreak{Name: "b", Start: 18328, Population: 1e10, Infections: some, Recoveries: []float64{0, 2, 1}, Prevalence: []float64{3, 2, 3}}),
		"hours": ensembleOf(t, 1.0/24, true, outbreak{Name: "a", Start: -400.5, Infections: some}),
		"years": ensembleOf(t, 1, false, outbreak{Name: "a", Start: 2001, Infections: some}),
	} {
		for _, ending := range tableEndings {
			path := filepath.Join(t.TempDir(), "t"+ending)
			orFatal(t, writeChunks(path, testRun, table.WriteOptions{}, e))
			data, err := table.Read(t.Context(), []string{path}, table.ReadOptions{})
			if err != nil {
				t.Errorf("%s: %v", name, err)
			} else if got, want := spelledOut(data.Ensemble), spelledOut(e); got != want {
				t.Errorf("%s, as %s: got\n%swant\n%s", name, ending, got, want)
			}
		}
	}
}
