//go:build !nocuda && !gorgonia && (linux || windows) && (amd64 || arm64)

package driver

import (
	"runtime"
	"unsafe"
)

const (
	streamNonBlocking  = 1
	eventBlockingSync  = 1
	eventDisableTiming = 2
	jitErrorLog        = 5
	jitErrorLogBytes   = 6
)

// dynamic is the driver, loaded at run time.
type dynamic struct {
	init, driverGetVersion                                   symbol
	deviceGetCount, deviceGet, deviceGetName, deviceTotalMem symbol
	deviceGetAttribute, primaryCtxRetain, primaryCtxRelease  symbol
	ctxGetCurrent, ctxSetCurrent                             symbol
	moduleLoadData, moduleLoadDataEx                         symbol
	moduleUnload, moduleGetFunction                          symbol
	memGetInfo, memAlloc, memFree, memAllocHost, memFreeHost symbol
	streamCreate, streamDestroy, streamSynchronize           symbol
	eventCreate, eventDestroy, eventRecord, eventSynchronize symbol
	memcpyHtoDAsync, memcpyDtoHAsync, launchKernel           symbol
}

func (d *dynamic) DeviceCount() (int, error) {
	var count int32
	err := d.deviceGetCount.call(uintptr(unsafe.Pointer(&count)))
	return int(count), err
}

func (d *dynamic) Device(ordinal int) (device Device, err error) {
	err = d.deviceGet.call(uintptr(unsafe.Pointer(&device)), uintptr(ordinal))
	return device, err
}

func (d *dynamic) Name(device Device) (string, error) {
	name := make([]byte, 256)
	err := d.deviceGetName.call(uintptr(unsafe.Pointer(&name[0])), uintptr(len(name)), uintptr(device))
	return cString(name), err
}

func (d *dynamic) TotalMemory(device Device) (bytes int64, err error) {
	err = d.deviceTotalMem.call(uintptr(unsafe.Pointer(&bytes)), uintptr(device))
	return bytes, err
}

func (d *dynamic) Attribute(device Device, attribute Attribute) (int, error) {
	var value int32
	err := d.deviceGetAttribute.call(uintptr(unsafe.Pointer(&value)), uintptr(attribute), uintptr(device))
	return int(value), err
}

func (d *dynamic) RetainContext(device Device) (c Context, err error) {
	err = d.primaryCtxRetain.call(uintptr(unsafe.Pointer(&c)), uintptr(device))
	return c, err
}

func (d *dynamic) ReleaseContext(device Device) error {
	return d.primaryCtxRelease.call(uintptr(device))
}

func (d *dynamic) CurrentContext() (c Context, err error) {
	if d.ctxGetCurrent.address != 0 {
		err = d.ctxGetCurrent.call(uintptr(unsafe.Pointer(&c)))
	}
	return c, err
}

func (d *dynamic) SetContext(c Context) error { return d.ctxSetCurrent.call(uintptr(c)) }

func (d *dynamic) LoadModule(ptx string) (m Module, err error) {
	image := []byte(ptx + "\x00")
	if d.moduleLoadDataEx.address == 0 {
		err = d.moduleLoadData.call(uintptr(unsafe.Pointer(&m)), uintptr(unsafe.Pointer(&image[0])))
		return m, err
	}
	log := make([]byte, jitLogBytes)
	var pins runtime.Pinner
	defer pins.Unpin()
	pins.Pin(&log[0])
	options := [...]int32{jitErrorLog, jitErrorLogBytes}
	values := [...]uintptr{uintptr(unsafe.Pointer(&log[0])), jitLogBytes}
	err = d.moduleLoadDataEx.call(uintptr(unsafe.Pointer(&m)), uintptr(unsafe.Pointer(&image[0])),
		uintptr(len(options)), uintptr(unsafe.Pointer(&options)), uintptr(unsafe.Pointer(&values)))
	return m, withLog(err, log)
}

func (d *dynamic) UnloadModule(m Module) error { return d.moduleUnload.call(uintptr(m)) }

func (d *dynamic) Function(m Module, name string) (f Function, err error) {
	text := []byte(name + "\x00")
	err = d.moduleGetFunction.call(uintptr(unsafe.Pointer(&f)), uintptr(m), uintptr(unsafe.Pointer(&text[0])))
	return f, err
}

func (d *dynamic) FreeMemory() (free int64, err error) {
	var total int64
	err = d.memGetInfo.call(uintptr(unsafe.Pointer(&free)), uintptr(unsafe.Pointer(&total)))
	return free, err
}

func (d *dynamic) Alloc(bytes int64) (p Pointer, err error) {
	err = d.memAlloc.call(uintptr(unsafe.Pointer(&p)), uintptr(bytes))
	return p, err
}

func (d *dynamic) Free(p Pointer) error { return d.memFree.call(uintptr(p)) }

func (d *dynamic) AllocHost(bytes int) (p unsafe.Pointer, err error) {
	err = d.memAllocHost.call(uintptr(unsafe.Pointer(&p)), uintptr(bytes))
	return p, err
}

func (d *dynamic) FreeHost(p unsafe.Pointer) error { return d.memFreeHost.call(uintptr(p)) }

func (d *dynamic) CreateStream() (s Stream, err error) {
	err = d.streamCreate.call(uintptr(unsafe.Pointer(&s)), streamNonBlocking)
	return s, err
}

func (d *dynamic) DestroyStream(s Stream) error { return d.streamDestroy.call(uintptr(s)) }

func (d *dynamic) Synchronize(s Stream) error { return d.streamSynchronize.call(uintptr(s)) }

func (d *dynamic) CreateEvent() (e Event, err error) {
	err = d.eventCreate.call(uintptr(unsafe.Pointer(&e)), eventBlockingSync|eventDisableTiming)
	return e, err
}

func (d *dynamic) DestroyEvent(e Event) error { return d.eventDestroy.call(uintptr(e)) }

func (d *dynamic) Sleep(s Stream, e Event) error {
	if err := d.eventRecord.call(uintptr(e), uintptr(s)); err != nil {
		return err
	}
	return d.eventSynchronize.call(uintptr(e))
}

func (d *dynamic) CopyIn(dst Pointer, src []byte, s Stream) error {
	return d.memcpyHtoDAsync.call(uintptr(dst), uintptr(unsafe.Pointer(&src[0])), uintptr(len(src)), uintptr(s))
}

func (d *dynamic) CopyOut(dst []byte, src Pointer, s Stream) error {
	return d.memcpyDtoHAsync.call(uintptr(unsafe.Pointer(&dst[0])), uintptr(src), uintptr(len(dst)), uintptr(s))
}

func (d *dynamic) Launch(f Function, grid Grid, threads int, args []uint64, s Stream) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	pins.Pin(&args[0])
	pointers := addresses(args)
	return d.launchKernel.call(uintptr(f), uintptr(grid.X), uintptr(grid.Y), 1, uintptr(threads), 1, 1,
		0, uintptr(s), uintptr(unsafe.Pointer(&pointers[0])), 0)
}
