package driver

import (
	"bytes"
	"errors"
	"fmt"
)

// ErrOutOfMemory matches, through errors.Is, CUDA_ERROR_OUT_OF_MEMORY from any call.
var ErrOutOfMemory = errors.New("out of GPU memory")

// ErrAbsent matches, through errors.Is, the errors which mean that the machine has
// no driver or no GPU to use. Any other is a fault that its user can mend.
var ErrAbsent = errors.New("no GPU")

// Absent returns err as an error that matches ErrAbsent.
func Absent(err error) error { return absence{err} }

type absence struct{ error }

func (absence) Is(target error) bool { return target == ErrAbsent }

const (
	codeOutOfMemory  = 2
	codeNoDevice     = 100
	codeNotSupported = 801

	install = "install NVIDIA's driver, release 450 or later, from https://www.nvidia.com/drivers"
	update  = "update the NVIDIA driver"
	report  = "try another device or the cpu back end, and report this if it happens again"
	sharing = "NVIDIA's Multi-Process Service (MPS), which shares this GPU, "
)

// results holds the name of each CUresult that a user can meet, and its cure.
var results = map[int]struct{ name, cure string }{
	1:   {"INVALID_VALUE", report},
	2:   {"OUT_OF_MEMORY", "stop other programs that use the GPU, or use the cpu back end"},
	3:   {"NOT_INITIALIZED", "check that nvidia-smi works"},
	4:   {"DEINITIALIZED", "the NVIDIA driver is shutting down"},
	34:  {"STUB_LIBRARY", "this is the CUDA toolkit's stub of the driver: take its stubs folder off the library path, and " + install},
	46:  {"DEVICE_UNAVAILABLE", "another program has sole use of the GPU: wait for it, or choose another device"},
	100: {"NO_DEVICE", "the NVIDIA driver sees no GPU: check that nvidia-smi lists one and that CUDA_VISIBLE_DEVICES does not hide it; in a container or a cluster job, ask for one"},
	101: {"INVALID_DEVICE", "check CUDA_VISIBLE_DEVICES against the list from nvidia-smi"},
	201: {"INVALID_CONTEXT", report},
	209: {"NO_BINARY_FOR_GPU", update},
	214: {"ECC_UNCORRECTABLE", "the GPU's memory is faulty: reset it, or choose another device"},
	218: {"INVALID_PTX", update},
	221: {"JIT_COMPILER_NOT_FOUND", "the NVIDIA driver's PTX compiler (libnvidia-ptxjitcompiler) is missing: reinstall the driver"},
	222: {"UNSUPPORTED_PTX_VERSION", update},
	223: {"JIT_COMPILATION_DISABLED", "unset CUDA_DISABLE_PTX_JIT"},
	304: {"OPERATING_SYSTEM", "check that this user may open the NVIDIA driver's device files"},
	400: {"INVALID_HANDLE", report},
	500: {"NOT_FOUND", report},
	700: {"ILLEGAL_ADDRESS", report},
	701: {"LAUNCH_OUT_OF_RESOURCES", report},
	702: {"LAUNCH_TIMEOUT", "the display's watchdog stopped a kernel: choose a GPU that drives no display"},
	714: {"HARDWARE_STACK_ERROR", "a kernel's stack overflowed or was corrupted: " + report},
	715: {"ILLEGAL_INSTRUCTION", "a kernel met an illegal instruction: " + report},
	716: {"MISALIGNED_ADDRESS", "a kernel used a misaligned address: " + report},
	717: {"INVALID_ADDRESS_SPACE", "a kernel used an address in the wrong kind of memory: " + report},
	718: {"INVALID_PC", "a kernel's program counter left its address space: " + report},
	719: {"LAUNCH_FAILED", report},
	800: {"NOT_PERMITTED", "the system does not permit this use of the GPU: check the rights of this user or container, or ask its administrator"},
	801: {"NOT_SUPPORTED", update},
	802: {"SYSTEM_NOT_READY", "start the NVIDIA driver's daemons, such as nvidia-fabricmanager"},
	803: {"SYSTEM_DRIVER_MISMATCH", "the NVIDIA driver's library and kernel module differ: reboot, or reinstall the driver"},
	804: {"COMPAT_NOT_SUPPORTED_ON_DEVICE", "take the cuda-compat folder off the library path, or " + update},
	805: {"MPS_CONNECTION_FAILED", sharing + "cannot be reached: start nvidia-cuda-mps-control, or correct CUDA_MPS_PIPE_DIRECTORY"},
	806: {"MPS_RPC_FAILURE", sharing + "failed to answer a call: read its server's log, and restart it"},
	807: {"MPS_SERVER_NOT_READY", sharing + "is not ready, and may be recovering from a fault: try again shortly"},
	808: {"MPS_MAX_CLIENTS_REACHED", sharing + "has no room for another client: run fewer programs on it at once"},
	809: {"MPS_MAX_CONNECTIONS_REACHED", sharing + "has no connections left: run fewer programs on it at once, or lower CUDA_DEVICE_MAX_CONNECTIONS"},
	810: {"MPS_CLIENT_TERMINATED", sharing + "ended this program's use of it: run the command again"},
	999: {"UNKNOWN", "check that nvidia-smi works; after a suspend, reload the nvidia_uvm module or reboot"},
}

// callError is a driver call's failure.
type callError struct {
	call string
	code int
}

func (e callError) Error() string {
	if r, ok := results[e.code]; ok {
		return fmt.Sprintf("the CUDA driver's %s failed with CUDA_ERROR_%s: %s", e.call, r.name, r.cure)
	}
	return fmt.Sprintf("the CUDA driver's %s failed with error %d, which cuda.h explains: %s", e.call, e.code, report)
}

func (e callError) Is(target error) bool {
	return target == ErrOutOfMemory && e.code == codeOutOfMemory || target == ErrAbsent && e.code == codeNoDevice
}

func check(call string, code int) error {
	if code == 0 {
		return nil
	}
	return callError{call, code}
}

// ErrNoDevice is the error for a driver that works but has no GPU.
var ErrNoDevice = Absent(errors.New("no CUDA device: " + results[codeNoDevice].cure))

func checkVersion(version int) error {
	if version >= oldestVersion {
		return nil
	}
	return fmt.Errorf("the NVIDIA driver is too old: it supports CUDA %d.%d, and 11.0 is needed: %s",
		version/1000, version%1000/10, install)
}

// withLog adds what the PTX compiler had to say to a failure.
func withLog(err error, log []byte) error {
	if text := cString(log); err != nil && text != "" {
		return fmt.Errorf("%w\n%s", err, text)
	}
	return err
}

func cString(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return string(text)
}
