package cuda

import (
	"strings"

	"github.com/epikernel/epikernel/cuda/internal/driver"
	"github.com/epikernel/epikernel/cuda/internal/gpu"
)

// Device describes a GPU.
type Device struct {
	Index        int // its number in Options.Devices
	Name         string
	Memory       int64 // in bytes
	Major, Minor int   // the compute capability
	Unusable     error // why New refuses it, or nil
	TestDouble   bool  // it is the tests' stand-in, which runs on the CPU: its speed is not a GPU's
}

// Devices lists the GPUs that the driver sees. With no driver, an old driver or
// no GPU, the error says so and gives the cure.
func Devices() ([]Device, error) {
	api, err := driver.Open()
	if err != nil {
		return nil, err
	}
	found, err := gpu.Survey(api)
	if err != nil {
		return nil, err
	}
	devices := make([]Device, len(found))
	for i, info := range found {
		devices[i] = describe(info)
	}
	return devices, nil
}

func describe(info gpu.Info) Device {
	return Device{
		Index: info.Index, Name: info.Name, Memory: info.Memory,
		Major: info.Major, Minor: info.Minor, Unusable: info.Unusable,
		TestDouble: strings.Contains(info.Name, "test double"),
	}
}
