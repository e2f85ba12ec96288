package series

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
)

// everyField prints a survey to nine digits, as grouping changes the last ones.
func everyField(s *Survey) string {
	return regexp.MustCompile(`\d+\.\d+`).ReplaceAllStringFunc(fmt.Sprintf("%+v", s), func(number string) string {
		v, _ := strconv.ParseFloat(number, 64)
		return strconv.FormatFloat(v, 'g', 9, 64)
	})
}

func TestSurveyInGroupsIsTheSurveyOfAll(t *testing.T) {
	kinds := []ensemble.Outbreak{
		{Population: 50, Infections: []float64{2, 3, 1, 0}, Recoveries: []float64{0, 1, 3, 2}},
		{Population: 60, Infections: []float64{1, math.NaN(), 4, 6, 9}, Recoveries: []float64{0, 1, 0, 2, 1}, Imported: []float64{0, 0, 2, 0, 0}},
		{Population: 50, Infections: []float64{0, 1, 2}, Prevalence: []float64{0, 3, 4}},
		{Infections: []float64{1, 2}},
	}
	for _, c := range []Conventions{{Reported: 1}, {Reported: 0.8, False: 0.01}} {
		for used := 1; used <= len(kinds) && (used < len(kinds) || c.False == 0); used++ {
			e := &ensemble.Ensemble{Dt: 1}
			for i := range (groupSize + 5) * used {
				if err := e.Append(&kinds[i/(groupSize+5)]); err != nil {
					t.Fatal(err)
				}
			}
			d := New(e, c)
			got, err := d.Survey(t.Context(), 3)
			want, wantErr := d.surveyGroup(0, d.Len())
			if err != nil || wantErr != nil || everyField(got) != everyField(want) {
				t.Errorf("%d kinds under %+v:\n got %+v, %v\nwant %+v, %v", used, c, got, err, want, wantErr)
			}
		}
	}
}
