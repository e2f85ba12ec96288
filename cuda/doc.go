// Package cuda is the back end that simulates outbreaks and evaluates
// regressions on NVIDIA GPUs.
//
// It needs NVIDIA's driver for CUDA 11.0 or later and a device of compute
// capability 7.0 or later, on Linux or Windows. The kernels are embedded as PTX
// and the driver is loaded at run time, so there is no toolkit and no cgo. The
// build tag gorgonia binds the driver through gorgonia.org/cu instead, and the
// tag nocuda leaves the binding out, which allows a static Linux binary.
//
// Simulations equal the reference back end's, count for count. Regressions
// differ from its by rounding, and are the same on every run.
package cuda
