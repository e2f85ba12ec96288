package frontier

import "sync"

// Pool shares threads' working memory among simulators, since a sweep may make
// one for every outbreak. It keeps the memory while any of them is open. The zero
// value is ready.
type Pool struct {
	mutex      sync.Mutex
	simulators int
	idle       []*state
	spare      sync.Pool // for a study's next run, unless the collector comes first
}

func (p *Pool) open() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.simulators++
}

func (p *Pool) close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.simulators--; p.simulators == 0 {
		for _, s := range p.idle {
			p.spare.Put(s)
		}
		p.idle = nil
	}
}

func (p *Pool) take(job *settings) (s *state) {
	p.mutex.Lock()
	if last := len(p.idle) - 1; last >= 0 {
		s, p.idle[last], p.idle = p.idle[last], nil, p.idle[:last]
	}
	p.mutex.Unlock()
	if s == nil {
		s, _ = p.spare.Get().(*state)
	}
	if s == nil {
		s = &state{}
	}
	s.setJob(job)
	return s
}

func (p *Pool) release(s *state) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, s)
}
