// One series' penalised loss, as a block evaluates it.
#pragma once
#include "row_terms.cuh"
#include "solve_factors.cuh"
#include "solve_task.cuh"

// Point is some weights with the loss there, and the penalty at λ = 1.
struct Point {
    double w, gradient, penalty_gradient;  // this thread's
    double loss, penalty;

    METHOD double value(double lambda) const { return loss + lambda * penalty; }
    METHOD double slope(double lambda) const { return gradient + lambda * penalty_gradient; }
};

struct Problem {
    const Task& task;  // in shared memory
    Team team;
    i32 passes;  // that are left

    METHOD bool has(u32 flag) const { return task.flags & flag; }
    METHOD bool is_weight() const { return thread_index() < task.width; }
    METHOD bool has_cap() const { return task.cap > 0; }

    METHOD const double* y() const { return global<const double>(task.data) + task.rows + task.lags - 1; }
    METHOD double scale(u32 row) const { return has(scaled) ? y()[task.rows + row] : 1; }
    METHOD double offset(u32 row) const { return has(with_offset) ? y()[(1 + has(scaled)) * task.rows + row] : 0; }
    METHOD double input(u32 from) const { return is_weight() ? global<const double>(task.input)[from + thread_index()] : 0; }

    // The scratch holds two matrices, two values for each row, the design if it is mixed, and what else a task needs.
    METHOD double* hessian() const { return global<double>(task.scratch); }
    METHOD double* lower() const { return hessian() + task.width * task.width; }
    METHOD double* slopes() const { return lower() + task.width * task.width; }
    METHOD double* curvatures() const { return slopes() + task.rows; }
    METHOD double* cells() const { return curvatures() + task.rows; }
    METHOD double* spare() const { return cells() + (has(mixed) ? task.rows * task.terms : 0); }

    // A column of the design is a run of rows: of the regressors, or of those that mix has stored.
    METHOD const double* lagged(u32 lag) const { return global<const double>(task.data) + task.lags - 1 - lag; }
    METHOD const double* column(u32 j) const { return has(mixed) ? cells() + j * task.rows : lagged(j); }
    METHOD i32 column_step() const { return has(mixed) ? i32(task.rows) : -1; }

    // first_row starts a loop over this thread's rows, a team apart.
    METHOD u32 first_row() const { return thread_index() < team.size ? thread_index() : ~0u; }

    METHOD void mix() const {
        const double* mixing = y() + (1 + has(scaled) + has(with_offset)) * task.rows;
        NO_UNROLL for (u32 i = first_row(); i < task.rows * task.terms; i += team.size) {
            const u32 cell = i / task.rows, row = i % task.rows;
            double sum = 0;
            UNROLL_BY_4 for (u32 lag = 0; lag < task.lags; lag++) sum = __builtin_fma(lagged(lag)[row], mixing[lag * task.terms + cell], sum);
            cells()[i] = sum;
        }
    }

    // show_kernel shows the weights, followed by the fixed tail.
    METHOD const double* show_kernel(double w) const {
        const u32 j = thread_index();
        return team.show(j >= task.width && j < task.terms ? global<const double>(task.input)[j] : w);
    }

    METHOD double mean(const double* kernel, u32 row) const {
        const double* x = column(0) + row;
        const i32 terms = task.terms, step = column_step();
        double sum = 0;
        UNROLL_BY_4 for (i32 j = 0; j < terms; j++) sum = __builtin_fma(kernel[j], x[j * step], sum);
        return offset(row) + scale(row) * sum;
    }

    // The penalty has a square for each weight under the ridge, and otherwise for each pair of neighbours.
    METHOD bool has_square() const { return thread_index() + !has(ridge_penalty) < task.width; }
    METHOD double coupling(double lambda) const { return has(ridge_penalty) ? 0 : -2 * lambda; }
    METHOD double stiffness(double lambda) const {
        return 2 * lambda * (has_square() + (!has(ridge_penalty) && thread_index() > 0 && is_weight()));
    }
    METHOD double root(const double* w) const {
        const u32 j = thread_index();
        return !has_square() ? 0 : has(ridge_penalty) ? w[j] : w[j + 1] - w[j];
    }
    METHOD double penalty_gradient(const double* w) const {
        const u32 j = thread_index();
        return has(ridge_penalty) ? 2 * root(w) : 2 * (j > 0 && is_weight() ? w[j] - w[j - 1] : 0) - 2 * root(w);
    }

    // take_rows returns the loss, and leaves each row's slope and curvature.
    METHOD double take_rows(const double* kernel, bool expected) const {
        double loss = 0;
        NO_UNROLL for (u32 row = first_row(); row < task.rows; row += team.size) {
            const Terms terms = row_terms(y()[row], mean(kernel, row), has(gaussian), expected);
            const double s = scale(row);
            loss += terms.loss, slopes()[row] = terms.slope * s, curvatures()[row] = terms.weight * s * s;
        }
        return team.sum(loss);
    }

    METHOD Point evaluate(double w) {
        passes--;
        const double *kernel = show_kernel(w), loss = take_rows(kernel, false);
        const u32 rows = task.rows;
        double gradient = 0;
        if (is_weight()) {
            const double *x = column(thread_index()), *slope = slopes();
            UNROLL_BY_4 for (u32 row = 0; row < rows; row++) gradient = __builtin_fma(slope[row], x[row], gradient);
        }
        const double r = root(kernel);
        return {w, gradient, penalty_gradient(kernel), loss, team.sum(r * r)};
    }

    // take_hessian stores that of the rows last taken, and returns this thread's diagonal entry.
    // A thread sums a tile of the lower triangle at a time, in registers.
    METHOD double take_hessian() const {
        constexpr u32 side = 4;
        const u32 width = task.width, rows = task.rows, sides = (width + side - 1) / side;
        const double* curvature = curvatures();
        NO_UNROLL for (u32 tile = first_row(); tile < sides * (sides + 1) / 2; tile += team.size) {
            u32 top = 0, left = tile;
            NO_UNROLL while (left > top) left -= ++top;
            top *= side, left *= side;
            const double *down[side], *across[side];
            UNROLL for (u32 m = 0; m < side; m++) down[m] = column(lesser(top + m, width - 1)), across[m] = column(lesser(left + m, width - 1));
            double sums[side][side] = {};
            NO_UNROLL for (u32 row = 0; row < rows; row++) {
                const double c = curvature[row];
                if (c == 0) continue;  // for the whole block, as is every row without a count
                UNROLL for (u32 m = 0; m < side; m++) {
                    const double a = c * down[m][row];
                    UNROLL for (u32 n = 0; n < side; n++) sums[m][n] = __builtin_fma(a, across[n][row], sums[m][n]);
                }
            }
            UNROLL for (u32 m = 0; m < side; m++) {
                UNROLL for (u32 n = 0; n < side; n++) {
                    const u32 i = top + m, j = left + n;
                    if (i < width && j <= i) hessian()[i * width + j] = hessian()[j * width + i] = sums[m][n];
                }
            }
        }
        barrier();
        return is_weight() ? hessian()[thread_index() * (width + 1)] : 0;
    }

    // times returns the Hessian of the loss and the penalty, times a vector.
    METHOD double times(double lambda, double value) const {
        const double *v = team.show(value), *h = hessian() + thread_index();
        const u32 width = is_weight() ? task.width : 0;
        double sum = lambda * penalty_gradient(v);
        UNROLL_BY_4 for (u32 k = 0; k < width; k++) sum = __builtin_fma(h[k * width], v[k], sum);
        return sum;
    }

    METHOD Matrix matrix(double lambda, double diagonal) const { return {hessian(), task.width, coupling(lambda), diagonal}; }

    // factor_mended is the host's Model.Factor: a singular matrix gets the least ridge that mends it.
    METHOD bool factor_mended(Factors& factors, double lambda, double diagonal, bool is_member) const {
        diagonal += stiffness(lambda);
        const double largest = team.greatest(diagonal);
        NO_UNROLL for (double ridge = 1e-14; ridge < 100; ridge *= 100)
            if (factors.factor(matrix(lambda, diagonal + ridge * (diagonal + 1e-14 * largest + 1e-100)), is_member)) return true;
        return false;
    }

    // The rest are the methods of the host's solver.Problem.
    METHOD bool serves(double lambda, double offset) const { return team.sum(offset * times(lambda, offset)) <= task.drift; }
    METHOD double noise(const Point& at, double lambda) const { return 1e-13 * (magnitude(at.loss) + lambda * at.penalty) + 1e-3 * task.aim; }
    METHOD bool cap_binds(double w) const { return has_cap() && team.sum(w) >= task.cap * (1 - 1e-9); }
    METHOD double within_cap(double w) const {
        NO_UNROLL for (u32 round = 0; has_cap() && round < 8; round++) {
            const double mass = team.sum(w);
            if (!(mass > task.cap)) break;
            w *= task.cap / mass * (1 - 0x1p-52);
        }
        return w;
    }
};

// State is where a method stands. The Hessian in the problem's scratch is that at the anchor.
struct State {
    Point at;
    double anchor, diagonal;  // this thread's
    double lambda, gap;
    i32 iterations;
};
