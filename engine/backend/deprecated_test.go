package backend

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
)

// The hash is that of the release in which these tables were the simulators' own.
func TestDeprecatedTablesKeepTheirValues(t *testing.T) {
	hash := sha256.New()
	for _, laws := range [][2]string{{"gamma:4,0.3", "table:1,0,3"}, {"table:0.5=1,2=3", "beta:2,5"}} {
		d, err := disease.Parse(9, laws[0], laws[1])
		if err != nil {
			t.Fatal(err)
		}
		job := Simulation{d, 1e6, 500, 0.4, 0, 1, true}
		exact, exactErr := job.ExactPlan()
		leap, leapErr := job.LeapPlan()
		if err := errors.Join(exactErr, leapErr); err != nil {
			t.Fatal(err)
		}
		fmt.Fprintln(hash, *exact, *leap.People)
		for word := range uint32(256) {
			fmt.Fprintln(hash, exact.Duration.At(word<<24), exact.Phase.At(word<<24+word))
		}
		if _, err := exact.Length(MaxSteps << exact.Shift); !errors.Is(err, ErrTooLong) || !errors.Is(leap.CutOff(), ErrTooLong) {
			t.Errorf("without a horizon, an outbreak past the limit gives %v and %v", err, leap.CutOff())
		}
		exact.Steps, exact.Endless, leap.People.Endless = 7, false, false
		within, _ := exact.Length(3 << exact.Shift)
		if cut, err := exact.Length(9 << exact.Shift); within != 4 || cut != 7 || err != nil || leap.CutOff() != nil {
			t.Errorf("with a horizon of 7, the lengths are %d and %d, with %v and %v", within, cut, err, leap.CutOff())
		}
		leap.People = nil
		fmt.Fprintln(hash, *leap)
	}
	if got := fmt.Sprintf("%.12x", hash.Sum(nil)); got != "c77389a49e809414df6cd45f" {
		t.Errorf("the tables hash to %s", got)
	}
}
