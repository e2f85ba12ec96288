//go:build !noasm

package isa

// Go itself requires NEON on arm64.
func vectorSets() []Set { return []Set{NEON} }
