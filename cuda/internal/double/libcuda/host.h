// The host's version of what kernels/device.cuh takes from the GPU.
#pragma once
#include <cstddef>
#include <cstring>
#include <functional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace host {

struct Parameter {
    std::string type;  // as PTX spells it
    size_t bytes;
    bool pointer;
};

// Kernel is an entry point of the .cu source, compiled for the host.
struct Kernel {
    unsigned threads;
    std::vector<Parameter> parameters;
    std::function<void(const unsigned long long* arguments)> call;
};

struct Position {
    unsigned thread, block, block_row;
};

// BasicBlock describes a run of translated PTX. Lanes that part at its end meet again at the block join.
struct BasicBlock {
    unsigned instructions, fp64, join;
};

extern Position position;
extern bool preemptive, tracing;
extern const BasicBlock* basic_blocks;  // of the kernel that is running

bool add_kernel(const char* name, Kernel kernel);
void wait_at_barrier(int line);
void preempt();
void trace(unsigned basic_block);
void check_global(unsigned long long address);

template <class T> Parameter describe() {
    static_assert(std::is_scalar_v<T> && (sizeof(T) == 4 || sizeof(T) == 8), "a parameter is a pointer or a number");
    return {(std::is_floating_point_v<T> ? "f" : "u") + std::to_string(8 * sizeof(T)), sizeof(T), std::is_pointer_v<T>};
}

template <class T> T unpack(const unsigned long long& word) {
    T value;
    std::memcpy(&value, &word, sizeof value);
    return value;
}

template <class... Ts, size_t... Is> Kernel wrap(unsigned threads, void (*f)(Ts...), std::index_sequence<Is...>) {
    return {threads, {describe<Ts>()...}, [f](const unsigned long long* words) { f(unpack<Ts>(words[Is])...); }};
}

template <class... Ts> Kernel wrap(unsigned threads, void (*f)(Ts...)) {
    return wrap(threads, f, std::index_sequence_for<Ts...>{});
}

// update is an atomic operation. Other threads may run just before it.
template <class T, class F> T update(T* p, F change) {
    if (preemptive) preempt();
    return std::exchange(*p, change(*p));
}

}  // namespace host

// Blocks run one at a time, so one copy serves. Its section is filled with rubbish before each.
#define __shared__ static __attribute__((section("shared_memory")))
#define DEVICE static inline
#define METHOD inline
#define UNROLL
#define NO_UNROLL
#define UNROLL_BY_4
#define KERNEL(name, threads, ...)                                                 \
    static void name(__VA_ARGS__);                                                 \
    static bool name##_added = host::add_kernel(#name, host::wrap(threads, name)); \
    static void name(__VA_ARGS__)

DEVICE unsigned thread_index() { return host::position.thread; }
DEVICE unsigned block_index() { return host::position.block; }
DEVICE unsigned block_row() { return host::position.block_row; }
DEVICE void barrier(int line = __builtin_LINE()) { host::wait_at_barrier(line); }

template <class T> DEVICE T atomic_add(T* p, std::type_identity_t<T> v) {
    return host::update(p, [v](auto old) { return old + v; });
}
DEVICE unsigned atomic_or(unsigned* p, unsigned v) { return host::update(p, [v](auto old) { return old | v; }); }
DEVICE unsigned atomic_max(unsigned* p, unsigned v) { return host::update(p, [v](auto old) { return v > old ? v : old; }); }
template <class T> DEVICE T atomic_min(T* p, std::type_identity_t<T> v) {
    return host::update(p, [v](auto old) { return v < old ? v : old; });
}
template <class T> DEVICE T peek(const T* p) { return *p; }

template <class T> DEVICE T* global(unsigned long long address) {
    host::check_global(address);
    return reinterpret_cast<T*>(address);
}
