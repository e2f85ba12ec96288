// Runs a grid one block at a time, with a fiber for each thread. A fiber runs
// until its next barrier, so a missing barrier shows in at least one order.
#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "state.h"

// switch_stacks saves the callee's registers and stack pointer at *from, and
// resumes the stack to. ucontext would add a system call to each switch.
extern "C" void switch_stacks(void** from, void* to);

#if defined(__x86_64__)
constexpr int frame_words = 8, return_slot = 6;
asm(R"(
.pushsection .text
.hidden switch_stacks
.globl switch_stacks
switch_stacks:
    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
    mov %rsp, (%rdi)
    mov %rsi, %rsp
    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
    pop %rax
    jmp *%rax
.popsection
)");
#elif defined(__aarch64__)
constexpr int frame_words = 20, return_slot = 11;
asm(R"(
.pushsection .text
.hidden switch_stacks
.globl switch_stacks
switch_stacks:
    sub sp, sp, 160
    stp x19, x20, [sp]; stp x21, x22, [sp, 16]; stp x23, x24, [sp, 32]; stp x25, x26, [sp, 48]; stp x27, x28, [sp, 64]
    stp x29, x30, [sp, 80]; stp d8, d9, [sp, 96]; stp d10, d11, [sp, 112]; stp d12, d13, [sp, 128]; stp d14, d15, [sp, 144]
    mov x2, sp
    str x2, [x0]
    mov sp, x1
    ldp x19, x20, [sp]; ldp x21, x22, [sp, 16]; ldp x23, x24, [sp, 32]; ldp x25, x26, [sp, 48]; ldp x27, x28, [sp, 64]
    ldp x29, x30, [sp, 80]; ldp d8, d9, [sp, 96]; ldp d10, d11, [sp, 112]; ldp d12, d13, [sp, 128]; ldp d14, d15, [sp, 144]
    add sp, sp, 160
    ret
.popsection
)");
#endif

extern char __start_shared_memory[], __stop_shared_memory[];

host::Position host::position;
bool host::preemptive;

namespace {

// A stack's size is no power of two, so that their tops fall in different cache sets.
constexpr size_t max_threads = 1024, stack_words = 8192 + 40;
constexpr int finished = -1, preempted = -2;

struct Fiber {
    void* stack;
    int stopped_at;  // a barrier's line, finished or preempted
};

alignas(64) void* stacks[max_threads][stack_words];
Fiber fibers[max_threads];
void* scheduler;
const host::Kernel* running;
const unsigned long long* running_arguments;
std::minstd_rand dice;

void stop(int reason) {
    Fiber& self = fibers[host::position.thread];
    self.stopped_at = reason;
    switch_stacks(&self.stack, scheduler);
}

void fiber_main() {
    running->call(running_arguments);
    stop(finished);
}

std::vector<unsigned> ordered(size_t count, const std::string& order) {
    std::vector<unsigned> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    if (order == "reverse") std::reverse(indices.begin(), indices.end());
    if (order == "random") std::shuffle(indices.begin(), indices.end(), dice);
    return indices;
}

void run_to_barrier(std::vector<unsigned> threads) {
    while (!threads.empty()) {
        for (unsigned t : threads) {
            host::position.thread = t;
            switch_stacks(&scheduler, fibers[t].stack);
        }
        std::erase_if(threads, [](unsigned t) { return fibers[t].stopped_at != preempted; });
    }
}

bool run_block(std::vector<unsigned>& threads) {
    fill_with_rubbish(__start_shared_memory, __stop_shared_memory - __start_shared_memory);
    for (unsigned t : threads) {
        void** frame = std::end(stacks[t]) - frame_words;
        frame[return_slot] = reinterpret_cast<void*>(fiber_main);
        fibers[t].stack = frame;
    }
    do {
        if (host::preemptive) std::rotate(threads.begin(), threads.begin() + dice() % threads.size(), threads.end());
        run_to_barrier(threads);
        for (unsigned t : threads)
            if (fibers[t].stopped_at != fibers[0].stopped_at) return false;
    } while (fibers[0].stopped_at != finished);
    return true;
}

}  // namespace

void host::wait_at_barrier(int line) { stop(line); }

void host::preempt() {
    if (dice() % 4 == 0) stop(preempted);
}

bool run_grid(const host::Kernel& kernel, const unsigned long long* arguments, unsigned x, unsigned y, unsigned threads, bool spoiled) {
    running = &kernel, running_arguments = arguments;
    std::string order = text_setting("order");
    host::preemptive = order == "random";
    host::tracing = setting("warps", 0);
    std::vector<unsigned> thread_order = ordered(threads, order);
    driver_lock.unlock();
    bool completed = true;
    for (unsigned block : ordered(size_t(x) * y, order)) {
        if (spoiled && (block == x * y / 2 || block + 1 == x * y / 2)) continue;
        host::position = {0, block % x, block / x};
        completed = run_block(thread_order);
        if (host::tracing) count_warp_instructions(threads);
        if (completed) continue;
        ASAN_UNPOISON_MEMORY_REGION(stacks, sizeof stacks);  // the frames that will never return
        break;
    }
    driver_lock.lock();
    return completed;
}
