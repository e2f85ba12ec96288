// How a regression's rows lie on the device. It is mirrored in ../regress/layout.go.
#pragma once
#include "device.cuh"

constexpr u32 span_rows = 64, absent = ~0u;

// Span locates up to 64 rows of one series by indices into its part's values.
struct Span {
    u32 x, x_length;
    i32 newest;  // the index into x of the first row's first regressor
    u32 rows;
    u32 y, scale, offset;  // the last two may be absent
    u32 step;              // of the first row
};
