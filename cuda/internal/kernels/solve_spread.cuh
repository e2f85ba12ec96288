// What a kernel's band needs of its Hessian: the host's uncertainty.Posterior, for one outbreak.
#pragma once
#include "solve_problem.cuh"

// survival_variance is the host's scored.weigh and addSurvivalVariances, along this thread's own direction.
// The slopes must hold each row's scale over its mean. Both matrices have a column for each thread.
DEVICE double survival_variance(const Problem& p, const double* direction, const double* durations, double* effects) {
    const u32 width = p.task.width, rows = p.task.rows;
    double effect = 0, variance = 0;
    NO_UNROLL for (u32 row = 0; row < rows; row++) {
        const double* x = p.lagged(0) + row;
        double change = 0;
        UNROLL_BY_4 for (i32 n = 0; n < i32(width); n++) change = __builtin_fma(direction[u32(n) * width], x[-n], change);
        effects[row * width] = effect += change * p.slopes()[row];
    }
    NO_UNROLL for (u32 from = 0; from < rows; from++) {
        const double people = p.lagged(0)[from];
        if (people == 0) continue;
        const double before = from > 0 ? effects[(from - 1) * width] : 0;
        double mean = 0, squares = 0;
        UNROLL_BY_4 for (u32 n = 0; n < width; n++) {
            const double total = effects[lesser(from + n, rows - 1) * width] - before, share = durations[n] * total;
            mean += share, squares = __builtin_fma(share, total, squares);
        }
        variance += people * (squares - mean * mean);
    }
    return variance;
}

// The input is the loss's scale, the prior's λ, and then by weight: w, the anchor, and what solving.Spread calls
// Less and Durations. The output is whether all went well, and then the variances, biases, meats and roughness.
DEVICE bool find_spread(Problem& p, Factors& factors) {
    const Team& team = p.team;
    const u32 j = thread_index(), width = p.task.width;
    const double *input = global<const double>(p.task.input), loss_scale = input[0], prior = input[1];
    double *output = global<double>(p.task.output) + 1 + j, *directions = p.spare();
    const double w = p.input(2), less = p.input(2 + 2 * width);

    p.take_rows(p.show_kernel(p.input(2 + width)), false);
    double diagonal = p.take_hessian();
    const Point at = p.evaluate(w);
    const double slope = at.slope(p.task.lambda), peak = team.greatest(w);
    const u32 highest = team.first(p.is_weight() && w == peak);
    const double multiplier = lesser(team.show(slope)[highest % most_weights], 0.0), held = w > 0 ? 0 : slope - multiplier;

    // The systems are the precision, the posterior's own, and that with the expected curvature.
    NO_UNROLL for (u32 system = 0; system < 2u + p.has(with_sandwich); system++) {
        if (system == 2) p.take_rows(p.show_kernel(w), true), diagonal = p.take_hessian();
        const double stiffness = system == 0 && p.is_weight() ? held * held / greater(loss_scale, 1e-9) : 0;
        if (!p.factor_mended(factors, prior, diagonal + stiffness, system == 0 ? p.is_weight() : w > 0)) return false;
        if (system == 1) {
            const double bias = -factors.solve(p.task.lambda * at.penalty_gradient);
            if (p.is_weight()) output[width] = bias;
        } else if (factors.member()) {
            const double variance = factors.norm(1, 0, system == 0 ? -less : 0, directions);
            if (system == 0) output[0] = variance;
        }
    }
    if (!p.has(with_sandwich)) return true;

    const double* kernel = p.show_kernel(w);
    NO_UNROLL for (u32 row = p.first_row(); row < p.task.rows; row += team.size) {
        const double y = p.y()[row], mean = p.mean(kernel, row);
        p.slopes()[row] = y == y && mean > 0 ? p.scale(row) / greater(mean, min_mean) : 0;
    }
    barrier();
    double meat = 0, roughness = 0;
    if (factors.member()) {
        factors.finish_solve(directions);
        meat = survival_variance(p, directions + j, input + 2 + 3 * width, directions + width * width + j);
        NO_UNROLL for (u32 n = !p.has(ridge_penalty); n < width; n++) {
            const double root = directions[n * width + j] - (p.has(ridge_penalty) ? 0 : directions[(n - 1) * width + j]);
            roughness += root * root;
        }
    }
    if (p.is_weight()) output[2 * width] = meat, output[3 * width] = prior * roughness;
    return true;
}
