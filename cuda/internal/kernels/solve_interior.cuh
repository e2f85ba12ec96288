// The interior-point method: iteration.go, step.go and polish.go of the host's solver, step for step.
// A thread holds one pair of a slack and its multiplier. That of the cap follows the last weight's.
#pragma once
#include "solve_problem.cuh"

struct Interior {
    Problem& p;
    Factors& factors;
    State& s;

    bool is_free = false, paired = false;
    double slack = 1, dual = 0, slack_step = 0, dual_step = 0, ones = 0;
    double pairs = 0, pressure = 0;
    i32 reuses = 0;

    static constexpr i32 most_reuses = 8;

    METHOD bool is_cap() const { return paired && !is_free; }
    METHOD double of_cap(double value) const { return p.has_cap() ? p.team.show(value)[p.task.width] : 0; }
    METHOD double sum_of_pairs(double value) const { return p.team.sum(paired ? value : 0); }
    METHOD double gradient() const { return s.at.slope(s.lambda); }
    METHOD double curvature() const { return s.diagonal + p.stiffness(s.lambda); }

    METHOD void take_curvature() {
        s.diagonal = p.take_hessian();
        const double trace = p.team.sum(s.diagonal), limit = 1e13 * greater(trace, p.task.counts / p.team.sum(s.at.w * s.at.w));
        s.lambda = p.has(ridge_penalty) ? p.task.lambda : lesser(p.task.lambda, limit);
        s.anchor = s.at.w, reuses = 0;
    }

    METHOD double place_inside() const {
        constexpr double margin = 0.05;
        double mass = p.team.sum(p.input(0)), w = (1 - margin) * p.input(0) + margin * mass / p.task.width;
        if (!(mass > 0 && mass < infinity)) mass = 1, w = 1.0 / p.task.width;
        if (const double room = (1 - margin) * p.task.cap; p.has_cap() && mass > room) w *= room / mass;
        return p.is_weight() ? w : 0;
    }

    METHOD bool start() {
        const Team& team = p.team;
        s.gap = infinity, s.at = p.evaluate(place_inside());
        take_curvature();
        if (!is_finite(s.at.value(s.lambda))) return false;
        is_free = p.is_weight() && !(curvature() == 0 && gradient() >= 0);
        paired = is_free || (p.has_cap() && thread_index() == p.task.width);
        s.at.loss -= team.sum(is_free ? 0 : gradient() * s.at.w);
        if (!is_free) s.at.w = 0;
        const double room = p.task.cap - team.sum(s.at.w), imbalance = team.sum(magnitude(gradient() * s.at.w));
        pairs = sum_of_pairs(1);
        if (paired) slack = is_free ? s.at.w : room, dual = greater(imbalance, 1e-4 * p.task.counts) / pairs / slack;
        return true;
    }

    METHOD bool factor(bool is_member) {
        NO_UNROLL for (double scale = 1, inflation = 1e-15; inflation < 1; scale *= 1 + inflation, inflation *= 30)
            if (factors.factor(p.matrix(s.lambda, (curvature() + dual / slack) * scale), is_member)) return true;
        return false;
    }

    METHOD void find_step(double target) {
        slack_step = factors.solve(target / slack - (gradient() + pressure));
        double change = 0;
        if (p.has_cap()) {
            const double steps = p.team.sum(slack_step);
            change = of_cap((target + dual * (steps - slack)) / (slack + dual * p.team.sum(ones)));
            slack_step -= change * ones;
        }
        dual_step = is_free ? (target - dual * slack_step) / slack - dual : 0;
        if (is_cap()) slack_step = (target - slack * change) / dual - slack, dual_step = change;
    }

    METHOD double slope(double weight) const { return sum_of_pairs((is_free ? gradient() * slack_step : 0) - weight * slack_step / slack); }

    METHOD double measure_gap() const {
        const double next = dual + dual_step;
        const double gap = sum_of_pairs(slack * greater(next, dual) + (next < 0 && is_free && curvature() > 0 ? next * next / curvature() : 0));
        const double violation = p.team.greatest(greater(0.0, -next)), mass = p.team.sum(s.at.w);
        return gap + magnitude(slope(0)) + violation * mass;
    }

    METHOD bool predict() {
        if (!factor(is_free)) return false;
        if (p.has_cap()) ones = factors.solve(1);
        pressure = of_cap(dual);
        find_step(0);
        s.gap = measure_gap();
        return s.gap == s.gap;
    }

    METHOD double reach(double value, double step, double fraction) const {
        const double most = 1 / fraction;
        return lesser(p.team.least(paired && value + most * step < 0 ? -value / step : most) * fraction, 1.0);
    }

    // correct returns the weight of the barrier.
    METHOD double correct() {
        const double primal = reach(slack, slack_step, 1), dual_reach = reach(dual, dual_step, 1), now = sum_of_pairs(slack * dual);
        const double ratio = lesser(sum_of_pairs((slack + primal * slack_step) * (dual + dual_reach * dual_step)) / now, 1.0);
        const double weight = greater(greater(now * ratio * ratio * ratio, lesser(now, -1e-3 * slope(0))), 1e-4 * now) / pairs;
        find_step(weight - primal * slack_step * dual_step);
        if (slope(weight) >= 0 || reach(slack, slack_step, 1) < 0.5 * primal) find_step(weight);
        return weight;
    }

    METHOD bool advance(double weight) {
        constexpr double fraction = 0.99, sufficient = 1e-4;
        const double descent = lesser(slope(weight), 0.0);
        NO_UNROLL for (double length = reach(slack, slack_step, fraction); length > 1e-12 && p.passes > 0; length /= 2) {
            const Point trial = p.evaluate(is_free ? slack + length * slack_step : 0);
            const double growth = sum_of_pairs(natural_log(1 + length * slack_step / slack));
            if (trial.value(s.lambda) - s.at.value(s.lambda) - weight * growth <= sufficient * length * descent + p.noise(s.at, s.lambda)) {
                dual += reach(dual, dual_step, fraction) * dual_step, slack += length * slack_step;
                s.at = trial;
                if (reuses < most_reuses && p.serves(s.lambda, trial.w - s.anchor)) reuses++;
                else take_curvature();
                return true;
            }
            reuses = most_reuses;
        }
        return false;
    }

    // iterate reports whether it reached the tolerance.
    METHOD bool iterate() {
        NO_UNROLL for (s.iterations = 0;; s.iterations++) {
            const double previous = s.gap;
            if (!predict()) return false;
            const bool tolerable = s.gap <= p.task.tolerated;
            if (s.gap <= p.task.aim || (tolerable && s.gap > 0.9 * previous && reuses == 0)) return true;
            if (s.gap > previous / 2) reuses = most_reuses;
            if (!advance(correct())) return tolerable && p.passes > 0;
        }
    }

    // solve_inside returns w after the Newton step in the factors' members.
    METHOD double solve_inside(double w, double right_side, bool capped) const {
        capped = capped && factors.count > 0;
        double step = factors.solve(capped ? right_side - pressure : right_side);
        if (capped) {
            const double unit = factors.solve(1), excess = p.team.sum(w + step) - p.task.cap;
            step -= excess / p.team.sum(unit) * unit;
        }
        return w + step;
    }

    METHOD bool project(double closing, double& w) {
        constexpr u32 rounds = 4;
        const bool closes = slack_step < -closing * slack;
        bool capped = of_cap(closes) != 0, settled = false;
        w = is_free && !closes ? slack : 0;
        NO_UNROLL for (u32 round = 0; round < rounds && !settled; round++) {
            const bool inside = w > 0;
            const double right_side = p.times(s.lambda, is_free && !inside ? slack : 0) - gradient();
            if (!factor(inside)) return false;
            w = solve_inside(inside ? slack : 0, right_side, capped);
            settled = !p.team.any(has_sign(w));
            if (has_sign(w)) w = 0;
            if (p.has_cap() && !capped && p.team.sum(w) > p.task.cap) capped = true, settled = false;
        }
        return true;
    }

    METHOD bool keep_unless_worse(double w) {
        const Point trial = p.evaluate(p.within_cap(w));
        const bool kept = pairs == p.has_cap() || trial.value(s.lambda) <= s.at.value(s.lambda) + p.noise(s.at, s.lambda);
        if (kept) s.at = trial;
        return kept;
    }

    METHOD void polish() {
        constexpr u32 rounds = 3;
        constexpr double negligible = 1e-9;
        bool kept = false;
        NO_UNROLL for (u32 attempt = 0; attempt < 2 && !kept; attempt++) {
            double w;
            kept = project(attempt == 0 ? 0.3 : 0.9, w) && keep_unless_worse(w);
        }
        NO_UNROLL for (u32 round = 0; round < rounds && kept && p.has(precise); round++) {
            const double w = solve_inside(s.at.w, -gradient(), p.cap_binds(s.at.w));
            const double moved = p.team.greatest(magnitude(w - s.at.w)), mass = p.team.sum(w);
            kept = !p.team.any(has_sign(w)) && moved > negligible * mass && keep_unless_worse(w);
        }
    }

    METHOD bool run() {
        if (!start() || !iterate()) return false;
        polish();
        s.at.w = p.within_cap(s.at.w);
        return true;
    }
};
