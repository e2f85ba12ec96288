package cuda_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/cuda/internal/compare"
	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/simulation"
)

func expectError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want an error with %q", err, phrase)
		}
	}
}

func TestWithoutADriverTheErrorNamesIt(t *testing.T) {
	if _, err := cuda.Devices(); err == nil {
		t.Skip("this machine has a driver")
	}
	_, err := cuda.New(cuda.Options{})
	if expectError(t, err, "CUDA", "driver"); strings.Contains(err.Error(), "No such file") && !errors.Is(err, driver.ErrAbsent) {
		t.Errorf("%v does not count as absence", err)
	}
}

func TestUnusableDriversAndDevicesAreExplained(t *testing.T) {
	for settings, phrases := range map[string][]string{
		"version=10020":                          {"NVIDIA driver is too old", "CUDA 10.2", "release 450"},
		"devices=0":                              {"NVIDIA driver sees no GPU", "CUDA_VISIBLE_DEVICES"},
		"capability0=61":                         {"CUDA device 0", "6.1", "newer GPU"},
		"prohibited=0":                           {"CUDA device 0", "--compute-mode"},
		"fail_in=cuInit fail_at=1 fail_with=34":  {"stub", "install NVIDIA's driver"},
		"fail_in=cuInit fail_at=1 fail_with=803": {"NVIDIA driver's library and kernel module", "reboot"},
		"fail_in=cuDevicePrimaryCtxRetain fail_at=1 fail_with=46": {"CUDA device 0", "another program"},
	} {
		t.Run(settings, func(t *testing.T) {
			double.Need(t, settings)
			_, err := cuda.New(cuda.Options{})
			expectError(t, err, phrases...)
		})
	}
}

func TestOnlyALackOfDriverOrGPUCountsAsAbsence(t *testing.T) {
	for settings, absent := range map[string]bool{
		"devices=0": true, "capability0=61": true, "version=10020": false, "prohibited=0": false,
		"fail_in=cuInit fail_at=1 fail_with=803": false, "fail_in=cuInit fail_at=1 fail_with=999": false,
	} {
		t.Run(settings, func(t *testing.T) {
			double.Need(t, settings)
			if _, err := cuda.New(cuda.Options{}); err == nil || errors.Is(err, driver.ErrAbsent) != absent {
				t.Errorf("got %v, and want absence to be %v", err, absent)
			}
		})
	}
}

func TestChoosingDevices(t *testing.T) {
	b := openDouble(t, "devices=3 capability1=61 version=11000")
	if used := b.Devices(); len(used) != 2 || used[1].Index != 2 {
		t.Errorf("it uses %v, want devices 0 and 2", used)
	}
	all, err := cuda.Devices()
	must(t, err)
	if want := (cuda.Device{Index: 2, Name: "epikernel test double", Memory: 2 << 30, Major: 8, Minor: 6, TestDouble: true}); all[2] != want {
		t.Errorf("got %v, want %v", all[2], want)
	}
	expectError(t, all[1].Unusable, "6.1")
	_, err = cuda.New(cuda.Options{Devices: []int{0, 1}})
	expectError(t, err, "CUDA device 1", "6.1")
	for _, indices := range [][]int{{3}, {-1}, {0, 0}} {
		if _, err := cuda.New(cuda.Options{Devices: indices}); !errors.Is(err, fault.ErrInput) {
			t.Errorf("devices %v: got %v, want an input error", indices, err)
		}
	}
}

func TestVerifyPassesASoundDeviceAndLaunchesEveryKernel(t *testing.T) {
	must(t, open(t).Verify(t.Context(), reference.New()))
	for name := range kernels.All() {
		expectCount(t, name, 1, many)
	}
}

func TestVerifyNamesTheFaultyDevice(t *testing.T) {
	if testing.Short() {
		t.Skip("it checks a whole sound device first")
	}
	b := openDouble(t, "devices=2 spoil1=exact_round")
	expectError(t, b.Verify(t.Context(), reference.New()), "CUDA device 1", "failed its check", "large exact")
}

func TestTheCompilersLogReachesTheUser(t *testing.T) {
	b := openDouble(t, "jit_error=something-odd")
	expectError(t, b.Verify(t.Context(), reference.New()), "INVALID_PTX", "something-odd", "update the NVIDIA driver")
}

func TestWorkAfterCloseIsAnError(t *testing.T) {
	b := open(t)
	must(t, b.Close())
	expectError(t, b.Verify(t.Context(), reference.New()), "closed")
}

func TestOutOfMemoryShrinksTheBatch(t *testing.T) {
	for population, count := range map[int64]int{256: 600, 20_000: 9} {
		t.Run(fmt.Sprint(population), func(t *testing.T) {
			b := openDouble(t, "memory=1000000000 taken=999500000")
			matchExact(t, b, backend.Simulation{Disease: paperCase(t, "EC"), Population: population}, count)
			expectCount(t, "refusals", 1, many)
		})
	}
}

func TestBatchesFitFreeMemory(t *testing.T) {
	b := openDouble(t, "memory=2000000")
	matchExact(t, b, backend.Simulation{Disease: paperCase(t, "EC"), Population: 20_000}, 20)
	expectCount(t, "refusals", 0, 0)

	job := simulation.Job{Disease: paperCase(t, "EC"), Population: 1_000_000, Initial: 1, Dt: 0.05}
	expectError(t, compare.Simulation(t.Context(), b, b, &job, streams(1)), "CUDA device 0", "OUT_OF_MEMORY", "cpu back end")
	matchExact(t, b, backend.Simulation{Disease: job.Disease, Population: 100}, 3)
}

// session opens a back end, does a little of each kind of work, and closes it.
func session(ctx context.Context, jobs []simulation.Job) (results []any, err error) {
	b, err := cuda.New(cuda.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, b.Close()) }()
	for _, job := range jobs {
		outbreaks, err := compare.Outbreaks(ctx, b, &job, streams(2))
		if err != nil {
			return nil, err
		}
		results = append(results, outbreaks)
	}
	problem, kernel := regression(1, 3, 20)
	quantities, err := compare.Quantities(ctx, b, problem, kernel)
	return append(results, quantities), err
}

func TestAFailureAtAnyCallLeaksNothingAndSpoilsNothing(t *testing.T) {
	double.Need(t, "")
	jobs := []simulation.Job{
		{Disease: parseDisease(t, 2, "fixed:1", "constant"), Population: 20, Initial: 2, Dt: 0.5},
		{Disease: parseDisease(t, 90, "table:0.001=49,1=1", "constant"), Population: 4100, Initial: 40, Dt: 0.0001, Steps: 1},
		{Disease: parseDisease(t, 1, "fixed:1", "constant"), Population: 4100, Initial: 2, Dt: 0.5, Steps: 1, Additions: additions{schedule: "0.2=2"}.parse(t)},
		{Disease: parseDisease(t, 0, "fixed:1", "constant"), Population: 900, Initial: 200, Dt: 0.5, Leap: true},
	}
	want, err := session(t.Context(), jobs)
	must(t, err)
	expectCount(t, "exact_hubs", 1, many)
	calls, stride := double.Count("calls"), 1
	if testing.Short() {
		stride = 7
	}
	for name, code := range map[string]int{"UNKNOWN": 999, "ILLEGAL_ADDRESS": 700, "OUT_OF_MEMORY": 2} {
		survived := 0
		for call := 1; call <= calls; call += stride {
			double.Configure(t, fmt.Sprintf("fail_at=%d fail_with=%d", call, code))
			switch got, err := session(t.Context(), jobs); {
			case err != nil:
				expectError(t, err, name)
			case !reflect.DeepEqual(got, want):
				t.Error("the results changed")
			default:
				survived++
			}
			expectCount(t, "injected", 1, 1)
			if double.Check(t); t.Failed() {
				t.Fatalf("after call %d of %d failed with %s", call, calls, name)
			}
		}
		t.Logf("%s: the work survived %d failures of %d calls", name, survived, calls)
	}
}
