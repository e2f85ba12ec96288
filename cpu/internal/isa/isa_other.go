//go:build noasm || !(amd64 || arm64)

package isa

func vectorSets() []Set { return nil }
