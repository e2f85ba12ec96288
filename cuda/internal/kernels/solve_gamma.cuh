// The gamma density that has the least loss: the host's parametric.BestGamma, trial for trial.
#pragma once
#include "solve_problem.cuh"

struct GammaSearch {
    const Problem& p;
    double mass, log_lag, lag;  // the last two are this thread's

    double kernel = 0, loss = infinity;
    double mean = 0, shape = 0;  // logarithms

    METHOD bool improves(double trial_mean, double trial_shape) {
        constexpr double floor = 1e-9;
        const double k = exponential(trial_shape);
        double w = p.is_weight() ? exponential((k - 1) * (log_lag - trial_mean) - k * (lag * exponential(-trial_mean) - 1)) + floor : 0;
        w *= mass / p.team.sum(w);
        const double trial_loss = p.take_rows(p.show_kernel(w), false);
        if (!(trial_loss < loss)) return false;
        mean = trial_mean, shape = trial_shape, loss = trial_loss, kernel = w;
        return true;
    }

    METHOD void run() {
        NO_UNROLL for (double trial = natural_log(p.task.width); trial > 0.5; trial -= 0.25)
            NO_UNROLL for (double trial_shape = 0.5; trial_shape < 3; trial_shape += 2) improves(trial, trial_shape);
        double step = 0.12;
        NO_UNROLL for (i32 left = 40; step > 0.02 && left > 0; left--) {
            bool moved = false;
            NO_UNROLL for (u32 way = 0; way < 4 && !moved; way++) {
                const double stride = way % 2 ? -step : step;
                moved = improves(way < 2 ? mean + stride : mean, way < 2 ? shape : greater(shape + 4 * stride, 0.0));
            }
            if (!moved) step /= 2;
        }
    }
};

// The input is the mass and the first lag. The output is the loss and the kernel.
DEVICE void find_gamma(const Problem& p) {
    const double *input = global<const double>(p.task.input), lag = input[1] + thread_index() + 0.5;
    GammaSearch search = {p, input[0], natural_log(lag), lag};
    search.run();
    double* output = global<double>(p.task.output);
    if (thread_index() == 0) output[0] = search.loss;
    if (p.is_weight()) output[1 + thread_index()] = search.kernel;
}
