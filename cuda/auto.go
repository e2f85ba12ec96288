package cuda

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
	"github.com/epikernel/epikernel/cuda/internal/trials"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/internal/hybrid"
	"github.com/epikernel/epikernel/internal/simulation"
)

// fitPatience is how long a fit waits for GPUs to open and pass their check. It
// is only for a hang, and leaves ample time for the driver to compile the kernels.
const fitPatience = 2 * time.Minute

// Auto returns a back end that is host, with help from the GPUs for large jobs.
// It loads no driver until then, unless o names devices: those open now, or give
// an error. A GPU is checked against host before it works, and host redoes the work
// of one that fails. Each such event is passed to warn, from any goroutine, one at
// a time, and never after Close. That closes host, and waits for no GPU.
//
// While a GPU helps to simulate, GOMAXPROCS is higher by one, for the threads that wait
// for it. That affects the whole process, and suspends the runtime's updates from a
// container's CPU limit. They resume afterwards if the variable GOMAXPROCS is unset and
// the value was the runtime's default, even if the program had set that same value itself.
func Auto(host backend.Backend, o Options, warn func(ensemble.Warning)) (backend.Backend, error) {
	m := &machine{host: host, warn: warn, patience: fitPatience, released: make(chan error, 1)}
	m.devices = sync.OnceValue(m.find)
	if len(o.Devices) > 0 {
		pool, err := gpu.Open(o.Devices)
		if err != nil {
			return nil, err
		}
		m.devices = sync.OnceValue(func() []func() *helper { return m.adopt(pool) })
		m.called = true
	}
	m.alive, m.stop = context.WithCancel(context.Background())
	return &hybrid.Backend{Backend: host, GPUs: m}, nil
}

// machine opens GPUs on demand.
type machine struct {
	host     backend.Backend
	patience time.Duration
	alive    context.Context
	stop     context.CancelFunc
	released chan error
	// devices has a function for each GPU, which opens it once, or returns nil.
	devices func() []func() *helper

	mutex  sync.Mutex
	warn   func(ensemble.Warning)
	called bool // devices may have been

	fitting sync.Once
	settled chan struct{} // closed when fitter is final
	fitter  *team
}

func (m *machine) find() []func() *helper {
	api, err := driver.Open()
	var found []gpu.Info
	if err == nil {
		found, err = gpu.Survey(api)
	}
	m.warnUnusable(err)
	devices := make([]func() *helper, len(found))
	for i, info := range found {
		devices[i] = sync.OnceValue(func() *helper {
			if m.alive.Err() != nil {
				return nil
			}
			d, err := gpu.OpenDevice(api, info)
			if m.warnUnusable(err); err != nil {
				return nil
			}
			return m.newHelper(d)
		})
	}
	return devices
}

func (m *machine) adopt(pool *gpu.Pool) (devices []func() *helper) {
	for _, d := range pool.Devices {
		devices = append(devices, sync.OnceValue(func() *helper { return m.newHelper(d) }))
	}
	return devices
}

// warnUnusable is silent for the many machines that simply have no GPU.
func (m *machine) warnUnusable(err error) {
	if err != nil && !errors.Is(err, driver.ErrAbsent) {
		m.warnf("gpu_unusable", "The work goes on without a GPU that cannot be used: %v. --backend cpu does not look for one.", err)
	}
}

func (m *machine) warnf(code, format string, args ...any) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.alive.Err() == nil && m.warn != nil {
		m.warn(ensemble.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
	}
}

// call reports whether the GPUs may still be used, and has Close release them.
func (m *machine) call() bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	open := m.alive.Err() == nil
	m.called = m.called || open
	return open
}

func (m *machine) Each(use func(hybrid.GPU)) {
	if m.call() {
		go m.each(func(_ int, h *helper) {
			defer spares.hold(h)()
			use(h)
		})
	}
}

// each calls use for every sound GPU at once, and waits.
func (m *machine) each(use func(i int, h *helper)) {
	var all sync.WaitGroup
	for i, open := range m.devices() {
		all.Go(func() {
			if h := open(); h != nil && h.alive.Err() == nil {
				use(i, h)
			}
		})
	}
	all.Wait()
}

func (m *machine) ForFits(ctx context.Context) hybrid.GPU {
	if !m.call() {
		return nil
	}
	m.fitting.Do(func() {
		m.settled = make(chan struct{})
		go m.settleFitter()
	})
	select {
	case <-m.settled:
		if m.fitter != nil && m.fitter.alive.Err() == nil {
			return m.fitter
		}
	case <-ctx.Done():
	}
	return nil
}

func (m *machine) settleFitter() {
	defer close(m.settled)
	checked := make(chan []*helper, 1)
	go func() {
		passed := make([]*helper, len(m.devices()))
		m.each(func(i int, h *helper) {
			if h.Check(nil) == nil {
				passed[i] = h
			}
		})
		checked <- slices.DeleteFunc(passed, func(h *helper) bool { return h == nil })
	}()
	select {
	case helpers := <-checked:
		if len(helpers) > 0 {
			m.fitter = m.newTeam(helpers)
		}
	case <-time.After(m.patience):
		m.warnf("gpu_unusable", "The GPUs were not open and checked after %v, so fits run on the CPU. --backend cpu does not wait for them.", m.patience)
	case <-m.alive.Done():
	}
}

func (m *machine) Close() <-chan error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.alive.Err() == nil {
		m.stop()
		go m.release(m.called)
	}
	return m.released
}

func (m *machine) release(called bool) {
	defer close(m.released)
	if !called {
		return
	}
	var failures []error
	for _, open := range m.devices() {
		if h := open(); h != nil {
			failures = append(failures, h.backend.Close())
		}
	}
	m.released <- errors.Join(failures...)
}

// helper is one GPU of a machine.
type helper struct {
	machine *machine
	backend *Backend
	alive   context.Context
	stop    context.CancelFunc
	failed  sync.Once
	trials  []func() error // each runs the trial of its index once
}

func (m *machine) newHelper(d *gpu.Device) *helper {
	h := &helper{machine: m, backend: newBackend(gpu.NewPool(d))}
	h.alive, h.stop = context.WithCancel(m.alive)
	for _, t := range trials.All {
		h.trials = append(h.trials, sync.OnceValue(func() error { return h.backend.undergo(h.alive, t, m.host) }))
	}
	return h
}

func (h *helper) Backend() backend.Backend { return h.backend }

func (h *helper) Alive() context.Context { return h.alive }

// Check takes nil for fits.
func (h *helper) Check(job *simulation.Job) error {
	for i, t := range trials.All {
		if !t.For(job) {
			continue
		}
		if err := h.trials[i](); err != nil {
			h.retire("gpu_rejected", "The work goes on without a GPU: %v. --backend cpu skips the check.", err)
			return err
		}
	}
	return nil
}

func (h *helper) Fail(err error) {
	h.retire("gpu_failed", "A GPU failed, so its work is done again without it, which changes no result: %v.", err)
}

func (h *helper) retire(code, format string, err error) {
	h.failed.Do(func() {
		if h.alive.Err() == nil {
			h.machine.warnf(code, format, err)
		}
		h.stop()
	})
}

// team is the GPUs that share fits. They fail as one, since a fit's data is dealt among them.
type team struct {
	helper
	members []*helper
}

func (m *machine) newTeam(members []*helper) *team {
	t := &team{helper: helper{machine: m}, members: members}
	t.alive, t.stop = context.WithCancel(m.alive)
	var devices []*gpu.Device
	for _, h := range members {
		devices = append(devices, h.backend.pool.Devices...)
		context.AfterFunc(h.alive, t.stop)
	}
	t.backend = newBackend(gpu.NewPool(devices...))
	return t
}

func (t *team) Fail(err error) {
	t.retire("gpu_failed", "A GPU failed, so the fits that were left run on the CPU, and their last digits may differ from the GPU's: %v.", err)
	for _, h := range t.members {
		h.stop()
	}
}
