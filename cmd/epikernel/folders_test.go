package main

import (
	"bytes"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/internal/results"
)

const (
	smallFit      = "fit counts.csv --lags 3 --intervals none "
	smallForecast = "forecast counts.csv --generation-time gamma:mean=2,sd=1 --horizon 2 "
	smallStudy    = "study --case EC --count 2 --dt 0.25 --replicates 1 --kernels D "
)

func inFolderWithCounts(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "counts.csv", "infections\n1\n2\n4\n7\n12\n17\n20\n18\n13\n9\n5\n3\n1\n0\n")
	writeFile(t, "rows.csv", "r0\n2\n3\n")
}

// wantDone runs a command, and returns what it wrote to standard error.
func wantDone(t *testing.T, command string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if err := newApp(strings.Fields(command), &stdout, &stderr).execute(t.Context()); err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return stderr.String()
}

func namesIn(folder string) []string { return slices.Sorted(maps.Keys(filesIn(folder))) }

func TestAFolderHoldsOneRunAndTheUsersFiles(t *testing.T) {
	inFolderWithCounts(t)
	mine := map[string]string{"notes.svg": `<svg xmlns="http://www.w3.org/2000/svg" width="1"></svg>`, "figure1.svg": "mine", "old/fit.json": "{}"}
	for name, text := range mine {
		writeFile(t, "used/"+name, text)
	}
	for _, run := range []struct {
		command string
		names   results.Names
	}{
		{smallFit + "--generation-time gamma:mean=2,sd=1 --out ", results.Fit()},
		{smallFit + "--transmission constant --each --out ", results.Each()},
		{smallForecast + "--schedule 1=0.5 --backtest --origins 2 --out ", results.Forecast(true, true)},
		{smallForecast + "--out ", results.Forecast(false, false)},
		{"simulate --count 3 --scenarios rows.csv --report ", results.Simulation(2)},
		{"simulate --count 3 --report ", results.Simulation(1)},
		{smallStudy + "--out ", results.Study(false)},
		{smallStudy + "--shard 0/1 --out ", results.Study(true)},
		{smallFit + "--transmission constant --out ", results.Fit()},
	} {
		fresh := t.TempDir()
		wantDone(t, run.command+fresh)
		wantDone(t, run.command+"used")
		want := slices.Sorted(slices.Values(slices.AppendSeq(namesIn(fresh), maps.Keys(mine))))
		if got := namesIn("used"); !slices.Equal(got, want) {
			t.Errorf("%s: the folder holds %v, want %v", run.command, got, want)
		}
		for _, name := range run.names.Always {
			if !slices.Contains(want, name) {
				t.Errorf("%s does not write %s", run.command, name)
			}
		}
	}
}

func TestAnEditedResultIsNeitherReplacedNorRemoved(t *testing.T) {
	inFolderWithCounts(t)
	const constant = smallFit + "--transmission constant --out used"
	wantDone(t, constant)
	edited := strings.Replace(filesIn("used")["kernels.csv"], "A,1,", "A,7,", 1)
	writeFile(t, "used/kernels.csv", edited)
	wantRefused(t, "kernels.csv has changed since", strings.Fields(constant)...)
	stderr := wantDone(t, constant+" --each")
	if strings.Count(stderr, "earlier_result_kept") != 1 || !strings.Contains(stderr, "kernels.csv is from an earlier run") || filesIn("used")["kernels.csv"] != edited {
		t.Errorf("the folder holds %v, after\n%s", namesIn("used"), stderr)
	}
	wantRefused(t, "move or delete it", strings.Fields(constant)...)
	if err := os.Rename("used/kernels.csv", "used/edited.csv"); err != nil {
		t.Fatal(err)
	}
	wantDone(t, constant)
}

func TestTheUsersFileIsNotReplacedForItsName(t *testing.T) {
	inFolderWithCounts(t)
	for name, command := range map[string]string{
		"rt.csv": smallFit + "--generation-time gamma:mean=2,sd=1 --out", "fits.csv": smallFit + "--each --out",
		"cells.jsonl": smallStudy + "--out", "bands.svg": "simulate --report", "figure9.svg": "study paper --out",
	} {
		folder := strings.ReplaceAll(name, ".", "-")
		writeFile(t, folder+"/"+name, "mine")
		wantRefused(t, name+" is not", append(strings.Fields(command), folder)...)
	}
}

func TestAnUnfinishedStudyStaysWithAWarning(t *testing.T) {
	inFolderWithCounts(t)
	const rows = `{"context":"0","row":{}}` + "\n"
	writeFile(t, "used/cells.jsonl", rows)
	if stderr := wantDone(t, smallStudy+"--dry-run --out used"); strings.Contains(stderr, "earlier_result_kept") {
		t.Errorf("a run that wrote nothing said %s", stderr)
	}
	if stderr := wantDone(t, smallFit+"--out used"); !strings.Contains(stderr, "can be resumed") || filesIn("used")["cells.jsonl"] != rows {
		t.Errorf("the folder holds %v, after\n%s", namesIn("used"), stderr)
	}
}

func TestAFailedRunKeepsTheEarlierResult(t *testing.T) {
	inFolderWithCounts(t)
	wantDone(t, smallFit+"--out used")
	before := filesIn("used")
	writeFile(t, "none.csv", "infections\n0\n0\n0\n")
	for _, command := range []string{
		"fit none.csv --out used", "fit none.csv --each --out used", "simulate --report used --bands absent/bands.csv",
		smallStudy + "--true-positive 1e-12 --corrected no --out used",
	} {
		var printed bytes.Buffer
		err := newApp(strings.Fields(command), &printed, &printed).execute(t.Context())
		if err == nil || strings.Contains(printed.String(), "Wrote") || !maps.Equal(before, filesIn("used")) {
			t.Errorf("%s: got %v, and the folder holds %v", command, err, namesIn("used"))
		}
	}
}
