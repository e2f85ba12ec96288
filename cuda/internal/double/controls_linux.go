//go:build amd64 || arm64

package double

import (
	"sync"

	"github.com/ebitengine/purego"
)

var controls = sync.OnceValue(func() *library {
	handle, err := purego.Dlopen("libcuda.so.1", purego.RTLD_NOW)
	if err != nil {
		return nil
	}
	if _, err := purego.Dlsym(handle, "epikernel_double_count"); err != nil {
		return nil
	}
	var l library
	purego.RegisterLibFunc(&l.configure, handle, "epikernel_double_configure")
	purego.RegisterLibFunc(&l.count, handle, "epikernel_double_count")
	return &l
})
