package main

import (
	"math"
	"os"
	"strings"
	"testing"
)

func TestParseConstants(t *testing.T) {
	source := func(body string) string { return "package tuned\nconst (\n" + body + "\n)" }
	all, err := parseConstants(source("// A is a sum. Measure:\n// lags.\nA = 1.0 + 2"))
	if err != nil || len(all) != 1 || all[0].name != "A" || all[0].measure != "lags" {
		t.Fatalf("got %v, %v", all, err)
	}
	if got := all[0].times(0.5); !strings.HasSuffix(got, "\nA = (1.0 + 2) * 0.5\n)") {
		t.Errorf("halved, it is %q", got)
	}
	for _, body := range []string{"A = 1", "// A is one.\nA = 1", "// Measure: luck.\nA = 1", "// Measure: lags.\nA, B = 1, 2"} {
		if _, err := parseConstants(source(body)); err == nil {
			t.Errorf("%q is accepted", body)
		}
	}
}

func TestEveryTunedConstantHasAMeasure(t *testing.T) {
	source, err := os.ReadFile("../../../" + tunedPath)
	if err == nil {
		_, err = parseConstants(string(source))
	}
	if err != nil {
		t.Error(err)
	}
}

func TestIntervalScore(t *testing.T) {
	for truth, want := range map[float64]float64{0.5: 22, 1: 2, 2: 2, 4: 42} {
		if got := intervalScore(1, 3, truth); got != want {
			t.Errorf("[1, 3] scores %v for the truth %v, want %v", got, truth, want)
		}
	}
}

func TestChangeIsScaledByThePresentWidth(t *testing.T) {
	present := []score{{Fits: 1, Loss: 1, Width: 1}, {Fits: 1, Loss: 100, Width: 100}, {}}
	varied := []score{{Fits: 1, Loss: 1.1, Width: 1.1}, {Fits: 1, Loss: 130, Width: 130}, {}}
	if percent, se := change(varied, present); !(math.Abs(percent-20) < 1e-9 && math.Abs(se-10) < 1e-9) {
		t.Errorf("got %v ± %v, want 20 ± 10", percent, se)
	}
}
