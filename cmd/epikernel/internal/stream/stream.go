// Package stream is what the command says to the Python package, in place of
// its usual output. Each message is a line "KIND SIZE", and then that many bytes.
//
// A wheel holds both ends, so the kinds may change freely. python/src/epikernel/_engine.py reads them.
package stream

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"sync"
	"time"
)

// beat is the time between messages of progress. They go out even when nothing has
// changed, so that Python wakes to see Ctrl-C, and the command learns if Python has gone.
const beat = 100 * time.Millisecond

// Stream sends messages from any goroutine. After a write has failed, it drops the rest.
type Stream struct {
	lock     sync.Mutex
	out      *bufio.Writer
	progress progress
	timer    *time.Timer
	closed   bool
}

type progress struct {
	Label string `json:"label"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
}

// New starts a stream, which calls lost if nobody reads it any more.
func New(w io.Writer, lost func()) *Stream {
	s := &Stream{out: bufio.NewWriterSize(w, 64<<10)}
	s.lock.Lock()
	defer s.lock.Unlock()
	s.timer = time.AfterFunc(beat, func() {
		s.lock.Lock()
		defer s.lock.Unlock()
		if s.closed {
			return
		}
		if s.sendJSON("progress", s.progress) != nil || s.out.Flush() != nil {
			lost()
			return
		}
		s.timer.Reset(beat)
	})
	return s
}

// Progress sets what the next beat says.
func (s *Stream) Progress(label string, done, total int) {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.progress = progress{label, done, total}
}

// Send sends bytes.
func (s *Stream) Send(kind string, payload []byte) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.send(kind, payload)
}

// SendJSON sends a value.
func (s *Stream) SendJSON(kind string, value any) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.sendJSON(kind, value)
}

func (s *Stream) send(kind string, payload []byte) error {
	fmt.Fprintf(s.out, "%s %d\n", kind, len(payload))
	_, err := s.out.Write(payload)
	return err
}

func (s *Stream) sendJSON(kind string, value any) error {
	payload, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return s.send(kind, payload)
}

// Writer returns a writer that sends each write as a message.
func (s *Stream) Writer(kind string) io.Writer { return kindWriter{s, kind} }

type kindWriter struct {
	stream *Stream
	kind   string
}

func (w kindWriter) Write(payload []byte) (int, error) {
	if err := w.stream.Send(w.kind, payload); err != nil {
		return 0, err
	}
	return len(payload), nil
}

// Close ends the beats, and returns the first error of any write.
func (s *Stream) Close() error {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.closed = true
	s.timer.Stop()
	return s.out.Flush()
}
