package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/engine/backend"
)

// backendFlags are the flags of the commands that do batch work.
type backendFlags struct {
	name           string
	instructionSet string
}

func (f *backendFlags) register(cmd *cobra.Command) {
	addChoice(cmd, &f.name, "backend", "where the work runs", "auto", "reference", "cpu", "cuda")
	cmd.Flags().StringVar(&f.instructionSet, "instruction-set", "", "the cpu back end's `set`, from 'epikernel devices' (default: the fastest)")
	suggest(cmd, "instruction-set", cpu.InstructionSets())
}

// with opens the chosen back end, does the work on it, and closes it.
func (f *backendFlags) with(cmd *cobra.Command, a *app, work func(backend.Backend) error) error {
	b, err := f.open(cmd, a)
	if err != nil {
		return err
	}
	return errors.Join(work(b), b.Close())
}

func (f *backendFlags) open(_ *cobra.Command, a *app) (backend.Backend, error) {
	if f.name == "reference" {
		return reference.New(), nil
	}
	return cpu.New(cpu.Options{Threads: a.threads, InstructionSet: f.instructionSet})
}
