// Device memory: one mapping that is open only while queued work runs, with a
// guard after each allocation.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>
#include <cwchar>

#include "state.h"

namespace {

constexpr size_t arena_bytes = 16ul << 30, alignment = 256, guard_bytes = 1024;

size_t footprint(size_t bytes) { return (bytes + alignment - 1) / alignment * alignment + guard_bytes; }

// Any aligned float or double made of these bytes is a NaN.
char rubbish(uintptr_t address) { return address % 2 ? 0x7f : char(0xf7); }

}  // namespace

// The sanitizer does not watch wmemset, which must pass over its guards in the shared section.
void fill_with_rubbish(void* start, size_t bytes) { std::wmemset(static_cast<wchar_t*>(start), 0x7ff77ff7, bytes / sizeof(wchar_t)); }

Arena::Arena() {
    base_ = static_cast<char*>(mmap(nullptr, arena_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
    if (base_ == MAP_FAILED) {
        std::perror("libcuda test double: mmap");
        std::abort();
    }
}

Arena::~Arena() { munmap(base_, arena_bytes); }

void Arena::open(bool accessible) {
    openings_ += accessible ? 1 : -1;
    if (openings_ == int(accessible)) mprotect(base_, arena_bytes, accessible ? PROT_READ | PROT_WRITE : PROT_NONE);
}

CUdeviceptr Arena::allocate(size_t bytes) {
    if (used_ + bytes > total_memory() - setting("taken", 0)) return 0;
    CUdeviceptr address = CUdeviceptr(base_) + guard_bytes;
    for (auto [start, size] : blocks_) {
        if (address + footprint(bytes) <= start) break;
        address = start + footprint(size);
    }
    if (!spans(address + footprint(bytes))) return 0;
    blocks_[address] = bytes;
    used_ += bytes;
    char* start = reinterpret_cast<char*>(address);
    open(true);
    fill_with_rubbish(start, footprint(bytes));
    open(false);
    ASAN_POISON_MEMORY_REGION(start - guard_bytes, guard_bytes + footprint(bytes));
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    return address;
}

bool Arena::release(CUdeviceptr address) {
    auto block = blocks_.extract(address);
    if (!block) return false;
    size_t bytes = block.mapped();
    used_ -= bytes;
    char* start = reinterpret_cast<char*>(address);
    ASAN_UNPOISON_MEMORY_REGION(start, footprint(bytes));
    open(true);
    bool intact = true;
    for (size_t i = bytes; i < footprint(bytes); i++) intact &= start[i] == rubbish(i);
    open(false);
    ASAN_POISON_MEMORY_REGION(start, footprint(bytes));
    if (!intact) violation(CUDA_SUCCESS, "a kernel wrote past the end of an allocation");
    if (blocks_.empty()) madvise(base_, arena_bytes, MADV_DONTNEED);
    return true;
}

bool Arena::holds(CUdeviceptr address, size_t bytes) const {
    auto after = blocks_.upper_bound(address);
    if (after == blocks_.begin()) return false;
    auto [start, size] = *std::prev(after);
    return address + bytes <= start + size;
}

bool Arena::spans(CUdeviceptr address) const { return address - CUdeviceptr(base_) < arena_bytes; }

void host::check_global(unsigned long long address) {
    if (current->memory.spans(address)) return;
    std::fprintf(stderr, "libcuda test double: %s follows %#llx, which is not on its device\n", current->last_kernel.c_str(), address);
    std::abort();
}
