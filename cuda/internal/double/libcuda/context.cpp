// Devices, contexts and streams.
#include <condition_variable>
#include <cstdio>

#include "state.h"

thread_local CUcontext current = nullptr;

namespace {

bool initialised = false;
std::map<CUdevice, std::unique_ptr<CUctx_st>> contexts;

bool exists(CUdevice device) { return device >= 0 && device < setting("devices", 1); }

long resources(const CUctx_st& c) {
    return c.memory.allocations() + c.streams.size() + c.events.size() + c.modules.size() + c.page_locked.size();
}

bool kills_context(CUresult code) {
    return code == CUDA_ERROR_ILLEGAL_ADDRESS || code == CUDA_ERROR_LAUNCH_TIMEOUT ||
           (code >= CUDA_ERROR_HARDWARE_STACK_ERROR && code <= CUDA_ERROR_LAUNCH_FAILED);
}

// Turn lets one thread at a time run queued work. A kernel gives up the driver's
// lock meanwhile, so that other threads' calls return at once, as a real driver's do.
struct Turn {
    static inline bool taken = false;
    static inline auto& ended = *new std::condition_variable_any;  // never destroyed, as a thread may wait through the exit

    Turn() {
        ended.wait(driver_lock, [] { return !taken; });
        taken = true;
    }
    ~Turn() {
        taken = false;
        ended.notify_one();
    }
};

void run_queue(CUstream stream) {
    if (stream->queue.empty()) return;
    current->memory.open(true);
    for (; !stream->queue.empty(); stream->queue.pop_front())
        if (!current->fatal) stream->queue.front()();
    current->memory.open(false);
}

}  // namespace

CUresult enter(const char* call, bool needs_context) {
    if (!initialised) return violation(CUDA_ERROR_NOT_INITIALIZED, std::string(call) + " before cuInit");
    if (needs_context && !(current && current->retained))
        return violation(CUDA_ERROR_INVALID_CONTEXT, std::string(call) + " on a thread with no live context");
    CUresult failure = injected_failure(call);
    if (!needs_context) return failure;
    if (kills_context(failure)) current->fatal = failure;
    return current->fatal ? current->fatal : failure;
}

int compute_capability(int device) { return setting("capability" + std::to_string(device), 86); }

size_t total_memory() { return setting("memory", 2l << 30); }

long live_resources() {
    long live = 0;
    for (auto& [device, c] : contexts) live += c->retained + resources(*c);
    return live;
}

void drain(CUstream stream) {
    Turn turn;
    run_queue(stream);
}

void drain_all() {
    Turn turn;
    for (auto& [stream, owner] : current->streams) run_queue(stream);
}

CUresult cuInit(unsigned flags) {
    Call call(__func__);
    REQUIRE(flags == 0, CUDA_ERROR_INVALID_VALUE);
    if (CUresult failure = injected_failure(__func__)) return failure;
    if (long code = setting("init_error", 0)) return CUresult(code);
    if (!exists(0)) return CUDA_ERROR_NO_DEVICE;
    initialised = true;
    return CUDA_SUCCESS;
}

CUresult cuDriverGetVersion(int* version) {
    Call call(__func__);
    if (CUresult failure = injected_failure(__func__)) return failure;
    *version = setting("version", CUDA_VERSION);
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int* devices) {
    ENTER(false);
    *devices = setting("devices", 1);
    return CUDA_SUCCESS;
}

// A handle differs from its ordinal here, as nothing promises that they are equal.
constexpr CUdevice first_handle = 40;

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
    ENTER(false);
    REQUIRE(exists(ordinal), CUDA_ERROR_INVALID_DEVICE);
    *device = first_handle + ordinal;
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetName(char* name, int length, CUdevice device) {
    ENTER(false);
    REQUIRE(exists(device - first_handle), CUDA_ERROR_INVALID_DEVICE);
    std::snprintf(name, length, "epikernel test double");
    return CUDA_SUCCESS;
}

CUresult cuDeviceTotalMem(size_t* bytes, CUdevice device) {
    ENTER(false);
    REQUIRE(exists(device - first_handle), CUDA_ERROR_INVALID_DEVICE);
    *bytes = total_memory();
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice device) {
    ENTER(false);
    int ordinal = device - first_handle;
    REQUIRE(exists(ordinal), CUDA_ERROR_INVALID_DEVICE);
    switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: *value = compute_capability(ordinal) / 10; break;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: *value = compute_capability(ordinal) % 10; break;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_MODE:
        *value = setting("prohibited", -1) == ordinal ? CU_COMPUTEMODE_PROHIBITED : CU_COMPUTEMODE_DEFAULT;
        break;
    default: return violation(CUDA_ERROR_INVALID_VALUE, "an attribute that the double does not have");
    }
    return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
    ENTER(false);
    REQUIRE(exists(device - first_handle), CUDA_ERROR_INVALID_DEVICE);
    auto& c = contexts[device];
    if (!c) c = std::make_unique<CUctx_st>();
    c->device = device - first_handle;
    c->retained++;
    *context = c.get();
    return CUDA_SUCCESS;
}

// The driver would free what is left, but only if no other library held the
// context. Here it stays, and counts as live.
CUresult cuDevicePrimaryCtxRelease(CUdevice device) {
    ENTER_RELEASE(false);
    REQUIRE(contexts.contains(device) && contexts[device]->retained > 0, CUDA_ERROR_INVALID_CONTEXT);
    if (--contexts[device]->retained == 0) contexts[device]->fatal = CUDA_SUCCESS, contexts[device]->corrupting = false;
    return outcome;
}

CUresult cuCtxGetCurrent(CUcontext* context) {
    ENTER(false);
    *context = current;
    return CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context) {
    ENTER(false);
    bool known = !context;
    for (auto& [device, c] : contexts) known |= c.get() == context;
    REQUIRE(known, CUDA_ERROR_INVALID_CONTEXT);
    current = context;
    return CUDA_SUCCESS;
}

CUresult cuStreamCreate(CUstream* stream, unsigned flags) {
    ENTER(true);
    REQUIRE(flags == CU_STREAM_NON_BLOCKING, CUDA_ERROR_INVALID_VALUE);
    auto created = std::make_unique<CUstream_st>();
    *stream = created.get();
    current->streams[*stream] = std::move(created);
    return CUDA_SUCCESS;
}

CUresult cuStreamSynchronize(CUstream stream) {
    ENTER(true);
    REQUIRE(current->streams.contains(stream), CUDA_ERROR_INVALID_HANDLE);
    count("waits");
    call.last_until(stream->done);
    drain(stream);
    return current->fatal;
}

CUresult cuStreamDestroy(CUstream stream) {
    ENTER_RELEASE(true);
    REQUIRE(current->streams.contains(stream), CUDA_ERROR_INVALID_HANDLE);
    drain(stream);
    current->streams.erase(stream);
    return outcome;
}
