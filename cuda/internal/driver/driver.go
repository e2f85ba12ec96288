// Package driver is a thin binding of the CUDA driver API. The default build
// loads the driver at run time, without cgo; the tag gorgonia links
// gorgonia.org/cu instead, and the tag nocuda leaves CUDA out.
package driver

import "unsafe"

// Device is a CUdevice.
type Device int32

// Context is a CUcontext.
type Context uintptr

// Module is a CUmodule.
type Module uintptr

// Function is a CUfunction.
type Function uintptr

// Stream is a CUstream.
type Stream uintptr

// Event is a CUevent.
type Event uintptr

// Pointer is a CUdeviceptr, which the host must not follow.
type Pointer uint64

// Attribute is a CUdevice_attribute.
type Attribute int32

// The attributes that the back end reads.
const (
	ComputeMode  Attribute = 20
	ComputeMajor Attribute = 75
	ComputeMinor Attribute = 76
)

// ComputeProhibited is the ComputeMode of a device that accepts no contexts.
const ComputeProhibited = 2

// Grid is the number of blocks in a launch, along x and y.
type Grid struct{ X, Y int }

// API is an initialised driver. The methods from LoadModule on act on the
// context that is current on the calling OS thread.
type API interface {
	DeviceCount() (int, error)
	Device(ordinal int) (Device, error)
	Name(Device) (string, error)
	TotalMemory(Device) (int64, error)
	Attribute(Device, Attribute) (int, error)

	// RetainContext returns the device's primary context, which every other
	// CUDA library in the process shares.
	RetainContext(Device) (Context, error)
	ReleaseContext(Device) error
	CurrentContext() (Context, error)
	SetContext(Context) error

	LoadModule(ptx string) (Module, error)
	UnloadModule(Module) error
	Function(m Module, name string) (Function, error)

	FreeMemory() (int64, error)
	Alloc(bytes int64) (Pointer, error)
	Free(Pointer) error
	// AllocHost returns page-locked memory, which copies need to overlap work.
	AllocHost(bytes int) (unsafe.Pointer, error)
	FreeHost(unsafe.Pointer) error

	// CreateStream returns a stream that does not wait for the default one.
	CreateStream() (Stream, error)
	DestroyStream(Stream) error
	// Synchronize waits as the context's flags say, which by default is to spin.
	Synchronize(Stream) error
	// CreateEvent returns an event for Sleep.
	CreateEvent() (Event, error)
	DestroyEvent(Event) error
	// Sleep is Synchronize with the thread asleep, whatever the context's flags.
	// Those are left alone, as other libraries share them.
	Sleep(Stream, Event) error
	// CopyIn and CopyOut may use their host memory until the stream is waited for.
	CopyIn(dst Pointer, src []byte, s Stream) error
	CopyOut(dst []byte, src Pointer, s Stream) error
	// Launch takes each argument from the low bytes of one word.
	Launch(f Function, grid Grid, threads int, args []uint64, s Stream) error
}

const (
	// oldestVersion is CUDA 11.0, the first to compile PTX 7.0.
	oldestVersion = 11000
	jitLogBytes   = 4096
)

// addresses lists the arguments as cuLaunchKernel wants them.
func addresses(args []uint64) []unsafe.Pointer {
	pointers := make([]unsafe.Pointer, len(args))
	for i := range args {
		pointers[i] = unsafe.Pointer(&args[i])
	}
	return pointers
}
