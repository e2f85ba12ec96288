//go:build !nocuda && !gorgonia && (linux || windows) && (amd64 || arm64)

package driver

import (
	"fmt"
	"strings"
	"unsafe"

	"github.com/ebitengine/purego"
)

// symbol is one of the driver's functions. Its address is 0 if the driver lacks it.
type symbol struct {
	name    string
	address uintptr
}

// call keeps the memory behind its arguments alive and in place while the driver runs.
//
//go:uintptrescapes
func (s symbol) call(args ...uintptr) error {
	if s.address == 0 {
		return check(s.name, codeNotSupported)
	}
	code, _, _ := purego.SyscallN(s.address, args...)
	return check(s.name, int(int32(code))) // the register's upper half is undefined
}

// Open loads and initialises the driver. The library stays loaded, because the
// driver runs threads of its own.
func Open() (API, error) {
	library, err := loadLibrary()
	if err != nil {
		explained := fmt.Errorf("NVIDIA's CUDA driver (%s) could not be loaded: %s (%w)", libraryName, install, err)
		if notInstalled(err) {
			return nil, Absent(explained)
		}
		return nil, explained
	}
	var missing []string
	optional := func(name string) symbol {
		address, _ := findSymbol(library, name)
		return symbol{strings.TrimSuffix(name, "_v2"), address}
	}
	required := func(name string) symbol {
		s := optional(name)
		if s.address == 0 {
			missing = append(missing, name)
		}
		return s
	}
	d := bind(required, optional)

	var version int32
	if err := d.driverGetVersion.call(uintptr(unsafe.Pointer(&version))); err != nil {
		return nil, err
	}
	if err := checkVersion(int(version)); err != nil {
		return nil, err
	}
	if err := d.init.call(0); err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("NVIDIA's CUDA driver (%s) lacks %s: %s", libraryName, strings.Join(missing, ", "), install)
	}
	return d, nil
}

// bind names the symbols as cuda.h does. Without its _v2, a name is the 32-bit function.
func bind(required, optional func(name string) symbol) *dynamic {
	return &dynamic{
		init:               required("cuInit"),
		driverGetVersion:   required("cuDriverGetVersion"),
		deviceGetCount:     required("cuDeviceGetCount"),
		deviceGet:          required("cuDeviceGet"),
		deviceGetName:      required("cuDeviceGetName"),
		deviceTotalMem:     required("cuDeviceTotalMem_v2"),
		deviceGetAttribute: required("cuDeviceGetAttribute"),
		primaryCtxRetain:   required("cuDevicePrimaryCtxRetain"),
		primaryCtxRelease:  required("cuDevicePrimaryCtxRelease_v2"),
		ctxGetCurrent:      optional("cuCtxGetCurrent"),
		ctxSetCurrent:      required("cuCtxSetCurrent"),
		moduleLoadData:     required("cuModuleLoadData"),
		moduleLoadDataEx:   optional("cuModuleLoadDataEx"),
		moduleUnload:       required("cuModuleUnload"),
		moduleGetFunction:  required("cuModuleGetFunction"),
		memGetInfo:         required("cuMemGetInfo_v2"),
		memAlloc:           required("cuMemAlloc_v2"),
		memFree:            required("cuMemFree_v2"),
		memAllocHost:       optional("cuMemAllocHost_v2"),
		memFreeHost:        optional("cuMemFreeHost"),
		streamCreate:       required("cuStreamCreate"),
		streamDestroy:      required("cuStreamDestroy_v2"),
		streamSynchronize:  required("cuStreamSynchronize"),
		eventCreate:        optional("cuEventCreate"),
		eventDestroy:       optional("cuEventDestroy_v2"),
		eventRecord:        optional("cuEventRecord"),
		eventSynchronize:   optional("cuEventSynchronize"),
		memcpyHtoDAsync:    required("cuMemcpyHtoDAsync_v2"),
		memcpyDtoHAsync:    required("cuMemcpyDtoHAsync_v2"),
		launchKernel:       required("cuLaunchKernel"),
	}
}
