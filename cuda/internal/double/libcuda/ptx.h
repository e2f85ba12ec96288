// The meaning of PTX's types and instructions, for the code that ../translate writes.
#pragma once
#include <bit>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <limits>

#include "host.h"

using pred = bool;
using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long long;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long long;
using b8 = u8;
using b16 = u16;
using b32 = u32;
using b64 = u64;
using f32 = float;
using f64 = double;

#define INLINE static inline __attribute__((always_inline))

// as reads a register as an instruction's type. Only integers change their width.
template <class To, class From> INLINE To as(From value) {
    if constexpr (std::is_floating_point_v<To> || std::is_floating_point_v<From>) return __builtin_bit_cast(To, value);
    else return To(value);
}

template <class To, class From> INLINE void set(To& target, From value) { target = as<To>(value); }

template <class T> INLINE auto wide(T value) {
    if constexpr (sizeof(T) < 8) return std::conditional_t<std::is_signed_v<T>, s64, u64>(value);
    else return std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>(value);
}

template <class T> INLINE T invert(T value) { return ~value; }
INLINE bool invert(bool value) { return !value; }

template <class T> INLINE T least(T a, T b) { return a < b || b != b ? a : b; }
template <class T> INLINE T most(T a, T b) { return a > b || b != b ? a : b; }

template <class T> INLINE T shift_left(T value, u32 by) { return by < 8 * sizeof(T) ? T(u64(value) << by) : 0; }
template <class T> INLINE T shift_right(T value, u32 by) { return wide(value) >> least<u32>(by, 8 * sizeof(T)); }

template <class T> INLINE T bit_field(T value, u32 start, u32 length) {
    return shift_right(shift_left(value, 8 * sizeof(T) - start - length), 8 * sizeof(T) - length);
}

// to_whole saturates, as the GPU's conversions do.
template <class To, class From> INLINE To to_whole(From value) {
    using limits = std::numeric_limits<To>;
    if constexpr (std::is_floating_point_v<To>) return value;
    else return value != value ? 0 : value <= From(limits::min()) ? limits::min() : value >= From(limits::max()) ? limits::max() : To(value);
}

INLINE void pass(unsigned basic_block) {
    if (host::tracing) host::trace(basic_block);
}

enum class Space { generic, global, shared };

extern char __start_shared_memory[], __stop_shared_memory[];

// at checks what a GPU does, and the host does not: alignment, and the kind of memory.
template <class T, int count> INLINE T& at(Space space, u64 address) {
    bool is_shared = address - u64(__start_shared_memory) < u64(__stop_shared_memory - __start_shared_memory);
    if (address % (count * sizeof(T)) || (space != Space::generic && is_shared != (space == Space::shared))) {
        std::fputs("libcuda test double: an access is misaligned, or in the wrong kind of memory\n", stderr);
        std::abort();
    }
    return *reinterpret_cast<T*>(address);
}
