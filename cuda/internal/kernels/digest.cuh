// What the digest's kernels share. The structs are mirrored in ../digest/layout.go,
// and in package simulation.
#pragma once
#include "draw.cuh"

constexpr u32 threads = 128;

DEVICE u32 item_index() { return block_index() * threads + thread_index(); }

// Taken is an outbreak's draw that stands. It has no steps if the outbreak has none yet.
struct Taken {
    Series series;
    u32 row, outbreak;
    u32 escapes;  // its counts that do not fit a byte
    u32 padding;
};

struct Step {
    u64 infections, recoveries;
};

// step_of reads a series whose counts have 64 bits if they are wide, and otherwise 32.
DEVICE Step step_of(const Series& series, bool wide, u32 k) {
    if (wide) return global<const Step>(series.address)[k];
    const u64 both = global<const u64>(series.address)[k];
    return {u32(both), both >> 32};
}

// Writer appends bytes. Without memory it only counts them.
struct Writer {
    u8* memory;
    u32 length = 0;

    METHOD void byte(u32 value) {
        if (memory) memory[length] = u8(value);
        length++;
    }

    METHOD void little_endian(u64 value, u32 bytes) {
        NO_UNROLL for (; bytes > 0; bytes--, value >>= 8) byte(u32(value));
    }

    METHOD void varint(u32 value) {
        NO_UNROLL for (; value >= 0x80; value >>= 7) byte(value | 0x80);
        byte(value);
    }
};

// Table locates a row's histograms, as simulation.Histograms describes them.
struct Table {
    u64 cells, rounded;  // addresses
    u32 bins, exact_bits, doubling_bits;
    u32 blocks;            // 0 in a row without histograms
    u32 outbreaks, steps;  // how many it holds, and the length of the longest
    u32 start, bytes;      // of its lines, once they are listed
};

constexpr u32 block_steps = 32;

DEVICE bool holds(const Table& table, const Series& series) { return series.steps <= table.blocks * block_steps; }
