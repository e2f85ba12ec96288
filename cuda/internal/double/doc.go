// Package double lets tests find a CUDA driver, and steer the stand-in for one
// that `make cuda-double` builds from the folder libcuda.
//
// The stand-in takes its settings from the variable EPIKERNEL_DOUBLE and from
// Configure, as words of the form name=value:
//
//	devices=1         the number of devices
//	capability0=86    device 0's compute capability, and so on
//	prohibited=0      a device in the compute mode that allows no context
//	version=12090     the version of CUDA that the driver supports
//	memory=2147483648 each device's bytes
//	taken=0           bytes that are reported free, but cannot be had
//	order=forward     how threads and blocks run: forward, reverse, or random with switches at atomics
//	jit_error=text    loading any module fails with this log
//	corrupt0=exact    device 0 spoils its results from the first kernel whose name starts so
//	spoil0=leap       device 0 leaves out the two middle blocks of each launch of this one kernel
//	fail_at=0         the number of the call that fails, from 1
//	fail_for=1        how many calls fail from there
//	fail_in=cuMem     only calls whose names start so are numbered
//	fail_with=999     the error; 700, 702 and 714 to 719 also kill the context
//	hang_in=cuInit    calls whose names start so do not return until the next Configure
//	hang_at=1         the number of the first such call to hang
//	fail_on=1         only calls in this device's context fail, hang or are delayed
//	init_error=803    cuInit always fails with this error
//	delay_cuInit=0    milliseconds that each such call takes, and so on for any call
//	block_us0=0       microseconds that device 0 takes for each block, and so on
//	warps=1           translated PTX counts its warp_instructions and fp64_warp_instructions
//	log=path          a file that gains the line "dlopen", and then each call's and each kernel's name
//
// A slowed or hung call sleeps, holding neither the driver's lock nor a core.
//
// It counts each driver call and each kernel's launches by name, and also
// calls, launches, launches_on0 and blocks_of_leap, wide_launches_of_leap (those of
// 512 blocks or more) and so on, waits, bytes_in, bytes_out,
// pageable_copies, refusals (of memory), injected (failures), hangs,
// violations, and live (resources of any kind). The counter cpu_ns, which is never
// cleared, is the CPU time of all calls, with the kernels and copies that they ran.
package double
