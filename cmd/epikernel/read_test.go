package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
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
			checkRereading(t, args, &got)
		})
	}
}

// checkRereading asks that the table which read writes gives the same counts with no flags.
func checkRereading(t *testing.T, args []string, first *reading) {
	t.Helper()
	var again reading
	path := filepath.Join(t.TempDir(), "standard.csv")
	if said, err := runJSON(t, &again, append(args, "--out", path)...); err != nil {
		t.Fatal(said)
	}
	again = reading{}
	said, err := runJSON(t, &again, "read", path)
	if err != nil || !slices.EqualFunc(again.Outbreaks, first.Outbreaks, func(a, b readOutbreak) bool {
		return reflect.DeepEqual(a.Infections, b.Infections) && reflect.DeepEqual(a.Recoveries, b.Recoveries)
	}) {
		t.Errorf("its own table is read as %s, want %s\n%s", &again, first, said)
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
