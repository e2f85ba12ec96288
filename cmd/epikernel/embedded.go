package main

import (
	"bufio"
	"cmp"
	"context"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/cmd/epikernel/internal/stream"
	"github.com/epikernel/epikernel/engine"
	"github.com/epikernel/epikernel/internal/simulation"
)

// embeddedFlag is how the Python package runs the command. It is hidden, and no part of the interface.
// Its value lists what simulate is to send beside its summary: any of series and outcomes.
const embeddedFlag = "embedded"

func (a *app) addEmbeddedFlag(root *cobra.Command) {
	root.PersistentFlags().StringSliceVar(&a.embeddedParts, embeddedFlag, nil, "send messages to the Python package")
	cobra.CheckErr(root.PersistentFlags().MarkHidden(embeddedFlag))
}

// embedded does the work with its text, JSON, notes, warnings and progress on a stream, if the flag asks for that.
func (a *app) embedded(cmd *cobra.Command, work func() error) error {
	if !cmd.Flags().Changed(embeddedFlag) {
		return work()
	}
	signal.Ignore(syscall.SIGPIPE) // which would end the process before it removes its drafts
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()
	cmd.SetContext(ctx)
	a.stream = stream.New(a.rawStdout, cancel)
	a.stdout.Reset(a.stream.Writer("text"))
	return cmp.Or(work(), a.flush(), a.stream.Close())
}

// streamRun says what size the arrays will have, and adds the receivers that fill them.
func (c *simulateCommand) streamRun(r *simulateRun) error {
	o := r.options
	from, to := o.Shard.Range(r.sweep.Outbreaks())
	if slices.Contains(c.embeddedParts, "series") {
		addReceiver(&r.outputs.Outbreaks, c.stream.Simulated())
	}
	if slices.Contains(c.embeddedParts, "outcomes") {
		addReceiver(&r.outputs.Outcomes, c.stream.Outcomes())
	}
	if o.Rows != nil && len(c.embeddedParts) > 0 {
		names := bufio.NewWriter(c.stream.Writer("scenarios")) // a name is one line
		addReceiver(&r.outputs.Scenario, func(s *engine.ScenarioResult) error {
			_, err := names.WriteString(s.Name + "\n")
			if err == nil && (s.Row+1)*o.Count >= to { // the shard's last
				return names.Flush()
			}
			return err
		})
	}
	return c.stream.SendJSON("plan", map[string]int{
		"first": from, "outbreaks": to - from, "count": o.Count, "horizon_steps": int(simulation.HorizonSteps(o.Horizon, o.Dt)),
	})
}
