//go:build !nocuda && gorgonia && (linux || windows) && (amd64 || arm64)

package driver

// #include <cuda.h>
import "C"

import (
	"reflect"
	"runtime"
	"unsafe"

	"gorgonia.org/cu"
)

// linked is the driver as gorgonia.org/cu links it.
type linked struct{}

// Open checks the driver. Package cu has initialised it already, or ended the program.
func Open() (API, error) {
	var version C.int // cu.Version hides the reason for a failure
	if err := check("cuDriverGetVersion", int(C.cuDriverGetVersion(&version))); err != nil {
		return nil, err
	}
	if err := checkVersion(int(version)); err != nil {
		return nil, err
	}
	if err := check("cuInit", int(C.cuInit(0))); err != nil {
		return nil, err
	}
	return linked{}, nil
}

// recast converts between a handle and the struct in which package cu hides the same word.
func recast[To, From any](handle From) To { return *(*To)(unsafe.Pointer(&handle)) }

// translate recovers the CUresult from package cu's unexported error type.
func translate(call string, err error) error {
	if v := reflect.ValueOf(err); v.CanInt() {
		return check(call, int(v.Int()))
	}
	return err
}

func (linked) DeviceCount() (int, error) {
	count, err := cu.NumDevices()
	return count, translate("cuDeviceGetCount", err)
}

func (linked) Device(ordinal int) (Device, error) {
	device, err := cu.GetDevice(ordinal)
	return Device(device), translate("cuDeviceGet", err)
}

func (linked) Name(device Device) (string, error) {
	name, err := cu.Device(device).Name()
	return name, translate("cuDeviceGetName", err)
}

func (linked) TotalMemory(device Device) (int64, error) {
	bytes, err := cu.Device(device).TotalMem()
	return bytes, translate("cuDeviceTotalMem", err)
}

func (linked) Attribute(device Device, attribute Attribute) (int, error) {
	value, err := cu.Device(device).Attribute(cu.DeviceAttribute(attribute))
	return value, translate("cuDeviceGetAttribute", err)
}

func (linked) RetainContext(device Device) (Context, error) {
	c, err := cu.Device(device).RetainPrimaryCtx()
	return recast[Context](c), translate("cuDevicePrimaryCtxRetain", err)
}

func (linked) ReleaseContext(device Device) error {
	return translate("cuDevicePrimaryCtxRelease", cu.Device(device).ReleasePrimaryCtx())
}

func (linked) CurrentContext() (Context, error) {
	c, err := cu.CurrentContext()
	return recast[Context](c), translate("cuCtxGetCurrent", err)
}

func (linked) SetContext(c Context) error {
	return translate("cuCtxSetCurrent", cu.SetCurrentContext(recast[cu.CUContext](c)))
}

func (linked) LoadModule(ptx string) (Module, error) {
	log := make([]byte, jitLogBytes)
	var pins runtime.Pinner
	defer pins.Unpin()
	pins.Pin(&log[0])
	m, err := cu.LoadDataEx(ptx, &cu.JITErrorLogBuffer{Buffer: log})
	return recast[Module](m), withLog(translate("cuModuleLoadDataEx", err), log)
}

func (linked) UnloadModule(m Module) error {
	return translate("cuModuleUnload", recast[cu.Module](m).Unload())
}

func (linked) Function(m Module, name string) (Function, error) {
	f, err := recast[cu.Module](m).Function(name)
	return recast[Function](f), translate("cuModuleGetFunction", err)
}

func (linked) FreeMemory() (int64, error) {
	free, _, err := cu.MemInfo()
	return free, translate("cuMemGetInfo", err)
}

func (linked) Alloc(bytes int64) (Pointer, error) {
	p, err := cu.MemAlloc(bytes)
	return Pointer(p), translate("cuMemAlloc", err)
}

func (linked) Free(p Pointer) error { return translate("cuMemFree", cu.MemFree(cu.DevicePtr(p))) }

// AllocHost goes to the driver directly, as package cu frees page-locked memory but cannot allocate it.
func (linked) AllocHost(bytes int) (p unsafe.Pointer, err error) {
	err = check("cuMemAllocHost", int(C.cuMemAllocHost(&p, C.size_t(bytes))))
	return p, err
}

func (linked) FreeHost(p unsafe.Pointer) error { return translate("cuMemFreeHost", cu.MemFreeHost(p)) }

func (linked) CreateStream() (Stream, error) {
	s, err := cu.MakeStream(cu.NonBlocking)
	return recast[Stream](s), translate("cuStreamCreate", err)
}

func (linked) DestroyStream(s Stream) error {
	stream := recast[cu.Stream](s)
	return translate("cuStreamDestroy", stream.Destroy())
}

func (linked) Synchronize(s Stream) error {
	return translate("cuStreamSynchronize", recast[cu.Stream](s).Synchronize())
}

func (linked) CreateEvent() (Event, error) {
	e, err := cu.MakeEvent(cu.BlockingSyncEvent | cu.DisableTiming)
	return recast[Event](e), translate("cuEventCreate", err)
}

func (linked) DestroyEvent(e Event) error {
	event := recast[cu.Event](e)
	return translate("cuEventDestroy", cu.DestroyEvent(&event))
}

func (linked) Sleep(s Stream, e Event) error {
	event := recast[cu.Event](e)
	if err := event.Record(recast[cu.Stream](s)); err != nil {
		return translate("cuEventRecord", err)
	}
	return translate("cuEventSynchronize", event.Synchronize())
}

func (linked) CopyIn(dst Pointer, src []byte, s Stream) error {
	err := cu.MemcpyHtoDAsync(cu.DevicePtr(dst), unsafe.Pointer(&src[0]), int64(len(src)), recast[cu.Stream](s))
	return translate("cuMemcpyHtoDAsync", err)
}

func (linked) CopyOut(dst []byte, src Pointer, s Stream) error {
	err := cu.MemcpyDtoHAsync(unsafe.Pointer(&dst[0]), cu.DevicePtr(src), int64(len(dst)), recast[cu.Stream](s))
	return translate("cuMemcpyDtoHAsync", err)
}

func (linked) Launch(f Function, grid Grid, threads int, args []uint64, s Stream) error {
	err := recast[cu.Function](f).Launch(grid.X, grid.Y, 1, threads, 1, 1, 0, recast[cu.Stream](s), addresses(args))
	return translate("cuLaunchKernel", err)
}
