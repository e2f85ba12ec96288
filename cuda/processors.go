package cuda

import (
	"os"
	"runtime"
	"sync"
)

// spareProcessors raises GOMAXPROCS by one for each GPU that has users. A thread that sleeps in the driver
// holds its Go processor until the runtime notices, which can take 20 ms from one of the host's workers.
type spareProcessors struct {
	mutex     sync.Mutex
	users     map[*helper]int
	raisedTo  int
	automatic bool // the runtime chose GOMAXPROCS, and nobody else has changed it since
}

// spares serves every back end, as GOMAXPROCS is the process's.
var spares = spareProcessors{users: map[*helper]int{}}

// hold keeps a GPU's spare processor until release is called.
func (s *spareProcessors) hold(h *helper) (release func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.users) == 0 {
		s.raisedTo, s.automatic = runtime.GOMAXPROCS(0), processorsAreDefault()
	}
	if s.users[h]++; s.users[h] == 1 {
		s.add(1)
	}
	return func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if s.users[h]--; s.users[h] > 0 {
			return
		}
		delete(s.users, h)
		if s.add(-1); len(s.users) == 0 && s.automatic {
			runtime.SetDefaultGOMAXPROCS() // which follows a container's limit again
		}
	}
}

func (s *spareProcessors) add(n int) {
	now := runtime.GOMAXPROCS(0)
	s.automatic, s.raisedTo = s.automatic && now == s.raisedTo, max(now+n, 1)
	runtime.GOMAXPROCS(s.raisedTo)
}

// processorsAreDefault tries the default and compares, as the runtime does not say who set GOMAXPROCS.
func processorsAreDefault() bool {
	if os.Getenv("GOMAXPROCS") != "" {
		return false
	}
	before := runtime.GOMAXPROCS(0)
	runtime.SetDefaultGOMAXPROCS()
	return runtime.GOMAXPROCS(before) == before
}
