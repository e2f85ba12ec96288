// Command epikernel simulates stochastic epidemics in bulk, and recovers a
// disease's attributes from counts of cases and recoveries.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/epikernel/epikernel/engine/fault"
)

const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// stopGrace is how long work has to clean up after Ctrl-C. A read that is
// blocked on a terminal or a pipe never sees the cancellation.
const stopGrace = 800 * time.Millisecond

func main() {
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		time.Sleep(stopGrace)
		os.Exit(exitStatus(ctx.Err()))
	})
	os.Exit(exitStatus(newApp(os.Args[1:], os.Stdout, os.Stderr).execute(ctx)))
}

// exitStatus reports an error to the user, and returns the status that goes with it.
func exitStatus(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(os.Stderr, "epikernel: interrupted")
		return exitFailed
	}
	fmt.Fprintln(os.Stderr, "epikernel:", printable(err.Error()))
	if errors.Is(err, fault.ErrInput) {
		return exitBadInput
	}
	return exitFailed
}
