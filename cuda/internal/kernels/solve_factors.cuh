// A Cholesky factorisation over some of the weights, kept up to date as they come and go.
//
// Rows and columns are stored by weight, and only a list says in which order they were
// eliminated, so nothing moves when one leaves. Each entry is stored in both triangles,
// which lets neighbouring threads read neighbouring words in both substitutions.
#pragma once
#include "solve_team.cuh"

// Matrix is a Hessian with the penalty's coupling of neighbours, and another diagonal.
struct Matrix {
    const double* hessian;
    u32 width;
    double coupling;
    double diagonal;  // this thread's

    // entry returns this thread's in the row of another weight.
    METHOD double entry(u32 k) const {
        const u32 j = thread_index();
        return hessian[k * width + j] + (k + 1 == j || j + 1 == k ? coupling : 0);
    }
};

struct Factors {
    Team team;
    double* lower;
    u32 width;

    i32 count = 0;
    i32 place = -1;      // this thread's in the order, if it is a member
    double inverse = 0;  // of its pivot

    METHOD bool member() const { return place >= 0; }
    METHOD double& at(u32 k) const { return lower[k * width + thread_index()]; }
    METHOD void set(u32 k, double value) const { at(k) = lower[thread_index() * width + k] = value; }

    // factor reports whether the members' rows of a are positive definite.
    METHOD bool factor(const Matrix& a, bool is_member) {
        const u32 j = thread_index();
        Board& b = *team.board;
        const double* members = team.show(is_member);
        count = 0, place = -1;
        NO_UNROLL for (u32 k = 0; k < width; k++) {
            if (k == j && is_member) place = count;
            count += members[k] != 0;
        }
        b.places[j] = place;
        if (member()) b.order[place] = j;
        double left = a.diagonal;
        NO_UNROLL for (i32 p = 0; p < count; p++) {
            if (place == p) b.pivots[j] = inverse = left > 0 ? 1 / __builtin_sqrt(left) : 0;
            barrier();
            const u32 k = b.order[p];
            if (b.pivots[k] == 0) return false;
            if (place <= p) continue;
            double sum = a.entry(k);
            UNROLL_BY_4 for (i32 q = 0; q < p; q++) {
                const double* column = lower + u32(b.order[q]) * width;
                sum = __builtin_fma(-column[j], column[k], sum);
            }
            sum *= b.pivots[k];
            set(k, sum);
            left = __builtin_fma(-sum, sum, left);
        }
        barrier();
        return true;
    }

    // substitute solves with L if the direction is 1, or with its transpose if it is -1.
    METHOD double substitute(double value, i32 direction) const {
        Board& b = *team.board;
        NO_UNROLL for (i32 left = count, p = direction > 0 ? 0 : count - 1; left > 0; left--, p += direction) {
            const u32 k = b.order[p];
            const bool later = member() && (place - p) * direction > 0;
            const double entry = later ? at(k) : 0;  // which loads while the barrier is waited for
            if (place == p) b.solved[k] = value *= inverse;
            barrier();
            if (later) value = __builtin_fma(-entry, b.solved[k], value);
        }
        return member() ? value : 0;
    }

    METHOD double solve(double value) const { return substitute(substitute(value, 1), -1); }

    // append makes weight k the last member. Its pivot's square is at least its thread's floor.
    METHOD void append(const Matrix& a, u32 k, double floor) {
        Board& b = *team.board;
        const double entry = substitute(member() ? a.entry(k) : 0, 1), squares = team.sum(entry * entry);
        if (member()) set(k, entry);
        if (thread_index() == k) {
            inverse = 1 / __builtin_sqrt(greater(a.diagonal - squares, floor));
            b.places[k] = place = count;
            b.order[count] = k;
        }
        count++;
        barrier();
    }

    // remove takes out weight k, by Givens rotations of its column into the later ones.
    METHOD void remove(u32 k) {
        const u32 j = thread_index();
        Board& b = *team.board;
        const i32 gone = b.places[k];
        double loose = place > gone ? at(k) : 0;
        NO_UNROLL for (i32 p = gone + 1; p < count; p++) {
            if (place == p) {
                const double pivot = 1 / inverse;
                inverse = 1 / __builtin_sqrt(pivot * pivot + loose * loose);
                b.pivots[j] = pivot * inverse, b.solved[j] = loose * inverse;
            }
            barrier();
            if (place <= p) continue;
            const u32 m = b.order[p];
            const double cosine = b.pivots[m], sine = b.solved[m], entry = at(m);
            set(m, cosine * entry + sine * loose);
            loose = cosine * loose - sine * entry;
        }
        barrier();
        place = place == gone ? -1 : place - (place > gone);
        b.places[j] = place;
        if (member()) b.order[place] = j;
        count--;
        barrier();
    }

    // norm returns vᵀ·A⁻¹·v for a v of this thread's own: here at its weight and next at the one after, plus everywhere
    // at all. It leaves L⁻¹·v in the thread's column of a matrix. It must follow factor, and has no barrier.
    METHOD double norm(double here, double next, double everywhere, double* columns) const {
        const u32 j = thread_index();
        const Board& b = *team.board;
        const i32 from = everywhere != 0 ? 0 : member() ? place : next != 0 ? b.places[j + 1] : -1;
        double squares = 0;
        NO_UNROLL for (i32 p = 0; p < count; p++) {
            if (from < 0 || p < from) continue;
            const u32 k = b.order[p];
            double sum = everywhere + (k == j ? here : k == j + 1 ? next : 0);
            UNROLL_BY_4 for (i32 q = p - 1; q >= from; q--) sum = __builtin_fma(-lower[k * width + b.order[q]], columns[b.order[q] * width + j], sum);
            columns[k * width + j] = sum *= b.pivots[k];
            squares = __builtin_fma(sum, sum, squares);
        }
        return squares;
    }

    // finish_solve turns the column that a member's norm(1, 0, 0) left into that of A⁻¹, with 0 for the other weights.
    METHOD void finish_solve(double* columns) const {
        const u32 j = thread_index();
        const Board& b = *team.board;
        NO_UNROLL for (u32 k = 0; k < width; k++)
            if (b.places[k] < place) columns[k * width + j] = 0;
        NO_UNROLL for (i32 p = count - 1; p >= 0; p--) {
            const u32 k = b.order[p];
            double sum = columns[k * width + j];
            UNROLL_BY_4 for (i32 q = p + 1; q < count; q++) sum = __builtin_fma(-lower[k * width + b.order[q]], columns[b.order[q] * width + j], sum);
            columns[k * width + j] = sum * b.pivots[k];
        }
    }
};
