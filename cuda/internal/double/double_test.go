package double_test

import (
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
)

// rig is device 0 with its context current, a stream, 64 bytes and a kernel.
type rig struct {
	driver.API
	context, other driver.Context
	stream         driver.Stream
	memory         driver.Pointer
	design         driver.Function
}

func newRig(t *testing.T) *rig {
	t.Helper()
	double.Need(t, "devices=2")
	runtime.LockOSThread() // for good: the thread ends with the test
	api, err := driver.Open()
	must(t, err)
	r := &rig{API: api}
	for ordinal, context := range []*driver.Context{&r.context, &r.other} {
		device, err := r.Device(ordinal)
		must(t, err)
		*context, err = r.RetainContext(device)
		must(t, err)
		t.Cleanup(func() { must(t, r.ReleaseContext(device)) })
	}
	must(t, r.SetContext(r.context))
	r.stream, err = r.CreateStream()
	must(t, err)
	r.memory, err = r.Alloc(64)
	must(t, err)
	module, err := r.LoadModule(kernels.All()["regression_design"].PTX)
	must(t, err)
	r.design, err = r.Function(module, "regression_design")
	must(t, err)
	t.Cleanup(func() {
		must(t, r.SetContext(r.context))
		_, _, _ = r.DestroyStream(r.stream), r.Free(r.memory), r.UnloadModule(module) // the context may be dead
	})
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// launch asks for a number of zeros at out.
func (r *rig) launch(grid driver.Grid, threads int, out driver.Pointer, entries uint64) error {
	return r.Launch(r.design, grid, threads, []uint64{0, 0, 0, 0, 1, entries, uint64(out)}, r.stream)
}

func (r *rig) loadEdited(old, replacement string) (driver.Module, error) {
	return r.LoadModule(strings.ReplaceAll(kernels.All()["regression_design"].PTX, old, replacement))
}

func TestMisuseIsRefusedAndCounted(t *testing.T) {
	one, host := driver.Grid{X: 1, Y: 1}, make([]byte, 65)
	for name, misuse := range map[string]func(*rig) error{
		"no context": func(r *rig) error {
			_ = r.SetContext(0)
			return r.Synchronize(r.stream)
		},
		"another device's context": func(r *rig) error {
			_ = r.SetContext(r.other)
			return r.launch(one, 256, r.memory, 8)
		},
		"no blocks":               func(r *rig) error { return r.launch(driver.Grid{Y: 1}, 256, r.memory, 8) },
		"too many rows of blocks": func(r *rig) error { return r.launch(driver.Grid{X: 1, Y: 65536}, 256, r.memory, 8) },
		"too many threads":        func(r *rig) error { return r.launch(one, 257, r.memory, 8) },
		"a host pointer":          func(r *rig) error { return r.launch(one, 256, driver.Pointer(uintptr(unsafe.Pointer(&host[0]))), 8) },
		"a copy in past the end":  func(r *rig) error { return r.CopyIn(r.memory, host, r.stream) },
		"a copy out past the end": func(r *rig) error { return r.CopyOut(host[:8], r.memory+60, r.stream) },
		"freeing a part":          func(r *rig) error { return r.Free(r.memory + 8) },
		"freeing memory in use": func(r *rig) error {
			p, _ := r.Alloc(64)
			_, _ = r.launch(one, 256, p, 8), r.Free(p)
			return r.Synchronize(r.stream)
		},
		"PTX that differs from its source": func(r *rig) error {
			module, _ := r.loadEdited(".param .u32 regression_design_param_1", ".param .u64 regression_design_param_1")
			defer r.UnloadModule(module) //nolint:errcheck // a leak would fail the test
			_, err := r.Function(module, "regression_design")
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			err := misuse(newRig(t))
			if violations := double.Forgive(); err == nil || violations != 1 {
				t.Errorf("got %v and %d violations, want an error and 1", err, violations)
			}
		})
	}
}

func TestBadPTXIsRefused(t *testing.T) {
	r := newRig(t)
	for objection, edit := range map[string][2]string{
		"too much shared data": {"[4096]", "[49152]"},
		"unresolved symbol":    {".address_size 64", ".address_size 64\n.extern .func log();"},
		"newer than the":       {"sm_70", "sm_90"},
		"unsupported .version": {".version 7.0", ".version 9.9"},
	} {
		if _, err := r.loadEdited(edit[0], edit[1]); err == nil || !strings.Contains(err.Error(), objection) {
			t.Errorf("got %v, want %q", err, objection)
		}
	}
}

func TestWorkRunsOnlyWhenWaitedFor(t *testing.T) {
	r := newRig(t)
	p, err := r.AllocHost(64)
	must(t, err)
	host := unsafe.Slice((*byte)(p), 64)
	host[0] = 1
	must(t, r.launch(driver.Grid{X: 1, Y: 1}, 256, r.memory, 7))
	must(t, r.CopyOut(host, r.memory, r.stream))
	before := host[0]
	must(t, r.Synchronize(r.stream))
	if before != 1 || host[0] != 0 || host[56] == 0 {
		t.Errorf("the first byte went from %d to %d, and an unwritten one is %d", before, host[0], host[56])
	}
	must(t, r.FreeHost(p))
}

func TestTheHostCannotReadDeviceMemory(t *testing.T) {
	r := newRig(t)
	debug.SetPanicOnFault(true)
	defer func() {
		if recover() == nil {
			t.Error("there was no fault")
		}
	}()
	t.Log(**(**byte)(unsafe.Pointer(&r.memory)))
}

func TestTrafficIsCountedAndLogged(t *testing.T) {
	r, log := newRig(t), filepath.Join(t.TempDir(), "calls")
	double.Configure(t, "devices=2 log="+log)
	p, err := r.AllocHost(64)
	must(t, err)
	host := unsafe.Slice((*byte)(p), 64)
	must(t, r.CopyIn(r.memory, host[:24], r.stream))
	must(t, r.launch(driver.Grid{X: 1, Y: 1}, 256, r.memory, 7))
	must(t, r.CopyOut(host[:40], r.memory, r.stream))
	must(t, r.Synchronize(r.stream))
	must(t, r.FreeHost(p))
	for name, want := range map[string]int{"bytes_in": 24, "launches": 1, "bytes_out": 40, "waits": 1} {
		if got := double.Count(name); got != want {
			t.Errorf("%s is %d, want %d", name, got, want)
		}
	}
	calls, err := os.ReadFile(log)
	must(t, err)
	if want := "cuLaunchKernel\nregression_design\ncuMemcpyDtoHAsync_v2\n"; !strings.Contains(string(calls), want) {
		t.Errorf("the log is %q, want it to hold %q", calls, want)
	}
}

// Only the least time is asserted, which no load on the machine can break.
func TestSlowedWorkTakesItsTime(t *testing.T) {
	r := newRig(t)
	for _, settings := range []string{"block_us0=10000", "delay_cuLaunchKernel=30"} {
		double.Configure(t, "devices=2 "+settings)
		start := time.Now()
		must(t, r.launch(driver.Grid{X: 3, Y: 1}, 256, r.memory, 7))
		must(t, r.Synchronize(r.stream))
		if took := time.Since(start); took < 30*time.Millisecond {
			t.Errorf("%s: took %v", settings, took)
		}
	}
}

func TestAHungCallBlocksNoOtherAndEndsWithTheSettings(t *testing.T) {
	r := newRig(t)
	double.Configure(t, "devices=2 hang_in=cuDeviceGet")
	returned := make(chan error, 1)
	go func() {
		_, err := r.Device(0)
		returned <- err
	}()
	for double.Count("hangs") == 0 {
		time.Sleep(time.Millisecond)
	}
	must(t, r.Synchronize(r.stream))
	if len(returned) > 0 {
		t.Error("the call returned")
	}
	double.Configure(t, "devices=2")
	must(t, <-returned)
}
