package gpu

import (
	"runtime"
	"slices"
	"testing"

	"github.com/epikernel/epikernel/cuda/internal/double"
	"github.com/epikernel/epikernel/cuda/internal/kernels"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T) *Pool {
	t.Helper()
	p, err := Open(nil)
	must(t, err)
	t.Cleanup(func() { must(t, p.Close()) })
	return p
}

func TestArgumentsMustMatchThePTX(t *testing.T) {
	k := &kernels.Kernel{Name: "k", Parameters: []string{"u64", "u32", "f64"}}
	words, err := encode(k, []any{Buffer[byte]{address: 512}, int32(-1), 2.0})
	if want := []uint64{512, 1<<32 - 1, 1 << 62}; err != nil || !slices.Equal(words, want) {
		t.Errorf("got %x, %v, want %x", words, err, want)
	}
	for _, args := range [][]any{
		{uint64(0), uint32(0)},
		{uint64(0), uint32(0), 0.0, 0.0},
		{uint32(0), uint32(0), 0.0},
		{uint64(0), 0, 0.0},
		{uint64(0), uint32(0), float32(0)},
		{uint64(0), uint32(0), uint64(0)},
	} {
		if _, err := encode(k, args); err == nil {
			t.Errorf("%#v was accepted", args)
		}
	}
}

func roundTrip(t *testing.T, p *Pool) {
	t.Helper()
	for _, length := range []int{0, 1, stagingBytes/4 - 1, stagingBytes / 4, stagingBytes/2 + 3} {
		sent, received := make([]uint32, length), make([]uint32, length)
		for i := range sent {
			sent[i] = uint32(i + length)
		}
		_, err := p.Batch(t.Context(), 1, func(s *Stream, _ int) error {
			Upload(s, []byte{1, 2, 3})
			Upload(s, sent).Read(s, received)
			return nil
		})
		if err != nil || !slices.Equal(sent, received) {
			t.Errorf("%d values did not come back: %v", length, err)
		}
	}
}

func TestCopiesOfAnySize(t *testing.T) {
	double.NeedDriver(t)
	roundTrip(t, open(t))
}

func TestCopiesWithoutPageLockedMemory(t *testing.T) {
	double.Need(t, "fail_in=cuMemAllocHost fail_at=1 fail_for=9 fail_with=2")
	if roundTrip(t, open(t)); double.Count("pageable_copies") == 0 {
		t.Error("the copies were page-locked")
	}
}

func TestWaitsSleepWhereTheDriverAllows(t *testing.T) {
	for settings, sleeps := range map[string]bool{"": true, "fail_in=cuEventCreate fail_at=1 fail_for=9 fail_with=801": false} {
		t.Run(settings, func(t *testing.T) {
			double.Need(t, settings)
			roundTrip(t, open(t))
			if asleep, spinning := double.Count("cuEventSynchronize"), double.Count("cuStreamSynchronize"); (asleep > 0) != sleeps || (spinning == 0) != sleeps {
				t.Errorf("%d waits slept, and %d spun", asleep, spinning)
			}
		})
	}
}

func TestTheCallersContextIsPutBack(t *testing.T) {
	double.Need(t, "devices=2")
	runtime.LockOSThread() // for good: the thread ends with the test
	p := open(t)
	api, theirs := p.Devices[0].api, p.Devices[1].context
	must(t, api.SetContext(theirs))
	roundTrip(t, NewPool(p.Devices[0]))
	if current, err := api.CurrentContext(); err != nil || current != theirs {
		t.Errorf("the context is %x, %v, want %x", current, err, theirs)
	}
}
