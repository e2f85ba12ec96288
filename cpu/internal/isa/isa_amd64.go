//go:build !noasm

package isa

import "golang.org/x/sys/cpu"

func vectorSets() []Set {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA || !x.HasBMI1 || !x.HasBMI2 || !x.HasPOPCNT:
		return nil
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL && x.HasAVX512CD:
		return []Set{AVX512, AVX2}
	}
	return []Set{AVX2}
}
