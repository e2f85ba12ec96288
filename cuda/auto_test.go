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
	"github.com/epikernel/epikernel/internal/native"
	"github.com/epikernel/epikernel/internal/simulation"
)

// autoSeed marks the jobs of these tests, as against those of the check.
const autoSeed = 77

// hesitant is the CPU in small batches, each of which first waits a while for
// something to happen. So even the double gets its share, and no test is timed.
type hesitant struct {
	backend.Backend
	until atomic.Pointer[func() bool]
}

type hesitantSimulator struct {
	simulation.Simulator
	host *hesitant
}

func (h *hesitant) Simulator(job *backend.Simulation) (backend.Simulator, error) {
	return simulation.Prepare(h.prepare).Open((*simulation.Basic)(job))
}

func (h *hesitant) prepare(job *simulation.Job) (simulation.Simulator, error) {
	prepare, err := native.Preparer(h.Backend)
	if err != nil {
		return nil, err
	}
	simulator, err := prepare(job)
	if err != nil || job.Seed != autoSeed {
		return simulator, err
	}
	return hesitantSimulator{simulator, h}, nil
}

func (hesitantSimulator) Shape() (workers, batch int) { return 2, 8 }

func (s hesitantSimulator) Run(ctx context.Context, streams []uint64, visit simulation.Visit) error {
	const patience = 250 // after which it goes on, so that the window moves
	for i := 0; i < patience && ctx.Err() == nil && !(*s.host.until.Load())(); i++ {
		time.Sleep(time.Millisecond)
	}
	return s.Simulator.Run(ctx, streams, visit)
}

// auto is the hybrid back end on the double, which calls on its GPUs for any job.
type auto struct {
	*hybrid.Backend
	host *hesitant

	mutex    sync.Mutex
	warnings []ensemble.Warning
}

func openAuto(t *testing.T, settings string, devices ...int) *auto {
	t.Helper()
	if double.Need(t, settings); testing.Short() {
		t.Skip("auto adds nothing that the sanitizers or the other binding would see")
	}
	host, err := cpu.New(cpu.Options{Threads: 2})
	must(t, err)
	a := &auto{host: &hesitant{Backend: host}}
	b, err := cuda.Auto(a.host, cuda.Options{Devices: devices}, func(w ensemble.Warning) {
		a.mutex.Lock()
		defer a.mutex.Unlock()
		a.warnings = append(a.warnings, w)
	})
	must(t, err)
	a.Backend = b.(*hybrid.Backend)
	a.Eager = true
	t.Cleanup(func() {
		must(t, a.Close())
		double.Configure(t, "devices=2") // which ends any hang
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

// check has so many GPUs pass their checks for small jobs, and then changes the double's settings.
func (a *auto) check(t *testing.T, devices int, settings string) {
	t.Helper()
	results := make(chan error)
	a.GPUs.Each(func(gpu hybrid.GPU) { results <- gpu.Check(&simulation.Job{Population: 1}) })
	for range devices {
		must(t, <-results)
	}
	double.Configure(t, settings)
}

// match runs a sweep with the host hesitating until something has happened, and compares it with the CPU's.
func (a *auto) match(t *testing.T, o engine.SweepOptions, wanted compare.Wanted, until func() bool) {
	t.Helper()
	a.host.until.Store(&until)
	o.Seed = autoSeed
	must(t, compare.Sweep(t.Context(), a.Backend, a.host.Backend, o, wanted))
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
	a := openAuto(t, "devices=2")
	a.check(t, 2, "devices=2")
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
			helped := func() bool { return a.Simulated.Load() > 0 }
			if a.match(t, c.options, c.wanted, helped); !helped() || a.warned() {
				t.Errorf("the GPUs simulated %d outbreaks, with the warnings %v", a.Simulated.Load(), a.warnings)
			}
		})
	}
	expectCount(t, "launches_on0", 1, many)
	expectCount(t, "launches_on1", 1, many)
}

func TestAutoRedoesTheWorkOfAGPUThatFails(t *testing.T) {
	for _, failure := range []string{"cuLaunchKernel fail_at=9 fail_with=716", "cuEventSynchronize fail_at=5 fail_with=702", "cuMemcpyDtoH fail_at=3"} {
		t.Run(failure, func(t *testing.T) {
			a := openAuto(t, "")
			a.check(t, 1, "fail_in="+failure)
			o := withRows(smallJob(t, 700), 3)
			o.Paired = true
			a.match(t, o, everything, a.warned)
			a.expectWarning(t, "gpu_failed", "CUDA device 0", "done again")

			double.Configure(t, "")
			a.match(t, o, compare.Wanted{}, a.warned)
			a.expectWarning(t, "gpu_failed")
			expectCount(t, "launches", 0, 0)
		})
	}
}

func TestAutoGoesOnWithTheOtherGPUs(t *testing.T) {
	a := openAuto(t, "devices=2 spoil0=exact_hubs")
	a.match(t, smallJob(t, 4000), everything, func() bool { return a.warned() && a.Simulated.Load() > 0 })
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
	a.match(t, o, compare.Wanted{}, a.warned)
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
					a.check(t, 1, "")
				}
				double.Configure(t, c.settings)
				a.match(t, smallJob(t, 2000), wanted, func() bool { return double.Count("hangs") > 0 })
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
	a.check(t, 1, "block_us0=1000") // a thousand times what an outbreak takes the host
	a.match(t, smallJob(t, 1500), compare.Wanted{Outcomes: true}, func() bool { return double.Count("exact_shared_512") > 0 })
	if begun, supplied := double.Count("blocks_of_exact_shared_512"), a.Simulated.Load(); begun == 0 || supplied > 0 || a.warned() {
		t.Errorf("it began %d outbreaks and supplied %d, with the warnings %v", begun, supplied, a.warnings)
	}
}

func TestAutoDoesNotBlameAGPUForBadInput(t *testing.T) {
	a := openAuto(t, "")
	a.check(t, 1, "")
	refused := func() bool { return double.Count("digest_settle") > 0 && double.Count("waits") > 3 }
	a.host.until.Store(&refused)
	o := engine.SweepOptions{SimulateOptions: engine.SimulateOptions{Disease: parseDisease(t, 2, "fixed:1", "constant"), Population: 30, Initial: 10, Dt: 1.01e-6, Count: 500, Seed: autoSeed}}
	_, got := compare.RunSweep(t.Context(), a.Backend, o, compare.Wanted{})
	_, want := compare.RunSweep(t.Context(), a.host.Backend, o, compare.Wanted{})
	if !errors.Is(got, fault.ErrInput) || got.Error() != want.Error() || a.warned() || !refused() {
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
	a.match(t, smallJob(t, 4000), compare.Wanted{}, func() bool { return a.Simulated.Load() > 0 })
	expectCount(t, "launches_on0", 0, 0)
	expectCount(t, "launches_on1", 1, many)
}

func TestAutoFitsOnTheGPUUntilItFails(t *testing.T) {
	a := openAuto(t, "")
	e, o := simulate(t, a.host.Backend, "N1B", 4), engine.FitOptions{Kernels: []string{"A"}, Lags: 20}
	if a.GPUs.ForFits(t.Context()) == nil {
		t.Fatal(a.warnings)
	}
	double.Configure(t, "")
	must(t, compare.Fits(t.Context(), a.Backend, a.host.Backend, e, o))
	expectCount(t, "solve", 1, many)

	double.Configure(t, "fail_in=cuLaunchKernel fail_at=3 fail_with=702")
	got, err := engine.Fit(t.Context(), a.Backend, e, o)
	must(t, err)
	want, err := engine.Fit(t.Context(), a.host.Backend, e, o)
	must(t, err)
	if got.R0.Estimate != want.R0.Estimate || !slices.Equal(got.Kernels.A.Values, want.Kernels.A.Values) {
		t.Error("the fit is not the CPU's")
	}
	must(t, compare.Fits(t.Context(), a.Backend, a.host.Backend, e, o))
	a.expectWarning(t, "gpu_failed", "LAUNCH_TIMEOUT", "on the CPU")
}
