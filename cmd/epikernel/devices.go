package main

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/epikernel/epikernel/cpu"
	"github.com/epikernel/epikernel/cuda"
)

type backendListing struct {
	Name            string       `json:"name"`
	Usable          bool         `json:"usable"`
	Reason          string       `json:"reason,omitempty"` // why it is not
	Threads         int          `json:"threads,omitempty"`
	InstructionSets []string     `json:"instruction_sets,omitempty"`
	Devices         []gpuListing `json:"devices,omitempty"`
}

type gpuListing struct {
	Index      int    `json:"index"`
	Name       string `json:"name"`
	Memory     int64  `json:"memory_bytes"`
	Capability string `json:"compute_capability"`
	Usable     bool   `json:"usable"`
	Reason     string `json:"reason,omitempty"`
	TestDouble bool   `json:"test_double,omitempty"`
}

func newDevicesCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "devices",
		Short:   "List the back ends, with the reason for any that is unusable",
		Example: "  epikernel devices\n  epikernel devices --json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			host, err := cpu.New(cpu.Options{Threads: a.threads})
			if err != nil {
				return err
			}
			listings := []backendListing{
				{Name: "reference", Usable: true, Threads: 1},
				{Name: "cpu", Usable: true, Threads: host.Workers(), InstructionSets: cpu.InstructionSets()},
				listGPUs(),
			}
			if a.json {
				return a.printJSON(map[string]any{"format": 1, "backends": listings})
			}
			a.printBackends(listings)
			return nil
		},
	}
}

func listGPUs() backendListing {
	listing := backendListing{Name: "cuda"}
	devices, err := cuda.Devices()
	for _, d := range devices {
		gpu := gpuListing{
			Index: d.Index, Name: d.Name, Memory: d.Memory, Capability: fmt.Sprintf("%d.%d", d.Major, d.Minor),
			Usable: d.Unusable == nil, TestDouble: d.TestDouble,
		}
		if d.Unusable != nil {
			gpu.Reason = d.Unusable.Error()
		}
		listing.Usable = listing.Usable || gpu.Usable
		listing.Devices = append(listing.Devices, gpu)
	}
	switch {
	case err != nil:
		listing.Reason = err.Error()
	case !listing.Usable:
		listing.Reason = "no GPU is usable"
	}
	return listing
}

func (a *app) printBackends(listings []backendListing) {
	state := map[bool]string{true: "usable", false: "unusable"}
	var rows [][]string
	for _, b := range listings {
		detail := b.Reason
		if b.Threads > 0 {
			detail = counted(b.Threads, "thread")
		}
		if len(b.InstructionSets) > 0 {
			detail += fmt.Sprintf(" on %s; instruction sets, fastest first: %s", runtime.GOARCH, strings.Join(b.InstructionSets, ", "))
		}
		rows = append(rows, []string{b.Name, state[b.Usable], detail})
		for _, d := range b.Devices {
			detail = fmt.Sprintf("%s, %d MiB, compute capability %s", d.Name, d.Memory>>20, d.Capability)
			if !d.Usable {
				detail += ": " + d.Reason
			}
			rows = append(rows, []string{fmt.Sprintf("  device %d", d.Index), state[d.Usable], detail})
		}
	}
	a.printTable(rows)
}
