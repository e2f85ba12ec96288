// Allocations and copies.
#include "state.h"

namespace {

bool is_page_locked(const void* start, size_t bytes) {
    char* p = static_cast<char*>(const_cast<void*>(start));
    auto after = current->page_locked.upper_bound(p);
    if (after == current->page_locked.begin()) return false;
    auto [base, size] = *std::prev(after);
    return p + bytes <= base + size;
}

// corrupt plays a faulty device, which spoils the larger results once some kernels have run.
void corrupt(char* result, size_t bytes) {
    if (!current->corrupting || bytes < 128) return;
    for (size_t i = bytes / 16 * 8; i + 8 <= bytes; i += 8) result[i] ^= 1, result[i + 5] ^= 1;
}

}  // namespace

// cuMemFree may wait for queued work, but need not.
bool still_held(CUdeviceptr address, size_t bytes) {
    if (current->memory.holds(address, bytes)) return true;
    current->fatal = violation(CUDA_ERROR_ILLEGAL_ADDRESS, "queued work uses memory that was freed");
    return false;
}

CUresult cuMemGetInfo(size_t* free, size_t* total) {
    ENTER(true);
    *total = total_memory();
    *free = *total - current->memory.used();
    return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr* address, size_t bytes) {
    ENTER(true);
    REQUIRE(bytes > 0, CUDA_ERROR_INVALID_VALUE);
    *address = current->memory.allocate(bytes);
    count("refusals", !*address);
    return *address ? CUDA_SUCCESS : CUDA_ERROR_OUT_OF_MEMORY;
}

CUresult cuMemFree(CUdeviceptr address) {
    ENTER_RELEASE(true);
    REQUIRE(current->memory.release(address), CUDA_ERROR_INVALID_VALUE);
    return outcome;
}

CUresult cuMemAllocHost(void** start, size_t bytes) {
    ENTER(true);
    REQUIRE(bytes > 0, CUDA_ERROR_INVALID_VALUE);
    *start = new char[bytes];
    current->page_locked[static_cast<char*>(*start)] = bytes;
    return CUDA_SUCCESS;
}

CUresult cuMemFreeHost(void* start) {
    ENTER_RELEASE(true);
    drain_all();
    REQUIRE(current->page_locked.erase(static_cast<char*>(start)), CUDA_ERROR_INVALID_VALUE);
    delete[] static_cast<char*>(start);
    return outcome;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dst, const void* src, size_t bytes, CUstream stream) {
    ENTER(true);
    REQUIRE(current->streams.contains(stream), CUDA_ERROR_INVALID_HANDLE);
    REQUIRE(current->memory.holds(dst, bytes) && !current->memory.spans(CUdeviceptr(src)), CUDA_ERROR_INVALID_VALUE);
    count("bytes_in", bytes);
    count("pageable_copies", !is_page_locked(src, bytes));
    stream->queue.push_back([=] {
        if (still_held(dst, bytes)) std::memcpy(reinterpret_cast<void*>(dst), src, bytes);
    });
    return CUDA_SUCCESS;
}

CUresult cuMemcpyDtoHAsync(void* dst, CUdeviceptr src, size_t bytes, CUstream stream) {
    ENTER(true);
    REQUIRE(current->streams.contains(stream), CUDA_ERROR_INVALID_HANDLE);
    REQUIRE(current->memory.holds(src, bytes) && !current->memory.spans(CUdeviceptr(dst)), CUDA_ERROR_INVALID_VALUE);
    count("bytes_out", bytes);
    count("pageable_copies", !is_page_locked(dst, bytes));
    stream->queue.push_back([=] {
        if (still_held(src, bytes)) std::memcpy(dst, reinterpret_cast<void*>(src), bytes);
        corrupt(static_cast<char*>(dst), bytes);
    });
    return CUDA_SUCCESS;
}
