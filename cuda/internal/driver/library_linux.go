//go:build !nocuda && !gorgonia && (amd64 || arm64)

package driver

import (
	"runtime"
	"strings"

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

// notInstalled tells a library that is not there from one that is broken. The loader gives only text.
func notInstalled(err error) bool {
	return strings.Contains(err.Error(), libraryName+": cannot open shared object file: No such file") || // glibc
		strings.Contains(err.Error(), libraryName+": No such file") // musl
}

func findSymbol(library uintptr, name string) (uintptr, error) {
	return purego.Dlsym(library, name)
}
