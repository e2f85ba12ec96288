package report_test

import (
	"encoding/xml"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/engine/kernels"
	"github.com/epikernel/epikernel/engine/report"
)

const markup = `=</svg><script>alert("&")</script>`

func sampleFit(r0 float64) *kernels.Fit {
	band := kernels.Curve{Values: []float64{1, 1.5}, Low: []float64{0.5, 1}, High: []float64{1.5, 2}}
	return &kernels.Fit{
		Format: kernels.Format, Dt: 7, TimeUnit: "day", Outbreaks: 1, Lags: 2,
		R0: &kernels.Estimate{Estimate: r0, Low: new(2.125), High: new(2.875)},
		Kernels: kernels.Set{
			A: &kernels.Kernel{FirstLag: 1, Curve: band, Observed: []float64{math.NaN(), 3, 4}, Fitted: []float64{math.NaN(), 2, 5}},
			D: &kernels.Kernel{Curve: kernels.Curve{Values: []float64{0, 0, 0}}},
			I: &kernels.Profile{Curve: band},
		},
		Warnings: []ensemble.Warning{{Code: "poor_fit", Message: markup}},
	}
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func wantInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		_, rest, found := strings.Cut(text, part)
		if !found {
			t.Fatalf("%q is missing or out of order", part)
		}
		text = rest
	}
}

func TestWriteFit(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	truth, _ := disease.Case("EC")
	if err := report.WriteFit(dir, report.Fit{Fit: sampleFit(2.5), Truth: &truth, Command: "epikernel fit x.csv", Version: "v9", Notes: []string{"Read 3 rows."}}); err != nil {
		t.Fatal(err)
	}
	wantInOrder(t, read(t, dir, "report.html"), "Steps of 7 days", "poor_fit", "2.50", "95% interval 2.12 to 2.88", "truth 2.56", "Read 3 rows.",
		"A: infectiousness, from lag 1", "time since infection (days)", "D: duration, from lag 0", "Infections, fitted by A",
		"epikernel fit x.csv", "epikernel v9", `href="kernels.csv"`)
	wantInOrder(t, read(t, dir, "kernels.csv"), "kernel")
	wantInOrder(t, read(t, dir, "fit.json"), `"estimate":2.5`)
	wantInOrder(t, read(t, dir, "counts.svg"), "observed", "fitted")
}

func TestANarrowIntervalGetsMoreDigits(t *testing.T) {
	dir, fit := t.TempDir(), sampleFit(2.5)
	fit.R0 = &kernels.Estimate{Estimate: 2.55912, Low: new(2.55761), High: new(2.56063)}
	if err := report.WriteFit(dir, report.Fit{Fit: fit}); err != nil {
		t.Fatal(err)
	}
	wantInOrder(t, read(t, dir, "report.html"), "<b>2.5591</b>", "2.5576 to 2.5606")
}

func TestUsersTextStaysText(t *testing.T) {
	dir, fit := t.TempDir(), sampleFit(2.5)
	fit.TimeUnit = markup + "\x01"
	if err := report.WriteFit(dir, report.Fit{Fit: fit, Command: markup, Version: markup, Notes: []string{markup}}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"report.html", "kernels.svg", "counts.svg"} {
		text := read(t, dir, name)
		if strings.Contains(text, "<script") || strings.Contains(text, "NaN") || !strings.Contains(text, "&lt;script&gt;") {
			t.Errorf("%s holds raw markup or NaN, or lost the text", name)
		}
		if err := xml.Unmarshal([]byte(text), new(struct{})); err != nil && name != "report.html" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLongSeriesGiveASmallPage(t *testing.T) {
	dir, fit := t.TempDir(), sampleFit(2.5)
	counts := make([]float64, 100_000)
	for k := range counts {
		counts[k] = float64(k * k % 97)
	}
	fit.Kernels.A.Observed, fit.Kernels.A.Fitted = counts, counts
	if err := report.WriteFit(dir, report.Fit{Fit: fit}); err != nil {
		t.Fatal(err)
	}
	if size := len(read(t, dir, "report.html")); size > 80_000 {
		t.Errorf("the page takes %d bytes", size)
	}
}

func TestAFailedWriteKeepsTheEarlierReport(t *testing.T) {
	dir := t.TempDir()
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "fit.json"), []byte("old"), 0o666), os.Mkdir(filepath.Join(dir, "report.html"), 0o777)); err != nil {
		t.Fatal(err)
	}
	err := report.WriteFit(dir, report.Fit{Fit: sampleFit(2.5)})
	if left, _ := os.ReadDir(dir); !errors.Is(err, fault.ErrInput) || read(t, dir, "fit.json") != "old" || len(left) != 2 {
		t.Errorf("got %v, and the files %v", err, left)
	}
}

func TestAReportReplacesNoFileOfTheUsers(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "counts.svg"), []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	err := report.WriteFit(dir, report.Fit{Fit: sampleFit(2.5)})
	if left, _ := os.ReadDir(dir); !errors.Is(err, fault.ErrInput) || read(t, dir, "counts.svg") != "mine" || len(left) != 1 {
		t.Errorf("got %v, and the files %v", err, left)
	}
}

func TestEachKeepsFailuresInTheirRows(t *testing.T) {
	dir := t.TempDir()
	each, err := report.NewEach(dir, report.Source{Command: "epikernel fit --each"})
	if err != nil {
		t.Fatal(err)
	}
	defer each.Discard()
	if err := errors.Join(each.Add("north", sampleFit(2), nil), each.Add("=1+1", nil, errors.New("no cases, at all")),
		each.Add("south", sampleFit(3), nil), each.Commit()); err != nil {
		t.Fatal(err)
	}
	_, rows, _ := strings.Cut(read(t, dir, "fits.csv"), "\n")
	if want := "north,2,2.125,2.875,,,,,,,2,poor_fit,,,,,,\n'=1+1,,,,,,,,,,,,\"no cases, at all\",,,,,\nsouth,3,2.125,2.875,,,,,,,2,poor_fit,,,,,,\n"; rows != want {
		t.Errorf("got\n%swant\n%s", rows, want)
	}
	wantInOrder(t, read(t, dir, "report.html"), "3 outbreaks", "poor_fit</code> =&lt;", "In 1 of 3", "<b>2.50</b>", "median of 2 fits", "failed: no cases")
	if lines := strings.Count(read(t, dir, "fits.jsonl"), "\n"); lines != 2 {
		t.Errorf("fits.jsonl has %d lines", lines)
	}
}
