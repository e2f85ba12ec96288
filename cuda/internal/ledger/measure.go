//go:build linux

package main

import (
	"context"
	"errors"
	"math"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/internal/workload"
)

const seed = 1

// figure is printed to four digits.
type figure float64

func (f figure) MarshalJSON() ([]byte, error) {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(float64(f), 'e', 3, 64), 64)
	return strconv.AppendFloat(nil, rounded, 'f', -1, 64), err
}

// traffic is what a job asks of the device, for each outbreak or each fit.
type traffic struct {
	Launches figure `json:"launches"`
	Waits    figure `json:"waits"`
	BytesIn  figure `json:"bytes_in"`
	BytesOut figure `json:"bytes_out"`
}

// issued is the instructions that warps issue for each outbreak.
type issued struct {
	FP64 figure `json:"fp64_warp_instructions"`
	All  figure `json:"warp_instructions"`
}

type line struct {
	Job       string `json:"job"`
	HostShare figure `json:"host_share"`
	traffic
	*issued
	Per       string `json:"per"`
	Outbreaks int    `json:"outbreaks"`

	HostSeconds figure `json:"host_seconds"`
	CPUSeconds  figure `json:"cpu_backend_seconds"`
	// Opening the back end and doing the job on one outbreak, which comes first and is not in HostSeconds.
	StartSeconds figure `json:"start_seconds"`
}

func measure(ctx context.Context, job sizedJob) (l line, err error) {
	l = line{Job: job.Name, Outbreaks: job.outbreaks, Per: "outbreak"}
	if job.Fits(job.outbreaks) > 0 {
		l.Per = "fit"
	}
	whole, err := job.Prepare(ctx, job.outbreaks, seed)
	if err != nil {
		return l, err
	}
	single, err := job.Prepare(ctx, 1, seed)
	if err != nil {
		return l, err
	}
	if l.CPUSeconds, err = leastOnCPU(ctx, whole); err != nil {
		return l, err
	}
	var b *cuda.Backend
	l.StartSeconds, err = hostSeconds(func() (err error) {
		if b, err = cuda.New(cuda.Options{}); err != nil {
			return err
		}
		return single(ctx, b, workload.Discard{})
	})
	if b != nil {
		defer func() { err = errors.Join(err, b.Close()) }()
	}
	if err != nil {
		return l, err
	}
	l.traffic = countTraffic(job, func() {
		l.HostSeconds, err = hostSeconds(func() error { return whole(ctx, b, workload.Discard{}) })
	})
	l.HostShare = l.HostSeconds / l.CPUSeconds
	if err == nil && job.Name == workload.Leap.Name {
		l.issued, err = trace(ctx, job, b)
	}
	return l, err
}

// trace runs the job's first outbreaks again, as recording every thread's path is slow and empties the caches.
func trace(ctx context.Context, job sizedJob, b *cuda.Backend) (*issued, error) {
	outbreaks := min(job.outbreaks, 200)
	run, err := job.Prepare(ctx, outbreaks, seed)
	if err != nil {
		return nil, err
	}
	counts := countInstructions(outbreaks, func() { err = run(ctx, b, workload.Discard{}) })
	return counts, err
}

func countInstructions(outbreaks int, work func()) *issued {
	double.Set("warps=1")
	defer double.Set("")
	work()
	each := func(counter string) figure { return figure(double.Count(counter)) / figure(outbreaks) }
	return &issued{each("fp64_warp_instructions"), each("warp_instructions")}
}

func countTraffic(job sizedJob, work func()) (t traffic) {
	units := figure(job.outbreaks)
	if fits := job.Fits(job.outbreaks); fits > 0 {
		units = figure(fits)
	}
	counters := map[string]*figure{"launches": &t.Launches, "waits": &t.Waits, "bytes_in": &t.BytesIn, "bytes_out": &t.BytesOut}
	for name, f := range counters {
		*f = figure(double.Count(name))
	}
	work()
	for name, f := range counters {
		*f = (figure(double.Count(name)) - *f) / units
	}
	return t
}

// leastOnCPU takes the best of three rounds, so that noise cannot flatter the host's share.
func leastOnCPU(ctx context.Context, run workload.Run) (figure, error) {
	b, err := cpu.New(cpu.Options{})
	if err != nil {
		return 0, err
	}
	defer b.Close()
	least := figure(math.Inf(1))
	for range 3 {
		seconds, err := hostSeconds(func() error { return run(ctx, b, workload.Discard{}) })
		if err != nil {
			return 0, err
		}
		least = min(least, seconds)
	}
	return least, nil
}

// hostSeconds is the CPU time of all the process's threads during work, less that spent inside the double.
// It leaves out Go's monitor thread, which wakes by the clock for as long as the double's kernels take.
func hostSeconds(work func() error) (figure, error) {
	monitor, err := monitorClock()
	if err != nil {
		return 0, err
	}
	outside := func() time.Duration {
		return readClock(unix.CLOCK_PROCESS_CPUTIME_ID) - readClock(monitor) - time.Duration(double.Count("cpu_ns"))
	}
	runtime.GC() // earlier work's garbage
	start := outside()
	err = work()
	return figure((outside() - start).Seconds()), err
}

func readClock(id int32) time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(id, &now) // fails only on a bad argument
	return time.Duration(now.Nano())
}

// monitorClock returns the CPU clock of the first thread that Go starts. Linux lists threads in that order.
func monitorClock() (int32, error) {
	tasks, err := os.Open("/proc/self/task")
	if err != nil {
		return 0, err
	}
	defer tasks.Close()
	names, err := tasks.Readdirnames(2)
	if err != nil {
		return 0, err
	}
	thread, err := strconv.ParseInt(names[len(names)-1], 10, 32)
	const threadSchedulerClock = 6 // as pthread_getcpuclockid builds it
	return ^int32(thread)<<3 | threadSchedulerClock, err
}
