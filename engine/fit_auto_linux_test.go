package engine

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/engine/kernels"
)

// BenchmarkFitSeconds sets one thread's CPU time beside the estimate that chooses a fit's back end.
func BenchmarkFitSeconds(b *testing.B) {
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	cpuSeconds := func() float64 {
		var usage syscall.Rusage
		check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
	}
	host, err := cpu.New(cpu.Options{Threads: 1})
	check(err)
	smoothing := 1000.0
	for _, data := range []struct {
		name string
		dt   float64
	}{{"N1B", 0.25}, {"N1B", 0.05}, {"N1B", 0.0125}, {"EC", 0.05}, {"N2H", 0.05}} {
		d, err := disease.Case(data.name)
		check(err)
		pool, err := Simulate(b.Context(), host, SimulateOptions{Disease: d, Dt: data.dt, Count: 3000, MajorOnly: true})
		check(err)
		for _, o := range []FitOptions{{}, {Lags: 200}, {Lags: 50, Kernels: []string{"A"}, Smoothing: &smoothing}} {
			for _, each := range []bool{false, true} {
				b.Run(fmt.Sprintf("%s/dt=%v/lags=%d/each=%v", data.name, data.dt, o.Lags, each), func(b *testing.B) {
					e := pool
					if each {
						e = pool.Slice(0, 60)
					}
					start := cpuSeconds()
					for b.Loop() {
						if each {
							err = FitEach(b.Context(), host, e, o, func(int, *kernels.Fit, error) error { return nil })
						} else {
							_, err = Fit(b.Context(), host, e, o)
						}
						check(err)
					}
					estimate := fitSeconds(e, o, each) * kernelsOnBackend(b.Context(), e, o, each)
					b.ReportMetric((cpuSeconds()-start)/float64(b.N)/estimate, "measured/estimated")
				})
			}
		}
	}
}
