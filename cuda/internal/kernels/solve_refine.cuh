// Active-set Newton steps from a nearby solution: refine.go and face.go of the host's solver, step for step.
#pragma once
#include "solve_problem.cuh"

struct Refiner {
    Problem& p;
    Factors& factors;
    State& s;
    i32 descents;  // that are left

    bool factored = false;
    double x = 0, gradient = 0, residual = 0;  // of the quadratic model
    double pressure = 0;

    static constexpr double ridge = 1e-12;

    METHOD double curvature() const { return s.diagonal + p.stiffness(s.lambda); }
    METHOD Matrix matrix() const { return p.matrix(s.lambda, curvature() * (1 + ridge)); }

    METHOD void measure() {
        gradient = s.at.gradient + s.lambda * p.penalty_gradient(p.team.show(x));
        gradient += p.times(0, x - s.at.w);
    }

    METHOD bool descend() {
        const Team& team = p.team;
        descents--;
        double step = factors.solve(-residual);
        pressure = 0;
        if (const double excess = p.has_cap() ? team.sum(x + step) - p.task.cap : 0; excess > 0 && factors.count > 0) {
            const double ones = factors.solve(1);
            pressure = excess / team.sum(ones);
            step -= pressure * ones;
        }
        const double room = x + step < 0 ? -x / step : infinity, nearest = team.least(room), length = lesser(nearest, 1.0);
        x += length * step;
        residual -= length * (residual + pressure);
        const bool blocked = nearest < infinity, leaves = factors.member() && ((blocked && room == nearest) || (x <= 0 && step < 0));
        if (leaves) x = 0;
        NO_UNROLL for (u32 k; (k = team.first(leaves && factors.member())) < most_weights;) factors.remove(k);
        return !blocked;
    }

    METHOD bool release(i32 run) {
        const Team& team = p.team;
        const u32 j = thread_index(), width = p.task.width;
        const i32* places = team.board->places;
        const double slope = lesser(gradient + pressure, 0.0);
        const double gain = p.is_weight() && !factors.member() ? slope * slope / greater(curvature(), 0x1p-1074) : 0;
        const double* gains = team.show(gain);
        bool leaves = gain > 1e-3 * p.task.aim / width && (j == 0 || gain > gains[j - 1]) && (j + 1 >= width || gain >= gains[j + 1]);
        bool released = false;
        NO_UNROLL for (u32 k; (k = team.first(leaves)) < most_weights; released = true) {
            leaves = leaves && j != k;
            const i32 outwards = k + 1 < width && places[k + 1] >= 0 ? -1 : 1;
            NO_UNROLL for (i32 left = run; left > 0 && k < width && places[k] < 0; left--, k += outwards) {
                factors.append(matrix(), k, ridge * curvature());
                if (j == k) residual = gradient;
            }
        }
        return released;
    }

    METHOD bool minimise() {
        if (!factored) {
            const bool is_free = x > 0 && curvature() > 0;
            if (!is_free) x = 0;
            if (!factors.factor(matrix(), is_free)) return false;
        }
        factored = true;
        measure();
        residual = gradient;
        const bool couples = p.coupling(s.lambda) != 0 && p.task.width > 1;
        NO_UNROLL for (i32 run = 1, before = 0; descents > 0;) {
            if (!descend()) continue;
            run = !couples || before == 0 || factors.count < before ? 1 : lesser(2 * run, 8);
            measure();
            if (!release(run)) return !p.team.any(x != x);
            before = factors.count;
        }
        return false;
    }

    // advance returns the share of the step to x that it took, or 0.
    METHOD double advance(bool curved) {
        constexpr double sufficient = 1e-2;
        const double allowed = s.at.value(s.lambda) + p.noise(s.at, s.lambda);
        NO_UNROLL for (double length = 1; length > 1e-3 && p.passes > 0; length /= 2) {
            const Point trial = p.evaluate(length == 1 ? x : s.at.w + length * (x - s.at.w));
            if (!(trial.value(s.lambda) <= allowed - sufficient * length * greater(s.gap - p.task.aim, 0.0))) continue;
            s.at = trial;
            if (curved || length < 1) s.diagonal = p.take_hessian(), s.anchor = trial.w, factored = false;
            return length;
        }
        return 0;
    }

    // start keeps no Hessian from the last solve, but works it out again, to the same bits.
    METHOD bool start() {
        s.lambda = p.task.lambda;
        s.anchor = p.has(expanded) ? p.input(p.task.terms + p.task.width) : p.within_cap(p.input(0));
        s.at = p.evaluate(s.anchor);
        if (!is_finite(s.at.loss)) return false;
        s.diagonal = p.take_hessian();
        x = p.has(expanded) ? p.input(p.task.terms) : s.anchor;
        if (p.team.any(x != s.anchor)) s.at = p.evaluate(x);
        const double stiffest = p.team.greatest(p.stiffness(s.lambda)), trace = p.team.sum(s.diagonal);
        return stiffest == 0 || stiffest < 1e6 * trace;
    }

    METHOD bool run() {
        constexpr i32 most_steps = 30;
        if (!start()) return false;
        double previous = infinity;
        NO_UNROLL for (s.iterations = 1; s.iterations <= most_steps && minimise(); s.iterations++) {
            x = p.within_cap(x);
            s.gap = magnitude(p.team.sum(s.at.slope(s.lambda) * (x - s.at.w)));
            const bool slow = s.gap > previous / 8 && s.gap > p.task.aim;
            const double length = advance(slow || !p.serves(0, x - s.anchor));
            if (length == 0) return false;
            if (s.gap <= p.task.aim && length == 1) return true;
            previous = s.gap;
        }
        return false;
    }
};
