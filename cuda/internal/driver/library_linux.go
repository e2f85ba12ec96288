//go:build !nocuda && !gorgonia && (amd64 || arm64)

package driver

import (
	"runtime"

	"github.com/ebitengine/purego"
)

// libraryName carries its version, as the bare libcuda.so is often the toolkit's stub.
const libraryName = "libcuda.so.1"

func loadLibrary() (uintptr, error) {
	// The reason for a failure is kept per thread, and fetched by a second call.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return purego.Dlopen(libraryName, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

func findSymbol(library uintptr, name string) (uintptr, error) {
	return purego.Dlsym(library, name)
}
