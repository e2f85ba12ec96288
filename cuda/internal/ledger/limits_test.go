//go:build linux

package main

import (
	"runtime"
	"testing"

	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/internal/workload"
)

// limits are the most that each job may ask of the device, for each outbreak or fit.
// The jobs are smaller than the ledger's, so fixed costs weigh more.
var limits = []struct {
	sizedJob
	traffic
	waitsPerLaunch figure // 0 for no limit
}{
	{sizedJob: sizedJob{workload.Summary, 5000},
		traffic: traffic{Launches: 0.004, Waits: 0.002, BytesIn: 8, BytesOut: 1}},
	{sizedJob: sizedJob{workload.MajorOnly, 5000},
		traffic: traffic{Launches: 0.01, Waits: 0.004, BytesIn: 8, BytesOut: 1}},
	{sizedJob: sizedJob{workload.Outcomes, 5000},
		traffic: traffic{Launches: 0.004, Waits: 0.002, BytesIn: 8, BytesOut: 32}},
	{sizedJob: sizedJob{workload.Bands, 10_000},
		traffic: traffic{Launches: 0.004, Waits: 0.002, BytesIn: 8, BytesOut: 32}},
	{sizedJob: sizedJob{workload.Scenarios, 4000},
		traffic: traffic{Launches: 0.008, Waits: 0.003, BytesIn: 100, BytesOut: 32}},
	{sizedJob: sizedJob{workload.Kept, 5000},
		traffic: traffic{Launches: 0.005, Waits: 0.003, BytesIn: 8, BytesOut: 300}},
	{sizedJob: sizedJob{workload.Leap, 128},
		traffic: traffic{Launches: 0.25, Waits: 0.15, BytesIn: 600, BytesOut: 32}},
	{sizedJob: sizedJob{workload.ExactLarge, 36},
		traffic: traffic{Launches: 12, Waits: 1, BytesIn: 1000, BytesOut: 32}, waitsPerLaunch: 1.0 / 8},

	// So small a pool sends mostly kernels and tables. TestAPoolSendsItsCountsOnce, in package cuda, has a larger one.
	{sizedJob: sizedJob{workload.Pooled, 60},
		traffic: traffic{Launches: 550, Waits: 250, BytesIn: 2.5e6, BytesOut: 4.5e6}},
	{sizedJob: sizedJob{workload.EachGiven, 1000},
		traffic: traffic{Launches: 0.03, Waits: 0.02, BytesIn: 20_000, BytesOut: 6000}},
	// A crowd of up to 384 fits waits as often as its longest, so fewer fits would wait more each.
	{sizedJob: sizedJob{workload.EachDefault, 100},
		traffic: traffic{Launches: 2, Waits: 1, BytesIn: 200_000, BytesOut: 200_000}},
}

func TestTrafficIsWithinLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("the counts are the same under every build")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2)) // the back end sizes some batches by the cores
	for _, limit := range limits {
		t.Run(limit.Name, func(t *testing.T) {
			double.Need(t, "")
			got := trafficOf(t, limit.sizedJob)
			t.Logf("%+v", got)
			within := func(name string, got, most figure) {
				if !(got > 0 && got <= most) {
					t.Errorf("%s: got %.4g, want above 0 and at most %.4g", name, got, most)
				}
			}
			within("launches", got.Launches, limit.Launches)
			within("waits", got.Waits, limit.Waits)
			within("bytes in", got.BytesIn, limit.BytesIn)
			within("bytes out", got.BytesOut, limit.BytesOut)
			if limit.waitsPerLaunch > 0 {
				within("waits per launch", got.Waits/got.Launches, limit.waitsPerLaunch)
			}
		})
	}
}

func trafficOf(t *testing.T, job sizedJob) traffic {
	t.Helper()
	run, err := job.Prepare(t.Context(), job.outbreaks, seed)
	must(t, err)
	b, err := cuda.New(cuda.Options{})
	must(t, err)
	defer func() { must(t, b.Close()) }()
	return countTraffic(job, func() { must(t, run(t.Context(), b, workload.Discard{})) })
}

func TestEveryJobHasASizeAndLimits(t *testing.T) {
	for i, job := range workload.Ledger() {
		if i >= min(len(jobs), len(limits)) || jobs[i].Name != job.Name || limits[i].Name != job.Name {
			t.Errorf("%s lacks them at place %d", job.Name, i)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
