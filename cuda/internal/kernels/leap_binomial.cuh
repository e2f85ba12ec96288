// The binomial sampler, bit for bit as cpu/internal/leap/binomial.go defines it.
// The build fuses none of its arithmetic.
#pragma once
#include "portable.cuh"

struct Chance {
    double p, hazard;
};

DEVICE double uniform(u32 word) { return (double(word) + 0.5) * 0x1p-32; }

// Coefficients are those of a polynomial, the highest power's first.
template <class T, u32 length> struct Coefficients {
    T of[length];
};

constexpr Coefficients<double, 10> risk_series = {-1. / 3628800, 1. / 362880, -1. / 40320, 1. / 5040, -1. / 720,
                                                  1. / 120,      -1. / 24,    1. / 6,      -1. / 2,   1.};
constexpr Coefficients<double, 7> log2_series = {-0.02456853475, 0.2650242925, -1.229291006, 3.212800287,
                                                 -5.261682508,   6.066871452,  -3.029151539};
constexpr Coefficients<double, 11> normal_series = {4.62143261921e-05, -0.00182899152866, 0.0318607117614, -0.320550614792,
                                                    2.05353715282,     -8.7052768771,     24.5827175814,   -45.4597205199,
                                                    52.9010049928,     -34.7218287854,    10.3529557683};

template <class T, u32 length> DEVICE T evaluate(Coefficients<T, length> series, T x) {
    T sum = series.of[0];
    UNROLL for (u32 i = 1; i < length; i++) sum = sum * x + series.of[i];
    return sum;
}

DEVICE double risk(double x) { return x * evaluate(risk_series, x); }

DEVICE double normal_quantile(double u) {
    const u64 bits = __builtin_bit_cast(u64, u * (1 - u));
    const double mantissa = __builtin_bit_cast(double, (bits & ((1ull << 52) - 1)) | 1023ull << 52);
    const double depth = __builtin_sqrt(double(1025 - i32(bits >> 52)) - evaluate(log2_series, mantissa));
    return (u + u - 1) * evaluate(normal_series, depth);
}

DEVICE double search(double n, Chance chance, double u) {
    const double odds = chance.p / (1 - chance.p);
    double term = 1 - risk(n * chance.hazard * (1. / 64)), k = 0;
    UNROLL for (u32 i = 0; i < 6; i++) term *= term;
    NO_UNROLL for (u -= term; u > 0 && k < 64; u -= term, k++) term *= (n - k) * (odds / (k + 1));
    return k;
}

DEVICE double cornish_fisher(double mean, double p, double w) {
    const double q = 1 - p, pq = p * q;
    const double deviation = __builtin_sqrt(mean * q), square = w * w, inverse = 1 / deviation;
    const double first = (q - p) * (1. / 6) * square + (1 + p) * (1. / 3);
    const double second = w * ((pq + 0.5) * (-1. / 36) * square + (pq - 1. / 7) * (7. / 36));
    const double third = (q - p) * (2 + pq) * (1. / 540) * ((square + 7. / 3) * square - 16. / 3) * inverse;
    return __builtin_floor(mean + first + w * deviation + (second + third) * inverse);
}

constexpr u32 large_mean = 16;

DEVICE double defined_binomial(double n, Chance chance, double u) {
    const double mean = n * chance.p;
    return lesser(mean >= large_mean ? greater(cornish_fisher(mean, chance.p, normal_quantile(u)), 0.) : search(n, chance, u), n);
}
