//go:build !linux || !(amd64 || arm64)

package double

func controls() *library { return nil }
