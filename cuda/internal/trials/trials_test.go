package trials_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
	"github.com/epikernel/epikernel/cuda/internal/trials"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/disease"
	"github.com/epikernel/epikernel/internal/simulation"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// load is a kernel's part in some work.
type load struct{ launches, blocks, wide int }

// launched returns the kernels that work launches on a sound device.
func launched(t *testing.T, work func(device, host backend.Backend) error) map[string]load {
	t.Helper()
	double.Configure(t, "")
	device := must(cuda.New(cuda.Options{}))
	defer device.Close()
	if err := work(device, must(cpu.New(cpu.Options{}))); err != nil {
		t.Fatal(err)
	}
	loads := map[string]load{}
	for name := range kernels.All() {
		if n := double.Count(name); n > 0 {
			loads[name] = load{n, double.Count("blocks_of_" + name), double.Count("wide_launches_of_" + name)}
		}
	}
	return loads
}

func TestTheTrials(t *testing.T) {
	if double.Need(t, ""); testing.Short() {
		t.Skip("the short tests run each trial once, in Verify")
	}
	loads := make([]map[string]load, len(trials.All))
	for i, trial := range trials.All {
		loads[i] = launched(t, func(device, host backend.Backend) error { return trial.Run(t.Context(), device, host) })
	}
	// trialOf returns the first trial that launches a kernel before a job, or −1.
	trialOf := func(kernel string, job *simulation.Job) int {
		for i, trial := range trials.All {
			if trial.For(job) && loads[i][kernel].launches > 0 {
				return i
			}
		}
		return -1
	}
	t.Run("load every kernel", func(t *testing.T) { checkLoads(t, loads) })
	t.Run("deal again on each stream", func(t *testing.T) { checkDeals(t, loads) })
	t.Run("precede each job's kernels", func(t *testing.T) {
		for name, job := range jobs(t) {
			for kernel := range launched(t, job.run) {
				if trialOf(kernel, job.simulation) < 0 {
					t.Errorf("%s launches %s, and its check does not", name, kernel)
				}
			}
		}
	})
	t.Run("catch any spoiled kernel", func(t *testing.T) {
		additions := simulation.Additions{Superspreading: 1}
		for kernel := range kernels.All() {
			for _, job := range []*simulation.Job{{Population: 600, Additions: additions}, {Leap: true, Additions: additions}, nil} {
				if i := trialOf(kernel, job); i >= 0 {
					expectCaught(t, kernel, trials.All[i])
					break
				}
			}
		}
	})
}

func checkLoads(t *testing.T, loads []map[string]load) {
	// These have a block for each outbreak or segment.
	simulating := []string{"exact_shared", "exact_round", "exact_start", "exact_last_step", "exact_count", "leap_additions"}
	// These have one for each slice of contacts, chunk of rows or fit. The rest have a thread.
	others := []string{"exact_hubs", "regression_hessian", "solve"}
	const manyBlocks = 96
	for kernel := range kernels.All() {
		var most load // in any one trial
		for _, l := range loads {
			most = load{blocks: max(most.blocks, l[kernel].blocks), wide: max(most.wide, l[kernel].wide)}
		}
		begins := func(start string) bool { return strings.HasPrefix(kernel, start) }
		if (kernel == "leap" || slices.ContainsFunc(simulating, begins)) && most.wide < gpu.StreamsPerDevice {
			t.Errorf("%s has %d launches of 512 blocks in a trial, and needs one for each stream", kernel, most.wide)
		}
		if most.blocks == 0 || slices.ContainsFunc(others, begins) && most.blocks < manyBlocks {
			t.Errorf("%s has %d blocks in a trial: add a trial, or enlarge one", kernel, most.blocks)
		}
	}
}

// checkDeals relies on a stream's dealing once for each launch of draws.
func checkDeals(t *testing.T, loads []map[string]load) {
	for _, name := range []string{"leaping with redraws", "queued launches"} {
		l := loads[slices.IndexFunc(trials.All, func(trial trials.Trial) bool { return trial.Name == name })]
		if deals := l["digest_deal"].launches; deals < 2*gpu.StreamsPerDevice {
			t.Errorf("the trial of %s deals %d times on %d streams", name, deals, gpu.StreamsPerDevice)
		}
		// Counts that come back, or a fallback, would put a wait between the launches.
		if name == "queued launches" && l["digest_pack"].launches+l["exact_start"].launches > 0 {
			t.Errorf("the trial of %s launches %v", name, l)
		}
	}
}

// job is some work, with what its check is chosen by.
type job struct {
	simulation *simulation.Job // nil for fits
	run        func(device, host backend.Backend) error
}

// jobs has each side of every choice between kernels.
func jobs(t *testing.T) map[string]job {
	all := map[string]job{}
	simulate := func(name string, o engine.SimulateOptions) {
		for variant, a := range map[string]simulation.Additions{
			"": {}, " with a time scale": {TimeScale: 0.5}, " with superspreading": {Superspreading: 0.01},
		} {
			o.TimeScale, o.Superspreading = a.TimeScale, a.Superspreading
			all[name+variant] = job{&simulation.Job{Population: o.Population, Leap: o.Method == "leap", Additions: a}, sweepOf(t, o)}
		}
	}
	usual := must(disease.Case("DC"))
	for _, population := range []int64{512, 513, 4096, 4097} {
		simulate(fmt.Sprint("a population of ", population), engine.SimulateOptions{Disease: usual, Population: population, Count: 2, Horizon: 2})
	}
	simulate("bands", engine.SimulateOptions{Disease: usual, Population: 8, Count: 900, Dt: 1})
	simulate("a small outbreak with hubs", engine.SimulateOptions{
		Disease: must(disease.Parse(900, "table:0.001=49,1=1", "constant")), Population: 100, Initial: 50, Count: 2, Dt: 1e-5,
	})
	simulate("leaping", engine.SimulateOptions{Disease: usual, Method: "leap", Population: 300, Count: 100, Horizon: 0.2})

	e := must(engine.Simulate(t.Context(), must(cpu.New(cpu.Options{})), engine.SimulateOptions{Disease: must(disease.Case("EC")), Dt: 0.5, Count: 100, MajorOnly: true}))
	for name, o := range map[string]engine.FitOptions{"": {}, " of the paper's": {Model: "paper"}, " with false reports": {TruePositive: 0.9, FalsePositive: 0.001}} {
		all["a pooled fit"+name] = job{run: func(device, _ backend.Backend) error {
			_, err := engine.Fit(t.Context(), device, e, o)
			return err
		}}
		all["single fits"+name] = job{run: func(device, _ backend.Backend) error {
			_, err := compare.EachFit(t.Context(), device, e.Slice(0, 2), o)
			return err
		}}
	}
	return all
}

func sweepOf(t *testing.T, o engine.SimulateOptions) func(device, host backend.Backend) error {
	return func(device, _ backend.Backend) error {
		_, err := compare.RunSweep(t.Context(), device, engine.SweepOptions{SimulateOptions: o}, compare.Wanted{Counts: true, Outcomes: true, Bands: true})
		return err
	}
}

const trialVariable = "EPIKERNEL_TRIAL"

// expectCaught runs a trial in a process of its own. A kernel that follows an address which a
// spoiled one never wrote ends that process, where a GPU would report an illegal address.
func expectCaught(t *testing.T, kernel string, trial trials.Trial) {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=TestOneTrial", "-test.timeout=1m")
	child.Env = append(os.Environ(), trialVariable+"="+trial.Name, "EPIKERNEL_DOUBLE=spoil0="+kernel)
	output, _ := child.CombinedOutput()
	signs := []string{"the trial failed: ", "signal arrived during cgo execution", "which is not on its device"}
	if !slices.ContainsFunc(signs, func(sign string) bool { return bytes.Contains(output, []byte(sign)) }) {
		t.Errorf("with %s spoiled, the trial of %s gave:\n%.2000s", kernel, trial.Name, output)
	}
}

func TestOneTrial(t *testing.T) {
	i := slices.IndexFunc(trials.All, func(trial trials.Trial) bool { return trial.Name == os.Getenv(trialVariable) })
	if i < 0 {
		t.Skip("only TestTheTrials runs this")
	}
	if err := trials.All[i].Run(t.Context(), must(cuda.New(cuda.Options{})), must(cpu.New(cpu.Options{}))); err != nil {
		t.Fatal("the trial failed: ", err)
	}
}
