package kernels_test

import (
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
)

func small() *kernels.Fit {
	return &kernels.Fit{
		Format: kernels.Format, Dt: 0.1, Outbreaks: 2, Lags: 3,
		R0: &kernels.Estimate{Estimate: 2, Low: new(1.5), High: new(2.5)},
		Kernels: kernels.Set{
			A: &kernels.Kernel{FirstLag: 2, Curve: kernels.Curve{Values: []float64{1.5, 0.5}, Low: []float64{1, 0}, High: []float64{2, 1}}},
			I: &kernels.Profile{Curve: kernels.Curve{Values: []float64{0.5, 1.5}}},
		},
	}
}

func TestJSONRoundTrip(t *testing.T) {
	var text strings.Builder
	want := small()
	if err := want.WriteJSON(&text); err != nil {
		t.Fatal(err)
	}
	want.Warnings = []ensemble.Warning{} // always a list
	utf16 := "\xff\xfe" + strings.Join(strings.Split(text.String(), ""), "\x00") + "\x00"
	for _, stored := range []string{text.String(), "\uFEFF" + text.String(), utf16} {
		got, err := kernels.ReadJSON(strings.NewReader(stored))
		if err != nil || !reflect.DeepEqual(got, want) || strings.Count(stored, "\n") != 1 {
			t.Errorf("read %+v, %v from %q", got, err, stored)
		}
	}
}

func TestFormatOneStillOpens(t *testing.T) {
	file, err := os.Open("../../testdata/format1/fit.json")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	f, err := kernels.ReadJSON(file)
	if err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	for _, v := range f.Kernels.A.Values {
		sum += v
	}
	k := f.Kernels
	if math.Abs(sum-f.R0.Estimate) > 1e-9 || f.Dt != 0.25 || k.A.FirstLag != 1 || len(k.D.High) != f.Lags+1 || k.B.Status != "solved" ||
		len(k.I.Values) != 20 || *f.MeanDuration.Low <= 0 || f.Warnings[0].Code != "coarse_steps" {
		t.Errorf("misread as %+v", f)
	}
}

func TestReadRefuses(t *testing.T) {
	const head = `{"format": 1, "dt": 1, "kernels": `
	for text, want := range map[string]string{
		``:                                   "not a fit in JSON",
		`outbreak,time`:                      "not a fit in JSON",
		`{"dt": 1}`:                          `no "format"`,
		`{"format": 2, "dt": {"new": 1}}`:    "format 2, but this release reads fits up to format 1",
		`{"format": 1} {"format": 1}`:        "take one line",
		`{"format": 1, "dt": "1"}`:           "not a fit",
		`{"format": 1, "dt": 0}`:             "step (dt) is 0",
		head + `{}}`:                         "no kernels",
		head + `{"D": {"values": []}}}`:      "D has no values",
		head + `{"I": {"values": [1, -1]}}}`: "I has -1 as value 2",
		head + `{"A": {"values": [1], "first_lag": -1}}}`: "starts at lag -1",
		head + `{"A": {"values": [1], "low": [0]}}}`:      "its band has 1 low and 0 high",
	} {
		if _, err := kernels.ReadJSON(strings.NewReader(text)); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestCSVNamesEachLag(t *testing.T) {
	const want = "kernel,lag,time,fraction,value,low,high\nA,2,0.2,,1.5,1,2\nA,3,0.3,,0.5,0,1\nI,,,0.25,0.5,,\nI,,,0.75,1.5,,\n"
	var text strings.Builder
	if err := small().WriteCSV(&text); err != nil || text.String() != want {
		t.Errorf("got %v and\n%s", err, &text)
	}
}

func TestValidate(t *testing.T) {
	if err := (kernels.Options{Kernels: []string{"a", "I"}, Lags: 2000, Smoothing: new(0.0), TruePositive: 1}).Validate(); err != nil {
		t.Error(err)
	}
	for want, o := range map[string]kernels.Options{
		`kernel "C"`:             {Kernels: []string{"C"}},
		`model "x"`:              {Model: "x"},
		`loss "x"`:               {Loss: "x"},
		`penalty "x"`:            {Penalty: "x"},
		"lags is -1":             {Lags: -1},
		"smoothing is NaN":       {Smoothing: new(math.NaN())},
		"true-positive is 1.1":   {TruePositive: 1.1},
		"false-positive is +Inf": {FalsePositive: math.Inf(1)},
	} {
		if err := o.Validate(); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
