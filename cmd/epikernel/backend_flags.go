package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/fault"
	"github.com/epikernel/epikernel/internal/hybrid"
)

// backendFlags are the flags of the commands that do batch work.
type backendFlags struct {
	name           string
	instructionSet string
	devices        []int
}

func (f *backendFlags) register(cmd *cobra.Command) {
	addChoice(cmd, &f.name, "backend", "where the work runs", "auto", "reference", "cpu", "cuda")
	cmd.Flags().StringVar(&f.instructionSet, "instruction-set", "", "the cpu back end's `set`, from 'epikernel devices' (default: the fastest)")
	cmd.Flags().IntSliceVar(&f.devices, "device", nil, "the `numbers` of the GPUs to share the work, such as 0,1 (default: all)")
	suggest(cmd, "instruction-set", cpu.InstructionSets())
}

// with opens the chosen back end, does the work on it, and closes it.
func (f *backendFlags) with(a *app, work func(backend.Backend) error) error {
	b, err := f.open(a)
	if err != nil {
		return err
	}
	if err := errors.Join(work(b), b.Close()); err != nil {
		return err
	}
	if auto, ok := b.(*hybrid.Backend); ok && auto.Simulated.Load() > 0 {
		a.notef("GPUs simulated %d of the outbreaks.", auto.Simulated.Load())
	}
	return nil
}

func (f *backendFlags) wantsCPU() bool { return f.name == "cpu" || f.instructionSet != "" }

// check refuses what no machine could run.
func (f *backendFlags) check() error {
	wantsGPU := f.name == "cuda" || len(f.devices) > 0
	if wantsGPU && f.wantsCPU() || f.name == "reference" && (wantsGPU || f.wantsCPU()) {
		return fault.Inputf("--device belongs to --backend cuda or auto, and --instruction-set to --backend cpu, which uses no GPU")
	}
	if sets := []string{"avx512", "avx2", "neon", "portable"}; f.instructionSet != "" && !slices.Contains(sets, f.instructionSet) {
		return fault.Inputf("--instruction-set is %q: it must be one of %s", f.instructionSet, strings.Join(sets, ", "))
	}
	return nil
}

func (f *backendFlags) open(a *app) (backend.Backend, error) {
	// Made first so that its flags are checked whichever back end runs.
	host, err := cpu.New(cpu.Options{Threads: a.threads, InstructionSet: f.instructionSet})
	if err != nil {
		return nil, err
	}
	switch err := f.check(); {
	case err != nil:
		return nil, err
	case f.name == "reference":
		return reference.New(), nil
	case f.wantsCPU():
		return host, nil
	case f.name == "cuda":
		return cuda.New(cuda.Options{Devices: f.devices})
	}
	return cuda.Auto(host, cuda.Options{Devices: f.devices}, a.warnBesideProgress)
}
