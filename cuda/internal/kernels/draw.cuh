// What passes between the kernels that simulate outbreaks and those that digest
// them. The structs are mirrored in ../digest/layout.go.
#pragma once
#include "device.cuh"

constexpr u64 next_draw = 1ull << 40;  // from one of an outbreak's streams to the next

DEVICE bool is_major(u64 size, u64 population) { return 20 * size > population; }

// Draw is one attempt at an outbreak.
struct Draw {
    u64 stream;
    u32 row, outbreak;
    u32 made;  // the outbreak's draws before this one
    u32 stop;  // in an outbreak's first draw of a pass: how many in a row were minor
};

enum class Ending : u32 {
    over,       // everyone has recovered
    cut_off,    // at the plan's last step
    crowded,    // there was no room for its counts, so it must be drawn again
    abandoned,  // it needs the fallback method
};

// Series locates a draw's counts: for each step, its infections and then its recoveries.
struct Series {
    u64 address;
    u32 steps;
    Ending ending;
};

// Status is all that the host learns of a pass. It starts as zeros.
struct Status {
    u64 steps;           // that the latest launch's draws asked room for
    u64 earlier_steps;   // and those of the pass's other launches
    u64 packed_bytes;    // that the taken outbreaks would fill
    u32 taken;           // the outbreaks whose draws stand
    u32 longest;         // the most steps of a draw that is needed
    u32 passed_over;     // the minor draws that count as drawn
    u32 returned;        // the outbreaks that went back to their stack
    u32 abandoned, crowded;
    u32 faults;
    u32 padding;
};
