// Checks the count of warp instructions on paths whose answers are plain.
#include <cstdio>

#include "../libcuda/warps.cpp"

host::Position host::position;
std::mutex driver_lock;

namespace {

std::map<std::string, long> counters;

// Block 0 branches to 1 or 2, which meet at 3. Block 3 repeats, and 4 ends. Each has a digit of the count.
const host::BasicBlock blocks[] = {{1, 0, 3}, {10, 1, 3}, {100, 2, 3}, {1000, 0, 4}, {10000, 0, 5}};

bool issues(const char* name, long instructions, long fp64, unsigned threads, unsigned (*side)(unsigned), unsigned (*rounds)(unsigned)) {
    counters.clear();
    for (unsigned& t = host::position.thread = 0; t < threads; t++) {
        host::trace(0), host::trace(side(t));
        for (unsigned i = 0; i < rounds(t); i++) host::trace(3);
        host::trace(4);
    }
    count_warp_instructions(threads);
    const long got = counters["warp_instructions"], got_fp64 = counters["fp64_warp_instructions"];
    if (got == instructions && got_fp64 == fp64) return true;
    std::printf("%s: got %ld and %ld, want %ld and %ld\n", name, got, got_fp64, instructions, fp64);
    return false;
}

}  // namespace

void count(const std::string& name, long amount) { counters[name] += amount; }

int main() {
    host::basic_blocks = blocks;
    const auto one = [](unsigned) { return 1u; };
    bool passed = issues("all alike", 11011, 1, 32, one, one);
    passed &= issues("both sides", 11111, 3, 32, [](unsigned t) { return t == 31 ? 2u : 1; }, one);
    passed &= issues("a side for each warp", 22112, 3, 40, [](unsigned t) { return 1 + t / 32; }, one);
    passed &= issues("the longest loop", 17011, 1, 32, one, [](unsigned t) { return 1 + t % 7; });
    return !passed;
}
