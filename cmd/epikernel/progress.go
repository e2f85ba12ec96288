package main

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/epikernel/epikernel/cmd/epikernel/internal/stream"
	"github.com/epikernel/epikernel/engine/ensemble"
)

const (
	progressDelay  = 500 * time.Millisecond // shorter work shows no bar
	progressRedraw = 100 * time.Millisecond
)

// progress is a bar with the time left, drawn only on a terminal. The Python package draws its own.
type progress struct {
	terminal *os.File
	stream   *stream.Stream
	label    string
	began    time.Time
	bar      *progressbar.ProgressBar
}

func (a *app) newProgress(label string) *progress {
	return &progress{terminal: a.progressTerminal(), stream: a.stream, label: label, began: time.Now()}
}

// progressTerminal returns where bars are drawn, or nil if they are not.
func (a *app) progressTerminal() *os.File {
	if file, ok := a.stderr.(*os.File); ok && !a.quiet && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}

// warnBesideProgress is warn while a bar may be showing. The warning takes the
// bar's line, which is shorter, and the bar goes on below it.
func (a *app) warnBesideProgress(w ensemble.Warning) {
	if terminal := a.progressTerminal(); terminal != nil {
		fmt.Fprint(terminal, "\r")
	}
	a.warn(w)
}

// update has the shape of the engine's Progress callbacks.
func (p *progress) update(done, total int) {
	if p.stream != nil {
		p.stream.Progress(p.label, done, total)
	}
	if p.terminal == nil || total < 1 || time.Since(p.began) < progressDelay {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetDescription(p.label),
			progressbar.OptionSetWidth(20),
			progressbar.OptionThrottle(progressRedraw),
			progressbar.OptionClearOnFinish(),
		)
	}
	if p.bar.GetMax() != total {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(done) // a bar that cannot be drawn must not fail the work
}

// clear removes the bar. Call it before printing anything else.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// updateBesideOutput is update for work that prints rows as it goes. On a
// terminal those rows are the progress, and a bar would break them up.
func (p *progress) updateBesideOutput(done, total int) {
	if p.stream != nil || p.terminal != nil && !term.IsTerminal(int(os.Stdout.Fd())) {
		p.update(done, total)
	}
}
