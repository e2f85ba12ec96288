// Counts instructions as warps would issue them. Each thread of translated PTX
// records its basic blocks, and the paths of 32 threads are then replayed
// together. Where lanes part, each side issues its own instructions until they
// meet again, at the branch's immediate post-dominator.
#include <bit>

#include "state.h"

const host::BasicBlock* host::basic_blocks;
bool host::tracing;

namespace {

constexpr unsigned warp_size = 32, nowhere = ~0u;

std::vector<unsigned short> paths[1024];

class Warp {
public:
    explicit Warp(const std::vector<unsigned short>* paths) : paths_(paths) {}

    // run takes some lanes, which are at the same block, as far as the block until.
    void run(uint32_t lanes, unsigned until) {
        for (unsigned at; lanes && (at = next(std::countr_zero(lanes))) != until && at != nowhere;) {
            const host::BasicBlock& block = host::basic_blocks[at];
            instructions += block.instructions, fp64 += block.fp64;
            for (uint32_t left = lanes; left; left &= left - 1) done_[std::countr_zero(left)]++;
            uint32_t side = with_first(lanes);
            if (side == lanes) continue;
            uint32_t other = lanes & ~side;
            run(side, block.join);
            run(other, block.join);
        }
    }

    long instructions = 0, fp64 = 0;

private:
    unsigned next(unsigned lane) const { return done_[lane] < paths_[lane].size() ? paths_[lane][done_[lane]] : nowhere; }

    // with_first returns the lanes that go where the first of them does.
    uint32_t with_first(uint32_t lanes) const {
        const unsigned first = next(std::countr_zero(lanes));
        for (uint32_t left = lanes; left; left &= left - 1)
            if (unsigned lane = std::countr_zero(left); next(lane) != first) lanes &= ~(1u << lane);
        return lanes;
    }

    const std::vector<unsigned short>* paths_;
    size_t done_[warp_size] = {};
};

}  // namespace

void host::trace(unsigned basic_block) { paths[position.thread].push_back(basic_block); }

void count_warp_instructions(unsigned threads) {
    for (unsigned first = 0; first < threads; first += warp_size) {
        Warp warp(paths + first);
        warp.run(~0u >> (warp_size - std::min(warp_size, threads - first)), nowhere);
        std::lock_guard lock(driver_lock);
        count("warp_instructions", warp.instructions);
        count("fp64_warp_instructions", warp.fp64);
    }
    for (unsigned t = 0; t < threads; t++) paths[t].clear();
}
