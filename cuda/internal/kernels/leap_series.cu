// The memory of leaped draws, whose lengths are not known until they end.
#include "leap_series.cuh"

constexpr u32 threads = 128;

// Starts each draw, a thread each, with room for so many steps.
KERNEL(leap_begin, threads, const Setting* settings, const Draw* draws, u32 count, Progress* outbreaks, Series* series, StepCounts* arena,
       u32 room, Survey* survey) {
    const u32 i = block_index() * threads + thread_index();
    if (i == 0) *survey = {};
    if (i >= count) return;
    Progress progress = {};
    progress.stream = draws[i].stream, progress.next_factor = settings[draws[i].row].factors;
    outbreaks[i] = progress;
    series[i].address = u64(arena + u64(i) * room);
}

// Moves each draw that is still running to a larger room, a block each.
KERNEL(leap_move, threads, const Progress* outbreaks, Series* series, StepCounts* arena, u32 room, u32* moved) {
    __shared__ u32 place;
    if (outbreaks[block_index()].status != running) return;
    const StepCounts* from = global<const StepCounts>(series[block_index()].address);
    if (thread_index() == 0) place = atomic_add(moved, 1);
    barrier();
    StepCounts* to = arena + u64(place) * room;
    NO_UNROLL for (u32 k = thread_index(); k < outbreaks[block_index()].steps; k += threads) to[k] = from[k];
    if (thread_index() == 0) series[block_index()].address = u64(to);
}
