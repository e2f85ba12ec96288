package cuda_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/simulation"
)

// auto is the hybrid back end, which calls on its GPUs for any job.
type auto struct {
	*hybrid.Backend
	host  backend.Backend
	stage atomic.Pointer[stage]

	mutex    sync.Mutex
	warnings []ensemble.Warning
}

func openAuto(t *testing.T, settings string, devices ...int) *auto {
	t.Helper()
	double.Need(t, settings)
	return openAutoOnAnyDriver(t, devices...)
}

func openAutoOnAnyDriver(t *testing.T, devices ...int) *auto {
	t.Helper()
	if testing.Short() {
		t.Skip("auto adds nothing that the sanitizers or the other binding would see")
	}
	host, err := cpu.New(cpu.Options{Threads: hostWorkers})
	must(t, err)
	a := &auto{host: host}
	staged := &wrapped{host, func(s simulation.Simulator) simulation.Simulator { return hostSimulator{s, a.stage.Load()} }}
	b, err := cuda.Auto(staged, cuda.Options{Devices: devices}, func(w ensemble.Warning) {
		a.mutex.Lock()
		defer a.mutex.Unlock()
		a.warnings = append(a.warnings, w)
	})
	must(t, err)
	a.Backend = b.(*hybrid.Backend)
	a.Eager, a.GPUs = true, stagedGPUs{a.GPUs, &a.stage}
	t.Cleanup(func() {
		must(t, a.Close())
		if double.Present() {
			double.Configure(t, "devices=2") // which ends any hang
		}
		must(t, <-a.GPUs.Close())
	})
	return a
}

func (a *auto) codes() (codes []string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	for _, w := range a.warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

func (a *auto) warned() bool { return len(a.codes()) > 0 }

func (a *auto) expectWarning(t *testing.T, code string, phrases ...string) {
	t.Helper()
	if codes := a.codes(); !slices.Equal(codes, []string{code}) {
		t.Fatalf("got the warnings %v, want %s alone", a.warnings, code)
	}
	expectError(t, errors.New(a.warnings[0].Message), phrases...)
}

// check has the one GPU pass its check for small jobs, and then changes the double's settings.
func (a *auto) check(t *testing.T, settings string) {
	t.Helper()
	results := make(chan error)
	a.GPUs.Each(func(gpu hybrid.GPU) { results <- gpu.Check(&simulation.Job{Population: 1}) })
	must(t, <-results)
	double.Configure(t, settings)
}

// play sets the stage for the next run, until end is called.
func (a *auto) play(s *stage) (end func()) {
	a.stage.Store(s)
	return func() { s.over.Store(true) }
}

// match runs a sweep on a stage, and compares it with the CPU's.
func (a *auto) match(t *testing.T, o engine.SweepOptions, wanted compare.Wanted, s *stage) {
	t.Helper()
	defer a.play(s)()
	o.Seed = autoSeed
	must(t, compare.Sweep(t.Context(), a.Backend, a.host, o, wanted))
}

func until(happened func() bool) *stage {
	return &stage{until: func(*stage) bool { return happened() }}
}

// untilSettled has the host wait for some work of a GPU's, which stands unless the GPU fails.
func (a *auto) untilSettled() *stage {
	return &stage{until: func(s *stage) bool { return s.settled.Load() || a.warned() }}
}

func smallJob(t *testing.T, count int) engine.SweepOptions {
	return engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Disease: paperCase(t, "DC"), Population: 30, Dt: 0.25, Count: count, MajorOnly: true}}
}

// withRows gives a job scenarios that differ in R0, and then in population and method.
func withRows(o engine.SweepOptions, rows int) engine.SweepOptions {
	o.Rows = func(visit func(*engine.Scenario) error) (err error) {
		for i := 0; i < rows && err == nil; i++ {
			s := o.Scenario()
			if s.Disease.R0 += float64(i) / 100; i%4 == 2 {
				s.Population = 70
			}
			if i == 19 {
				s.Population, s.Initial, s.Disease.R0 = 200_000, 20_000, 0.1
			}
			err = visit(&s)
		}
		return err
	}
	return o
}

func TestAutoGivesTheCPUsBytesWithTheGPUsHelp(t *testing.T) {
	open(t) // as auto would not say that there is no GPU
	a := openAutoOnAnyDriver(t)
	paired := func(o engine.SweepOptions, shard engine.Shard) engine.SweepOptions {
		o.Paired, o.Shard = true, shard
		return o
	}
	for name, c := range map[string]struct {
		options engine.SweepOptions
		wanted  compare.Wanted
	}{
		"a summary":                    {smallJob(t, 2000), compare.Wanted{}},
		"every output":                 {smallJob(t, 2000), everything},
		"bands":                        {smallJob(t, 2000), compare.Wanted{Bands: true}},
		"short rows":                   {withRows(smallJob(t, 3), 200), everything},
		"pairs":                        {paired(withRows(smallJob(t, 300), 5), engine.Shard{}), compare.Wanted{Outcomes: true}},
		"short pairs":                  {paired(withRows(smallJob(t, 5), 100), engine.Shard{}), compare.Wanted{}},
		"pairs in a later shard":       {paired(withRows(smallJob(t, 300), 7), engine.Shard{Index: 1, Of: 2}), compare.Wanted{Counts: true}},
		"short pairs in a later shard": {paired(withRows(smallJob(t, 20), 100), engine.Shard{Index: 1, Of: 9}), compare.Wanted{}},
	} {
		t.Run(name, func(t *testing.T) {
			a.Simulated.Store(0)
			if a.match(t, c.options, c.wanted, a.untilSettled()); a.Simulated.Load() == 0 || a.warned() {
				t.Errorf("the GPUs simulated %d outbreaks, with the warnings %v", a.Simulated.Load(), a.warnings)
			}
		})
	}
}

func TestAutoSharesARunBetweenGPUs(t *testing.T) {
	a := openAuto(t, "devices=2")
	var worked [2]atomic.Bool
	s := a.untilSettled()
	s.digested = func(ctx context.Context, gpu hybrid.GPU, _ error) {
		worked[gpu.Backend().(*cuda.Backend).Devices()[0].Index].Store(true)
		await(ctx, func() bool { return worked[0].Load() && worked[1].Load() || a.warned() })
	}
	// This is more than the first claims of one GPU's streams.
	if a.match(t, smallJob(t, 13_000), compare.Wanted{Outcomes: true}, s); a.Simulated.Load() == 0 || !worked[0].Load() || !worked[1].Load() {
		t.Errorf("the GPUs did not both work: they simulated %d outbreaks, with the warnings %v", a.Simulated.Load(), a.codes())
	}
}

func TestAutoRedoesTheWorkOfAGPUThatFails(t *testing.T) {
	for _, failure := range []string{"cuLaunchKernel fail_at=9 fail_with=716", "cuEventSynchronize fail_at=5 fail_with=702", "cuMemcpyDtoH fail_at=3"} {
		t.Run(failure, func(t *testing.T) {
			a := openAuto(t, "")
			a.check(t, "fail_in="+failure)
			o := withRows(smallJob(t, 700), 3)
			o.Paired = true
			a.match(t, o, everything, until(a.warned))
			a.expectWarning(t, "gpu_failed", "CUDA device 0", "done again")

			double.Configure(t, "")
			a.match(t, o, compare.Wanted{}, until(a.warned))
			a.expectWarning(t, "gpu_failed")
			expectCount(t, "launches", 0, 0)
		})
	}
}

func TestAutoGoesOnWithTheOtherGPUs(t *testing.T) {
	a := openAuto(t, "devices=2 spoil0=exact_hubs")
	a.match(t, smallJob(t, 4000), everything, &stage{until: func(s *stage) bool { return a.warned() && s.settled.Load() }})
	if a.expectWarning(t, "gpu_rejected", "CUDA device 0", "failed its check"); a.Simulated.Load() == 0 {
		t.Error("the sound GPU did nothing")
	}
}

func TestAutoChecksForEachKindOfScenario(t *testing.T) {
	a := openAuto(t, "spoil0=exact_round_additions")
	o := smallJob(t, 600)
	o.Rows = func(visit func(*engine.Scenario) error) error {
		plain, uneven := o.Scenario(), o.Scenario()
		uneven.Superspreading = 0.5
		return errors.Join(visit(&plain), visit(&uneven))
	}
	a.match(t, o, compare.Wanted{}, until(a.warned))
	a.expectWarning(t, "gpu_rejected", "with additions")
}

func TestAutoWaitsForNoGPU(t *testing.T) {
	for name, c := range map[string]struct {
		settings string
		checked  bool
	}{
		"starting":     {"hang_in=cuInit", false},
		"opening":      {"hang_in=cuDevicePrimaryCtxRetain", false},
		"in its check": {"hang_in=cuEventSynchronize", false},
		"at work":      {"hang_in=cuEventSynchronize hang_at=2", true},
	} {
		for _, wanted := range []compare.Wanted{{Counts: true, Outcomes: true}, everything} {
			t.Run(fmt.Sprint(name, wanted), func(t *testing.T) {
				a := openAuto(t, "")
				if c.checked {
					a.check(t, "")
				}
				double.Configure(t, c.settings)
				a.match(t, smallJob(t, 2000), wanted, until(func() bool { return double.Count("hangs") > 0 }))
				must(t, a.Close())
				if expectCount(t, "hangs", 1, many); a.warned() {
					t.Errorf("got the warnings %v", a.warnings)
				}
			})
		}
	}
}

func TestAutoOvertakesASlowGPU(t *testing.T) {
	a := openAuto(t, "")
	a.check(t, "block_us0=1000") // a thousand times what an outbreak takes the host
	s := until(func() bool { return double.Count("exact_shared_512") > 0 })
	s.digested = func(ctx context.Context, _ hybrid.GPU, _ error) { <-ctx.Done() } // so it is late however busy the host is
	a.match(t, smallJob(t, 1500), compare.Wanted{Outcomes: true}, s)
	if begun, supplied := double.Count("blocks_of_exact_shared_512"), a.Simulated.Load(); begun == 0 || supplied > 0 || a.warned() {
		t.Errorf("it began %d outbreaks and supplied %d, with the warnings %v", begun, supplied, a.warnings)
	}
}

func TestAutoDoesNotBlameAGPUForBadInput(t *testing.T) {
	a := openAuto(t, "")
	a.check(t, "")
	var refused atomic.Bool
	s := a.untilSettled()
	s.digested = func(_ context.Context, _ hybrid.GPU, err error) {
		refused.CompareAndSwap(false, errors.Is(err, simulation.ErrTooLong))
	}
	defer a.play(s)()
	o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Disease: parseDisease(t, 2, "fixed:1", "constant"), Population: 30, Initial: 10, Dt: 1.01e-6, Count: 500, Seed: autoSeed}}
	_, got := compare.RunSweep(t.Context(), a.Backend, o, compare.Wanted{})
	_, want := compare.RunSweep(t.Context(), a.host, o, compare.Wanted{})
	if !errors.Is(got, fault.ErrInput) || got.Error() != want.Error() || a.warned() || !refused.Load() {
		t.Errorf("got %v and the warnings %v, want %v", got, a.warnings, want)
	}
}

func TestAutoWarnsOnlyOfWhatCanBeMended(t *testing.T) {
	for settings, phrase := range map[string]string{
		"init_error=803": "reboot", "version=10020": "too old", "fail_in=cuDevicePrimaryCtxRetain fail_at=1 fail_with=46": "another program",
		"devices=0": "", "init_error=100": "", "capability0=61": "",
	} {
		t.Run(settings, func(t *testing.T) {
			a := openAuto(t, settings)
			for range 2 {
				if a.GPUs.ForFits(t.Context()) != nil {
					t.Error("there is a GPU")
				}
			}
			if phrase != "" {
				a.expectWarning(t, "gpu_unusable", phrase)
			} else if a.warned() {
				t.Errorf("got the warnings %v", a.warnings)
			}
		})
	}
}

// processors is GOMAXPROCS before any test.
var processors = runtime.GOMAXPROCS(0)

func TestAutoHasOneSpareProcessorWhileAGPUHelps(t *testing.T) {
	a := openAuto(t, "")
	settle := func() {
		for runtime.GOMAXPROCS(0) != processors { // a GPU leaves after its run has ended
			time.Sleep(time.Millisecond)
		}
	}
	settle()
	joined, leave := make(chan int), make(chan struct{})
	for range 2 {
		a.GPUs.Each(func(hybrid.GPU) {
			joined <- runtime.GOMAXPROCS(0)
			<-leave
		})
		if during := <-joined; during != processors+1 {
			t.Errorf("GOMAXPROCS went from %d to %d", processors, during)
		}
	}
	close(leave)
	settle()
}

func TestAutoUsesOnlyTheNamedGPUs(t *testing.T) {
	a := openAuto(t, "devices=2", 1)
	a.match(t, smallJob(t, 4000), compare.Wanted{}, a.untilSettled())
	expectCount(t, "launches_on0", 0, 0)
	expectCount(t, "launches_on1", 1, many)
}

func TestAutoFitsOnTheGPUUntilItFails(t *testing.T) {
	a := openAuto(t, "")
	e, o := simulate(t, a.host, "N1B", 4), engine.FitOptions{Kernels: []string{"A"}, Lags: 20}
	if a.GPUs.ForFits(t.Context()) == nil {
		t.Fatal(a.warnings)
	}
	double.Configure(t, "")
	must(t, compare.Fits(t.Context(), a.Backend, a.host, e, o))
	expectCount(t, "solve", 1, many)

	double.Configure(t, "fail_in=cuLaunchKernel fail_at=3 fail_with=702")
	got, err := engine.Fit(t.Context(), a.Backend, e, o)
	must(t, err)
	want, err := engine.Fit(t.Context(), a.host, e, o)
	must(t, err)
	if got.R0.Estimate != want.R0.Estimate || !slices.Equal(got.Kernels.A.Values, want.Kernels.A.Values) {
		t.Error("the fit is not the CPU's")
	}
	must(t, compare.Fits(t.Context(), a.Backend, a.host, e, o))
	a.expectWarning(t, "gpu_failed", "LAUNCH_TIMEOUT", "on the CPU")
}
