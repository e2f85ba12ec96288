package gpu

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/epikernel/epikernel/cuda/internal/driver"
)

// oldestMajor is the compute capability that the PTX targets.
const oldestMajor = 7

// Info describes a device.
type Info struct {
	Index        int
	Name         string
	Memory       int64
	Major, Minor int
	Unusable     error

	handle driver.Device
}

// Survey describes every device, without creating a context on any.
func Survey(api driver.API) ([]Info, error) {
	count, err := api.DeviceCount()
	if err != nil {
		return nil, err
	}
	if count == 0 {
		return nil, driver.ErrNoDevice
	}
	found := make([]Info, count)
	for i := range found {
		found[i].Index = i
		found[i].Unusable = found[i].read(api)
	}
	return found, nil
}

func (info *Info) read(api driver.API) (err error) {
	if info.handle, err = api.Device(info.Index); err != nil {
		return err
	}
	var errs [4]error
	info.Name, errs[0] = api.Name(info.handle)
	info.Memory, errs[1] = api.TotalMemory(info.handle)
	info.Major, errs[2] = api.Attribute(info.handle, driver.ComputeMajor)
	info.Minor, errs[3] = api.Attribute(info.handle, driver.ComputeMinor)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	if info.Major < oldestMajor {
		return driver.Absent(fmt.Errorf("its compute capability is %d.%d, and %d.0 is needed: use a newer GPU, or the cpu back end",
			info.Major, info.Minor, oldestMajor))
	}
	if mode, err := api.Attribute(info.handle, driver.ComputeMode); err == nil && mode == driver.ComputeProhibited {
		return errors.New("the NVIDIA driver forbids computing on it: allow that with nvidia-smi --compute-mode=DEFAULT")
	}
	return nil
}

// String names the device in a message.
func (info Info) String() string {
	if info.Name == "" {
		return fmt.Sprintf("CUDA device %d", info.Index)
	}
	return fmt.Sprintf("CUDA device %d (%s)", info.Index, info.Name)
}

func (info Info) explain(err error) error { return fmt.Errorf("%v: %w", info, err) }
