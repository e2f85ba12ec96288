// A block as a vector of weights: thread j holds element j of each in a register.
#pragma once
#include "device.cuh"

constexpr u32 most_weights = 256, partial_sums = 8;
constexpr double infinity = __builtin_inf();

// Board is the shared memory through which a team's threads meet.
struct Board {
    double terms[most_weights], partial[partial_sums];  // of a reduction
    double shown[most_weights];
    double pivots[most_weights], solved[most_weights];  // of a factorisation, by weight
    i32 order[most_weights], places[most_weights];      // its weights by place, and their places or -1
};

// Team is the first threads of a block. Any others hold nothing and only keep to the barriers,
// so no sum depends on the size of the block. Every thread must call each method.
struct Team {
    Board* board;
    u32 size;  // a multiple of partial_sums

    template <class Join> METHOD double reduce(double value, Join join) const {
        const u32 j = thread_index();
        board->terms[j] = value;
        barrier();
        if (j < partial_sums) {
            NO_UNROLL for (u32 i = j + partial_sums; i < size; i += partial_sums) value = join(value, board->terms[i]);
            board->partial[j] = value;
        }
        barrier();
        const double* p = board->partial;
        return join(join(join(p[0], p[1]), join(p[2], p[3])), join(join(p[4], p[5]), join(p[6], p[7])));
    }

    struct Add {
        METHOD double operator()(double a, double b) const { return a + b; }
    };
    struct Least {
        METHOD double operator()(double a, double b) const { return lesser(a, b); }
    };

    METHOD double sum(double value) const { return reduce(value, Add{}); }
    METHOD double least(double value) const { return reduce(value, Least{}); }
    METHOD double greatest(double value) const { return -least(-value); }
    METHOD bool any(bool holds) const { return sum(holds) > 0; }

    // first returns the lowest thread for which something holds, or most_weights.
    METHOD u32 first(bool holds) const { return u32(least(holds ? thread_index() : most_weights)); }

    // show returns every thread's value, which stays there until the next call.
    METHOD const double* show(double value) const {
        barrier();
        board->shown[thread_index()] = value;
        barrier();
        return board->shown;
    }
};

DEVICE double magnitude(double x) { return __builtin_fabs(x); }
DEVICE bool is_finite(double x) { return magnitude(x) < infinity; }
DEVICE bool has_sign(double x) { return __builtin_bit_cast(i64, x) < 0; }
