//go:build nocuda || !((linux || windows) && (amd64 || arm64))

package driver

import "errors"

// Open fails, as this build has no binding.
func Open() (API, error) {
	return nil, Absent(errors.New("this build cannot load NVIDIA's CUDA driver: use the cpu back end, or a standard build on 64-bit Linux or Windows"))
}
