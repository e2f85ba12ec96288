// Draws of whole numbers, screened in float32, which most GPUs run 32 or 64 times
// as fast as float64. A draw is a step function of its random word. Where the
// float32 result is further from a step than its rounding errors can reach, it
// is the defined one. The other draws, about one in a thousand, are made in float64.
//
// Errors are in units of ε = 2^−24, one rounding. testdata/leap_screen_test.cpp checks the bounds.
#pragma once
#include "leap_binomial.cuh"
#include "person.cuh"

constexpr i64 unsure = -1;
constexpr float epsilon = 0x1p-24f;

// Conversions of 64-bit types are as slow as float64, so these use the halves and the bits.

DEVICE float narrow(i64 count) { return __builtin_fmaf(float(u32(count >> 16)), 0x1p16f, float(u32(count) & 0xffff)); }

// It takes a chance below 2^−100, which no draw can tell from 0, to be 0.
DEVICE float narrow(double chance) {
    const i64 bits = __builtin_bit_cast(i64, chance);
    return bits < i64(1023 - 100) << 52 ? 0 : as_float(u32((bits + (1 << 28)) >> 29) - ((1023u - 127) << 23));
}

DEVICE float narrow_uniform(u32 word) { return __builtin_fmaf(float(word), 0x1p-32f, 0x1p-33f); }

// about gives the same polynomial in x − centre, where its terms do not cancel.
template <u32 length> constexpr Coefficients<float, length> about(double centre, Coefficients<double, length> series) {
    Coefficients<float, length> shifted = {};
    for (u32 last = length; last > 0; last--) {
        for (u32 i = 1; i < last; i++) series.of[i] += centre * series.of[i - 1];
        shifted.of[last - 1] = float(series.of[last - 1]);
    }
    return shifted;
}

// narrow_normal is within normal_error of normal_quantile, as trying every word shows.
constexpr float normal_error = 32 * epsilon;

DEVICE float narrow_normal(u32 word) {
    constexpr auto log2 = about(1.5, log2_series);
    constexpr auto normal = about(3, normal_series);
    const float tail = narrow_uniform(lesser(word, ~word));
    const u32 bits = __builtin_bit_cast(u32, tail * (1 - tail));
    const float mantissa = as_float((bits & 0x7fffff) | 127 << 23);
    const float depth = __builtin_sqrtf(float(129 - i32(bits >> 23)) - evaluate(log2, mantissa - 1.5f));
    const float size = (1 - 2 * tail) * evaluate(normal, depth - 3);
    return word >> 31 ? size : -size;
}

// The first term is within 70ε of itself, as n·hazard is within 3ε of itself and below 22.2.
// With p within 3ε, each later one gains 13ε, or 13ε·mean in their sum. The subtractions add 34ε.
constexpr float search_margin = 512 * epsilon;

DEVICE i64 screen_search(float n, float p, float hazard, u32 word) {
    const float odds = p / (1 - p);
    float term = exp_minus(n * hazard), rest = narrow_uniform(word) - term, k = 0;
    NO_UNROLL for (; rest > search_margin && k < 64; rest -= term, k++) term *= (n - k) * (odds * (1 / (k + 1)));
    return rest < -search_margin ? u32(k) : unsure;
}

// The error in w counts deviation + 3 times at most. With |w| < 6.4, the deviation's own 4ε
// and the roundings of w·deviation and of the sum add 40ε·deviation, and the other terms under 100ε.
DEVICE float expansion_margin(float deviation) { return (normal_error + 64 * epsilon) * (deviation + 3); }

// The mean is exact to 24 binary places, so that only its offset is rounded.
DEVICE i64 screen_expansion(i64 n, Chance chance, float w) {
    const i64 fixed_mean = i64(double(n) * chance.p * 0x1p24);
    const float p = narrow(chance.p), q = 1 - p, pq = p * q;
    const float deviation = __builtin_sqrtf(narrow(n) * p * q), square = w * w, inverse = 1 / deviation;
    const float first = (q - p) * (1.f / 6) * square + (1 + p) * (1.f / 3);
    const float second = w * ((pq + 0.5f) * (-1.f / 36) * square + (pq - 1.f / 7) * (7.f / 36));
    const float third = (q - p) * (2 + pq) * (1.f / 540) * ((square + 7.f / 3) * square - 16.f / 3) * inverse;
    const float offset = float(u32(fixed_mean) & 0xffffff) * 0x1p-24f + first + (second + third) * inverse + w * deviation;
    const float whole = __builtin_floorf(offset), fraction = offset - whole;
    if (!(lesser(fraction, 1 - fraction) > expansion_margin(deviation))) return unsure;
    return lesser(greater((fixed_mean >> 24) + i32(whole), i64(0)), n);
}

// normal() gives narrow_normal(word), which only a large mean needs.
template <class Normal> DEVICE i64 screen_binomial(i64 n, Chance chance, u32 word, Normal normal) {
    const float mean = narrow(n) * narrow(chance.p);  // within 3ε of itself
    if (mean < large_mean * (1 - 8 * epsilon)) return screen_search(narrow(n), narrow(chance.p), narrow(chance.hazard), word);
    if (mean > large_mean * (1 + 8 * epsilon)) return screen_expansion(n, chance, normal());
    return unsure;
}

template <class Normal> DEVICE i64 binomial(i64 n, Chance chance, u32 word, Normal normal) {
    const i64 screened = screen_binomial(n, chance, word, normal);
    return screened != unsure ? screened : i64(defined_binomial(double(n), chance, uniform(word)));
}

DEVICE i64 binomial(i64 n, Chance chance, u32 word) {
    return binomial(n, chance, word, [word] { return narrow_normal(word); });
}

// exposed draws how many of n people a hazard of at most ⅓ reaches. Where they are few, even its risk needs no float64.
DEVICE i64 exposed(i64 n, double hazard, u32 word) {
    constexpr auto series = about(0, risk_series);
    const float x = narrow(hazard), p = x * evaluate(series, x);
    const i64 screened = narrow(n) * p < large_mean - 1 ? screen_search(narrow(n), p, x, word) : unsure;
    return screened != unsure ? screened : binomial(n, {risk(hazard), hazard}, word);
}

// falls_among is uniform(word)·all < some. Rounding that product matters only just below some.
DEVICE bool falls_among(i64 some, i64 all, u32 word) {
    const i64 whole = i64((unsigned __int128)(u64(word) << 32 | 1u << 31) * u64(all) >> 64);
    return whole + 1 == some ? uniform(word) * double(all) < double(some) : whole < some;
}
