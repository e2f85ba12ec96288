package cuda

import (
	"runtime"
	"sync"
	"testing"
	"time"
)

// withDefaultProcessors waits for the GPUs of earlier tests to leave, and returns the runtime's own choice.
func withDefaultProcessors(t *testing.T) int {
	t.Setenv("GOMAXPROCS", "")
	for held := true; held; time.Sleep(time.Millisecond) {
		spares.mutex.Lock()
		held = len(spares.users) > 0
		spares.mutex.Unlock()
	}
	before := runtime.GOMAXPROCS(0)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
	runtime.SetDefaultGOMAXPROCS()
	return runtime.GOMAXPROCS(0)
}

func TestSpareProcessorsOfSeveralBackEndsAddUp(t *testing.T) {
	const gpus = 8
	usual := withDefaultProcessors(t)
	var holding, released sync.WaitGroup
	leave := make(chan struct{})
	for range gpus {
		h := &helper{machine: &machine{}}
		for range 2 {
			holding.Add(1)
			released.Go(func() {
				defer spares.hold(h)()
				holding.Done()
				<-leave
			})
		}
	}
	holding.Wait()
	during := runtime.GOMAXPROCS(0)
	close(leave)
	released.Wait()
	if after := runtime.GOMAXPROCS(0); during != usual+gpus || after != usual || !spares.automatic {
		t.Errorf("GOMAXPROCS went from %d to %d to %d, and automatic is %v", usual, during, after, spares.automatic)
	}
}

func TestSpareProcessorsKeepAProgramsOwnSetting(t *testing.T) {
	own := withDefaultProcessors(t) + 3
	release := spares.hold(&helper{})
	runtime.GOMAXPROCS(own + 1)
	if release(); runtime.GOMAXPROCS(0) != own {
		t.Errorf("a setting made meanwhile ended as %d, want %d", runtime.GOMAXPROCS(0), own)
	}
	if spares.hold(&helper{})(); runtime.GOMAXPROCS(0) != own {
		t.Errorf("a setting made before ended as %d, want %d", runtime.GOMAXPROCS(0), own)
	}
}
