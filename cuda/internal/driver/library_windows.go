//go:build !nocuda && !gorgonia && (amd64 || arm64)

package driver

import (
	"errors"

	"golang.org/x/sys/windows"
)

const libraryName = "nvcuda.dll"

// loadLibrary looks only where the driver installs itself, so that a file in
// the working folder cannot pose as it.
func loadLibrary() (uintptr, error) {
	library, err := windows.LoadLibraryEx(libraryName, 0, windows.LOAD_LIBRARY_SEARCH_SYSTEM32)
	return uintptr(library), err
}

// notInstalled tells a library that is not there from one that is broken.
func notInstalled(err error) bool { return errors.Is(err, windows.ERROR_MOD_NOT_FOUND) }

func findSymbol(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}
