// What the kernels use of CUDA, spelled with clang's builtins so that no
// toolkit is needed. The test double supplies the same names on the host.
//
// A kernel declares its __shared__ arrays in its own body, with fixed sizes.
// Threads meet only through memory, integer atomics and barrier(), which every
// thread of the block must reach at the same line.
#pragma once

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned int;
using i32 = int;
using u64 = unsigned long long;
using i64 = long long;

#ifdef __CUDA__

#define __shared__ __attribute__((shared))
#define DEVICE static inline __attribute__((device, always_inline))
#define METHOD inline __attribute__((device, always_inline))
#define UNROLL _Pragma("unroll")
#define NO_UNROLL _Pragma("nounroll")
#define UNROLL_BY_4 _Pragma("unroll 4")

// KERNEL(name, threads, parameters...) opens a kernel whose blocks have that many threads.
// Asking for just one block per multiprocessor keeps ptxas from spilling registers to fit more.
#define KERNEL(name, threads, ...) \
    extern "C" __attribute__((global, launch_bounds(threads, 1))) void name(__VA_ARGS__)

DEVICE u32 thread_index() { return __nvvm_read_ptx_sreg_tid_x(); }
DEVICE u32 block_index() { return __nvvm_read_ptx_sreg_ctaid_x(); }
DEVICE u32 block_row() { return __nvvm_read_ptx_sreg_ctaid_y(); }
DEVICE void barrier() { __syncthreads(); }

// Each atomic returns the old value.
DEVICE u32 atomic_add(u32* p, u32 v) { return __nvvm_atom_add_gen_i((int*)p, v); }
DEVICE u64 atomic_add(u64* p, u64 v) { return __nvvm_atom_add_gen_ll((long long*)p, v); }
DEVICE u32 atomic_or(u32* p, u32 v) { return __nvvm_atom_or_gen_i((int*)p, v); }
DEVICE u32 atomic_min(u32* p, u32 v) { return __nvvm_atom_min_gen_ui(p, v); }
DEVICE u32 atomic_max(u32* p, u32 v) { return __nvvm_atom_max_gen_ui(p, v); }
DEVICE u64 atomic_min(u64* p, u64 v) { return __nvvm_atom_min_gen_ull(p, v); }

// peek reads a word that other threads may be changing with atomics.
template <class T> DEVICE T peek(const T* p) { return *(const volatile T*)p; }

// global turns an address from a table into a pointer to global memory.
template <class T> DEVICE T* global(u64 address) {
    return (T*)(__attribute__((address_space(1))) T*)address;
}

#else
#include "host.h"
#endif

template <class T> DEVICE T lesser(T a, T b) { return b < a ? b : a; }
template <class T> DEVICE T greater(T a, T b) { return a < b ? b : a; }

DEVICE u32 high_product(u32 a, u32 b) { return u32(u64(a) * b >> 32); }
