package cuda_test

import (
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/hybrid"
)

// BenchmarkAuto sets a run under auto beside the same on the CPU alone, in elapsed time and in
// CPU time outside the double. Each has one thread, as the double's kernels need a core too.
func BenchmarkAuto(b *testing.B) {
	double.Need(b, "")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, device := range []struct{ name, settings string }{
		{"none", "devices=0"},
		{"slow", "block_us0=100"},
		{"never-opens", "hang_in=cuDevicePrimaryCtxRetain"},
		{"hangs", "hang_in=cuEventSynchronize hang_at=72"}, // soon after its check
		{"fails", "fail_in=cuEventSynchronize fail_at=72 fail_with=702"},
	} {
		for name, outputs := range map[string]engine.Outputs{
			"summary": {},
			"kept":    {Outbreaks: func(*ensemble.Ensemble) error { return nil }, Bands: true, Scenario: func(*engine.ScenarioResult) error { return nil }},
		} {
			b.Run(device.name+"/"+name, func(b *testing.B) {
				var elapsed, host [3]float64
				for i := range elapsed {
					aloneElapsed, aloneHost := timeRun(b, "", outputs)
					autoElapsed, autoHost := timeRun(b, device.settings, outputs)
					elapsed[i], host[i] = autoElapsed/aloneElapsed, autoHost/aloneHost
				}
				slices.Sort(elapsed[:])
				slices.Sort(host[:])
				b.ReportMetric(elapsed[1], "elapsed/cpu's")
				b.ReportMetric(host[1], "host/cpu's")
			})
		}
	}
}

// timeRun opens a back end, simulates and closes it. With settings for the double, that is auto.
func timeRun(b *testing.B, settings string, outputs engine.Outputs) (elapsed, host float64) {
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	hostSeconds := func() float64 {
		var usage syscall.Rusage
		check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return float64(usage.Utime.Nano()+usage.Stime.Nano()-int64(double.Count("cpu_ns"))) / 1e9
	}
	d, err := disease.Case("EC")
	check(err)
	sweep, err := engine.NewSweep(b.Context(), engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Disease: d, Count: 1_500_000}})
	check(err)
	double.Configure(b, settings)
	start, hostAtStart := time.Now(), hostSeconds()
	var back backend.Backend
	if back, err = cpu.New(cpu.Options{Threads: 1}); settings != "" {
		back, err = cuda.Auto(back, cuda.Options{}, nil)
	}
	check(err)
	_, err = sweep.Run(b.Context(), back, outputs)
	check(err)
	check(back.Close())
	elapsed = time.Since(start).Seconds()
	// The double counts a call's time when it returns.
	if auto, ok := back.(*hybrid.Backend); ok {
		double.Configure(b, "") // which ends a hang
		check(<-auto.GPUs.Close())
		for runtime.GOMAXPROCS(0) > 1 {
			time.Sleep(time.Millisecond)
		}
	}
	return elapsed, hostSeconds() - hostAtStart
}
