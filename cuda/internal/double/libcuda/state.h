// A stand-in for NVIDIA's libcuda.so.1 that runs the kernels' own source on the
// host. It is a test fixture, and never ships.
//
// It takes the strictest reading of the driver's documentation. Queued work
// runs only when the caller waits for it. Device memory faults when the host
// touches it, and starts as rubbish. Each misuse returns the driver's error and
// is counted as a violation, even where the caller ignores that error.
#pragma once
#include <cuda.h>

#include <chrono>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <mutex>

#include "host.h"

// Arena is one device's memory.
class Arena {
public:
    Arena();
    ~Arena();
    CUdeviceptr allocate(size_t bytes);  // 0 if the device is full
    bool release(CUdeviceptr address);
    bool holds(CUdeviceptr address, size_t bytes) const;
    bool spans(CUdeviceptr address) const;
    void open(bool accessible);
    size_t used() const { return used_; }
    size_t allocations() const { return blocks_.size(); }

private:
    char* base_;
    std::map<CUdeviceptr, size_t> blocks_;
    size_t used_ = 0;
    int openings_ = 0;
};

using Time = std::chrono::steady_clock::time_point;

struct CUstream_st {
    std::deque<std::function<void()>> queue;
    Time done;  // when a slowed device will have finished the queue
};

struct CUevent_st {
    CUstream stream = nullptr;  // where it was last recorded
    size_t covered = 0;         // how much was queued there by then
};

struct CUfunc_st {
    std::string name;
    std::vector<std::string> parameters;
    unsigned max_threads;
    size_t shared_bytes;
    const host::Kernel* kernel;
};

struct CUmod_st {
    std::map<std::string, CUfunc_st> functions;
};

struct CUctx_st {
    int device = 0, retained = 0;
    CUresult fatal = CUDA_SUCCESS;  // every later call returns it
    std::string last_kernel;
    bool corrupting = false;
    Time busy_until;
    Arena memory;
    std::map<CUstream, std::unique_ptr<CUstream_st>> streams;
    std::map<CUevent, std::unique_ptr<CUevent_st>> events;
    std::map<CUmodule, std::unique_ptr<CUmod_st>> modules;
    std::map<char*, size_t> page_locked;
};

// control.cpp
long setting(const std::string& name, long otherwise);
std::string text_setting(const std::string& name);
void count(const std::string& name, long amount = 1);
CUresult violation(CUresult code, const std::string& what);
CUresult injected_failure(const char* call);
bool on_chosen_device();
bool injected_hang(const char* call);
void hang();
void log_line(const std::string& line);
extern std::mutex driver_lock;

// call.cpp
// Call spans a driver call. It holds the lock, meters the thread's CPU time,
// and once the lock is released, sleeps for as long as the settings slow the call.
class Call {
public:
    explicit Call(const char* name);
    ~Call();
    void last_until(Time end) { end_ = std::max(end_, end); }

private:
    long cpu_at_start_;
    Time end_;
    bool hangs_;
};
long metered_nanoseconds();

// context.cpp
extern thread_local CUcontext current;
CUresult enter(const char* call, bool needs_context);
int compute_capability(int device);
size_t total_memory();
long live_resources();
void drain(CUstream stream);
void drain_all();

// memory.cpp
bool still_held(CUdeviceptr address, size_t bytes);

// fibers.cpp; it reports whether every barrier was reached by a whole block, and releases the driver's lock while it runs.
bool run_grid(const host::Kernel& kernel, const unsigned long long* arguments, unsigned x, unsigned y, unsigned threads, bool spoiled);

// warps.cpp; it takes the paths that the last block's threads recorded.
void count_warp_instructions(unsigned threads);

void fill_with_rubbish(void* start, size_t bytes);

// ENTER opens a driver call.
#define ENTER(needs_context) \
    Call call(__func__);     \
    if (CUresult failure = enter(__func__, needs_context)) return failure

// ENTER_RELEASE opens a call that frees something. Its caller can do no more
// about a failure, so the call does its work and then returns outcome.
#define ENTER_RELEASE(needs_context)                   \
    Call call(__func__);                               \
    CUresult outcome = enter(__func__, needs_context); \
    if (needs_context && !(current && current->retained)) return outcome

#define REQUIRE(condition, code) \
    if (!(condition)) return violation(code, std::string(__func__) + " needs " #condition)
