// What every driver call does on the way in and out.
#include <atomic>
#include <ctime>
#include <thread>

#include "state.h"

namespace {

std::atomic<long> metered;

long thread_nanoseconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1'000'000'000 + now.tv_nsec;
}

}  // namespace

long metered_nanoseconds() { return metered; }

Call::Call(const char* name) {
    // One reading's cost falls outside the metered span, half at each end, so the span starts that much earlier.
    long first = thread_nanoseconds();
    cpu_at_start_ = first - (thread_nanoseconds() - first);
    driver_lock.lock();
    std::chrono::milliseconds delay(setting(std::string("delay_") + name, 0));
    if (delay.count() && on_chosen_device()) end_ = Time::clock::now() + delay;
    hangs_ = injected_hang(name);
}

Call::~Call() {
    if (hangs_) hang();
    driver_lock.unlock();
    std::this_thread::sleep_until(end_);
    metered += thread_nanoseconds() - cpu_at_start_;
}
