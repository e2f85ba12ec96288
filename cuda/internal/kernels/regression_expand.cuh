// A regression's rows from the stock of counts: the host's series.Data.Fill and design's tally, for
// outbreaks without gaps, imports or reporting error. The structs are mirrored in ../regress/recipe.go.
#pragma once
#include "regression_span.cuh"

enum : u32 { infections, recoveries, infected };

// Expansion is one part's recipe.
struct Expansion {
    u64 pieces, values;
    u64 tallies;  // four sums for each piece, which are those of the series in its last; or null
    double same_step;
    u32 count, response, first_lag, width, paper, scaled;
};

struct Piece {
    u64 counts;
    double population, weight;
    double times;  // a factor on the response alone
    u32 steps, from, to;
    u32 span, at;  // its first span, and its first value
    u32 unused;
};

struct Counts {
    u16 infections, recoveries;
};

DEVICE double exposure_scale(const Expansion& e, const Piece& piece, double susceptible, double cases) {
    double share = 1;
    if (piece.population > 0) {
        susceptible = greater(susceptible, cases);
        share = 1 / piece.population * (e.paper ? susceptible : susceptible - cases / 2);
    }
    return share / (1 - e.same_step * lesser(share, 1.0));
}

DEVICE void expand(const Expansion& e, u32 index) {
    const Piece& piece = global<const Piece>(e.pieces)[index];
    const Counts* counts = global<const Counts>(piece.counts);
    const i32 steps = piece.steps, from = piece.from, to = piece.to, first = e.first_lag, last = first + i32(e.width) - 1;
    const i32 x_end = lesser(greater(to - first, 0), steps), x_start = lesser(greater(from - last, 0), x_end);
    const u32 x = piece.at, y = x + (x_end - x_start), scale = y + (to - from);
    double* values = global<double>(e.values);
    NO_UNROLL for (i32 k = x_start; k < x_end; k++) values[x + (k - x_start)] = counts[k].infections;
    NO_UNROLL for (i32 k = from; k < to; k += span_rows) {
        Span& span = global<Span>(e.values)[piece.span + u32(k - from) / span_rows];
        span.x = x, span.x_length = x_end - x_start, span.newest = k - first - x_start, span.rows = lesser(to - k, i32(span_rows));
        span.y = y + (k - from), span.scale = e.scaled ? scale + (k - from) : absent, span.offset = absent, span.step = k;
    }

    i32 cases = 0, recovered = 0, within_reach = 0;
    double total = 0, unexplained = 0, flat = 0, positive = 0;
    NO_UNROLL for (i32 k = 0; k < to; k++) {
        const i32 now = k < steps ? counts[k].infections : 0, leaving = k < steps ? counts[k].recoveries : 0;
        const double factor = piece.weight * (e.response == infections ? exposure_scale(e, piece, piece.population - cases, now) : 1);
        cases += now, recovered += leaving;
        if (k >= first && k - first < steps) within_reach += counts[k - first].infections;
        if (k > last && k - last - 1 < steps) within_reach -= counts[k - last - 1].infections;
        double response = piece.weight * (e.response == infections ? now : e.response == recoveries ? leaving : greater(cases - recovered, 0));
        if (response > 0 && (within_reach == 0 || factor == 0)) unexplained += response, response = __builtin_nan("");
        else total += response, flat += factor * within_reach, positive += response > 0;
        if (k < from) continue;
        values[y + (k - from)] = piece.times * response;
        if (e.scaled) values[scale + (k - from)] = factor;
    }
    if (!e.tallies) return;
    double* tally = global<double>(e.tallies) + 4 * index;
    tally[0] = total, tally[1] = unexplained, tally[2] = flat, tally[3] = positive;
}
