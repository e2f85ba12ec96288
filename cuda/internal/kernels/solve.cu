// Penalised fits of single series, each solved by one block from its start to convergence.
//
// A thread stands for a weight. Matrices are in global memory, where a block's own stay in
// cache, so shared memory limits neither the width nor the blocks on a multiprocessor.
// Every sum has a fixed order, and no task sees another, so a result depends on its task alone.
#include "solve_gamma.cuh"
#include "solve_interior.cuh"
#include "solve_refine.cuh"
#include "solve_spread.cuh"

namespace {

struct Summary {
    double solved, iterations, loss, penalty, gap, df;
    double chi_square, rows, means, mean_squares;
};

// effective_df is the host's System.EffectiveDF, or -1 if the Hessian is not finite. It overwrites the Hessian.
DEVICE double effective_df(const Problem& p, Factors& factors, const State& s) {
    if (!p.factor_mended(factors, p.task.lambda, s.diagonal, s.at.w > 0)) return -1;
    const double norm = p.task.lambda > 0 && p.has_square() ? factors.norm(-1, !p.has(ridge_penalty), 0, p.hessian()) : 0;
    return greater(factors.count - p.team.sum(2 * p.task.lambda * norm), 0.0);
}

// sum_residuals is the host's Residuals.addSeries.
DEVICE void sum_residuals(const Problem& p, double w, Summary& summary, double* means) {
    const double* kernel = p.show_kernel(w);
    double chi_square = 0, rows = 0, sum = 0, squares = 0;
    NO_UNROLL for (u32 row = p.first_row(); row < p.task.rows; row += p.team.size) {
        const double y = p.y()[row], mean = p.mean(kernel, row), weight = 1 / (mean + p.task.pearson_offset);
        if (p.has(with_means)) means[row] = mean;
        if (y == y) chi_square += (y - mean) * (y - mean) * weight, rows += mean * weight, sum += mean, squares += mean * mean;
    }
    summary.chi_square = p.team.sum(chi_square), summary.rows = p.team.sum(rows);
    summary.means = p.team.sum(sum), summary.mean_squares = p.team.sum(squares);
}

// The input is the start with any fixed tail, and if expanded, the last weights and their anchor.
// The output is a Summary, the weights, their anchor, and any means.
DEVICE void find_minimum(Problem& p, Factors& factors) {
    const u32 j = thread_index(), width = p.task.width;
    State s = {};
    const bool solved = (p.has(refining) && Refiner{p, factors, s, p.task.descents}.run()) || Interior{p, factors, s}.run();
    Summary summary = {double(solved), double(s.iterations), s.at.loss, s.lambda * s.at.penalty, s.gap, 0, 0, 0, 0, 0};
    double* weights = global<double>(p.task.output + sizeof(Summary));
    if (solved && p.has(with_df)) summary.df = effective_df(p, factors, s);
    if (solved && p.has(with_sums | with_means)) sum_residuals(p, s.at.w, summary, weights + 2 * width);
    if (p.is_weight()) weights[j] = s.at.w, weights[width + j] = s.anchor;
    if (j == 0) *global<Summary>(p.task.output) = summary;
}

}  // namespace

// A block per task, of any size from the task's team up.
KERNEL(solve, 256, const Task* tasks) {
    __shared__ Board board;
    __shared__ Task task;
    share(task, tasks[block_index()], 32);
    Problem p = {task, {&board, task.team}, task.passes};
    Factors factors = {p.team, p.lower(), task.width};
    if (p.has(mixed)) p.mix();
    if (p.has(for_gamma)) return find_gamma(p);
    if (!p.has(for_spread)) return find_minimum(p, factors);
    const bool found = find_spread(p, factors);
    if (thread_index() == 0) *global<double>(task.output) = found;
}
