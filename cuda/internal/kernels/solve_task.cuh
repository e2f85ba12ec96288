// What a block is to do. It is mirrored in ../solve/layout.go.
#pragma once
#include "device.cuh"

enum : u32 {
    gaussian = 1, scaled = 2, with_offset = 4, mixed = 8,
    ridge_penalty = 16, refining = 32, expanded = 64, precise = 128,
    with_df = 256, with_sums = 512, with_means = 1024, with_sandwich = 2048,
    for_gamma = 4096, for_spread = 8192,
};

struct Task {
    u64 data;  // rows + lags − 1 regressors; y; any scales; any offsets; any mixing matrix, by lags
    u64 input, scratch, output;
    u32 rows, lags;
    u32 terms, width;  // the design's columns, and the first of them, whose weights are free
    u32 team, flags;
    i32 passes, descents;  // the most evaluations, and the most steps between faces
    double lambda, cap, counts, aim, tolerated, drift, pearson_offset;
};

// share copies a struct of 64-bit words, between barriers, so that all the block may read it.
template <class T> DEVICE void share(T& to, const T& from, u32 threads) {
    barrier();
    NO_UNROLL for (u32 i = thread_index(); i < sizeof(T) / sizeof(u64) && thread_index() < threads; i += threads) ((u64*)&to)[i] = ((const u64*)&from)[i];
    barrier();
}
