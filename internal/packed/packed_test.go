package packed_test

import (
	"encoding/binary"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/packed"
)

func wide(value float64) []byte {
	return binary.LittleEndian.AppendUint64([]byte{packed.Escape}, math.Float64bits(value))
}

// The bytes of the second wide count hold an escape, which must not be read as one.
func TestAnEnsembleAndAnUnpackerReadTheSameCounts(t *testing.T) {
	const odd = 1<<33 + 0xff<<13
	counts := packed.Counts{Steps: 3, Bytes: slices.Concat([]byte{254}, wide(255), []byte{0, 7}, wide(odd), []byte{1})}
	infections, recoveries := new(packed.Unpacker).Unpack(counts)
	if !counts.Valid(odd) || !slices.Equal(infections, []int64{254, 255, 0}) || !slices.Equal(recoveries, []int64{7, odd, 1}) {
		t.Fatalf("got %v and %v", infections, recoveries)
	}
	var adopted, appended ensemble.Ensemble
	packed.Adopt(&adopted, 1, func() packed.Outbreak {
		return packed.Outbreak{Name: "3", Scenario: "s", Population: odd, Counts: counts}
	})
	if err := appended.AppendCounts("3", odd, infections, recoveries); err != nil {
		t.Fatal(err)
	}
	if appended.SetScenario(0, "s"); !reflect.DeepEqual(adopted.At(0), appended.At(0)) {
		t.Errorf("got %+v, want %+v", adopted.At(0), appended.At(0))
	}
}

func TestDamagedCountsAreNotValid(t *testing.T) {
	for name, bytes := range map[string][]byte{
		"too few":                 {1},
		"too many":                {1, 1, 1},
		"a cut count":             append([]byte{1}, wide(300)[:8]...),
		"more than the people":    append(wide(1001), 1),
		"a fraction":              append(wide(300.5), 1),
		"not a number":            append(wide(math.NaN()), 1),
		"a small count made wide": append(wide(-3), 1),
	} {
		if (packed.Counts{Steps: 1, Bytes: bytes}).Valid(1000) {
			t.Errorf("%s: it is valid", name)
		}
	}
	if (packed.Counts{}).Valid(1000) {
		t.Error("an outbreak of no steps is valid")
	}
}
