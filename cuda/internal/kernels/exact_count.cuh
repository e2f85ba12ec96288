// A row's settings, and binning, for both ways of finding the times of infection.
#pragma once
#include "draw.cuh"
#include "person.cuh"

// Setting is what sets a row apart from the others of a launch. It is mirrored in ../exact/method.go.
struct Setting {
    u32 plan;  // its place in the tables, in words
    u32 population, initial;
    u32 endless;  // the job has no horizon
    Pace pace;
    float generation;  // the mean generation time, in ticks
    float r0;
};

// recovery_step is at most plan.steps, which stands for any step past the horizon.
template <class People> DEVICE u32 recovery_step(const People& people, u32 id, u64 infection) {
    u64 recovery = infection + people.person(id).infected();
    return u32(lesser(recovery >> people.plan.shift, u64(people.plan.steps)));
}

DEVICE u32 length_of(const Plan& plan, u32 last_step) { return lesser(last_step + 1, plan.steps); }

// claim returns where an outbreak's counts start, in steps. No arena reaches the limit.
DEVICE u32 claim(u64* cursor, const Plan& plan, u32 last_step) {
    return u32(lesser(atomic_add(cursor, u64(length_of(plan, last_step))), 1ull << 30));
}

// place_series puts an outbreak's counts at a start in an arena that has room for so many steps.
DEVICE Series place_series(const Plan& plan, u32 last_step, u32* arena, u32 start, u32 room) {
    const u32 length = length_of(plan, last_step);
    if (start + length > room) return {0, 0, Ending::crowded};
    return {u64(arena + 2 * start), length, last_step < plan.steps ? Ending::over : Ending::cut_off};
}

DEVICE void count_person(u32* counts, u32 length, u32 infected, u32 recovered) {
    atomic_add(&counts[2 * infected], 1);
    if (recovered < length) atomic_add(&counts[2 * recovered + 1], 1);
}
