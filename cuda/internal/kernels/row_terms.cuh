// One row's share of a regression's loss, and the functions that fits need.
#pragma once
#include "portable.cuh"

constexpr double min_mean = 1e-8;

// natural_log is within 2 ulp for x > 0. With x = m·2^e and m near 1, it sums
// the series log m = 2·atanh z, where z = (m − 1)/(m + 1).
DEVICE double natural_log(double x) {
    if (!(x < __builtin_inf())) return x;
    i32 exponent = 0;
    if (x < 0x1p-1022) x *= 0x1p54, exponent = -54;
    constexpr i64 root_half = 0x3fe6a09e667f3bcd;
    i64 bits = __builtin_bit_cast(i64, x), shift = (bits - root_half) >> 52;
    double m = __builtin_bit_cast(double, u64(bits) - (u64(shift) << 52));
    double z = (m - 1) / (m + 1), square = z * z, series = 0;
    UNROLL for (i32 n = 21; n >= 3; n -= 2) series = __builtin_fma(series, square, 2.0 / n);
    return __builtin_fma(exponent + i32(shift), 0x1.62e42fefa39efp-1, __builtin_fma(z * square, series, 2 * z));
}

// Terms are a row's loss, its derivative in the mean, and its weight in the Hessian.
struct Terms {
    double loss, slope, weight;
};

DEVICE Terms row_terms(double y, double mean, bool gaussian, bool expected) {
    if (y != y) return {0, 0, 0};
    if (gaussian) return {(y - mean) * (y - mean) / 2, mean - y, 1};
    Terms terms = {mean, 1, 0};
    if (y != 0) {
        if (mean <= 0) return {__builtin_inf(), 0, 0};
        double ratio = y / mean;
        terms = {mean - y * natural_log(mean), 1 - ratio, ratio / mean};
    }
    if (expected) terms.weight = 1 / greater(mean, min_mean);
    return terms;
}

// exponential takes any argument. Past ±700 it gives the value there, which is as good as 0 or infinity.
DEVICE double exponential(double x) { return x == x ? portable_exp(lesser(greater(x, -700.0), 700.0)) : x; }
