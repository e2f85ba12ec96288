package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cpu/reference"
	"github.com/epikernel/epikernel/cuda"
	"github.com/epikernel/epikernel/engine/backend"
	"github.com/epikernel/epikernel/engine/ensemble"
	"github.com/epikernel/epikernel/engine/fault"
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
func (f *backendFlags) with(cmd *cobra.Command, a *app, work func(backend.Backend) error) error {
	b, err := f.open(cmd.Context(), a)
	if err != nil {
		return err
	}
	return errors.Join(work(b), b.Close())
}

func (f *backendFlags) wantsCPU() bool { return f.name == "cpu" || f.instructionSet != "" }

// check refuses what no machine could run.
func (f *backendFlags) check() error {
	wantsGPU := f.name == "cuda" || len(f.devices) > 0
	if wantsGPU && f.wantsCPU() || f.name == "reference" && (wantsGPU || f.wantsCPU()) {
		return fault.Inputf("--device belongs to --backend cuda, and --instruction-set to --backend cpu")
	}
	if sets := []string{"avx512", "avx2", "neon", "portable"}; f.instructionSet != "" && !slices.Contains(sets, f.instructionSet) {
		return fault.Inputf("--instruction-set is %q: it must be one of %s", f.instructionSet, strings.Join(sets, ", "))
	}
	return nil
}

func (f *backendFlags) open(ctx context.Context, a *app) (backend.Backend, error) {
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
	return f.openBest(ctx, a, host)
}

// openBest returns the GPUs if there are any and they agree with the CPU on a small batch.
func (f *backendFlags) openBest(ctx context.Context, a *app, host backend.Backend) (backend.Backend, error) {
	gpu, err := cuda.New(cuda.Options{Devices: f.devices})
	switch {
	case err != nil && len(f.devices) > 0:
		return nil, err
	case err != nil:
		return host, nil //nolint:nilerr // most machines have no GPU; 'epikernel devices' gives the reason
	}
	if err = gpu.Verify(ctx, host); err == nil {
		return gpu, nil
	}
	if err = errors.Join(err, gpu.Close()); ctx.Err() != nil {
		return nil, err
	}
	a.warn(ensemble.Warning{Code: "gpu_rejected", Message: fmt.Sprintf("The GPU failed its check against the CPU (%v), so the work runs on the CPU. --backend cpu skips the check.", err)})
	return host, nil
}
