// The loss, gradient and Hessian of convolutional regressions.
//
// Rows come in spans of up to 64 from one series, and spans in chunks of up to
// 8. One launch takes chunks of any number of regressions. Every sum has one
// owner and a fixed order, so the results are the same on every run and device.
// The structs and constants are mirrored in ../regress/layout.go.
#include "regression_expand.cuh"
#include "row_terms.cuh"

namespace {

constexpr u32 chunk_rows = 8 * span_rows;

enum : u32 { gaussian = 1, with_hessian = 2, expected = 4, means_only = 8, weights_only = 16, peaks_only = 32, log_only = 64 };

struct Chunk {
    u64 spans, values, kernel;
    u64 out;  // the loss, the gradient and the Hessian's packed lower triangle; or a value for each row, or span
    u32 span_count, width, flags, unused;
};

// Band is the rows of a part that fall in 64 steps.
struct Band {
    u64 values, kernel;
    u64 out;  // by step, the sums of the responses and of the means; then Pearson's two sums, and that of the squared means
    double pearson_offset;
    u32 span_count, width, step, unused;
};

// Fold adds count consecutive arrays into total, which it first clears unless it resumes.
struct Fold {
    u64 parts, total;
    u32 count, length, resume, unused;
};

DEVICE double value_or(const double* values, u32 start, u32 row, double otherwise) {
    return start == absent ? otherwise : values[start + row];
}

// convolve returns Σ_j kernel[j]·x[newest − j].
DEVICE double convolve(const double* kernel, i32 width, const double* x, i32 x_length, i32 newest) {
    double sum = 0;
    for (i32 j = greater(0, newest - x_length + 1), end = lesser(width, newest + 1); j < end; j++)
        sum = __builtin_fma(kernel[j], x[newest - j], sum);
    return sum;
}

DEVICE double mean_of(const double* kernel, u32 width, const double* values, const Span& span, u32 row) {
    const double sum = convolve(kernel, width, values + span.x, span.x_length, span.newest + i32(row));
    return value_or(values, span.offset, row, 0) + value_or(values, span.scale, row, 1) * sum;
}

// correlate returns Σ_r slopes[r]·x[first + r] over a span's rows.
DEVICE double correlate(const double* slopes, const Span& span, const double* x, i32 first, double sum) {
    for (i32 r = greater(0, -first), end = lesser(i32(span.rows), i32(span.x_length) - first); r < end; r++)
        sum = __builtin_fma(slopes[r], x[first + r], sum);
    return sum;
}

constexpr u32 gradient_threads = 128;

// A Hessian block owns a 32 × 32 tile, and each thread 4 × 4 of it, 8 apart.
constexpr u32 tile = 32, side = 8, reach = tile / side, hessian_threads = side * side;
constexpr u32 window = span_rows + tile - 1;
static_assert(hessian_threads == span_rows, "each thread loads one row's weight");

// load_window copies the regressors that a span's rows have at a tile's lags.
DEVICE void load_window(double* shared, const Span& span, const double* x, i32 first_lag) {
    NO_UNROLL for (u32 t = thread_index(); t < window; t += hessian_threads) {
        u32 at = span.newest - first_lag - i32(tile - 1) + i32(t);
        shared[t] = at < span.x_length ? x[at] : 0;
    }
}

DEVICE bool window_is_empty(const Span& span, i32 first_lag) {
    i32 newest = span.newest - first_lag;
    return newest + i32(span.rows) <= 0 || newest - i32(tile - 1) >= i32(span.x_length);
}

}  // namespace

// A block per chunk. A thread per row finds its mean and terms, then a thread
// per lag sums the gradient. It leaves each row's weight for regression_hessian.
KERNEL(regression_gradient, gradient_threads, const Chunk* chunks, double* weights) {
    __shared__ double slopes[chunk_rows], losses[gradient_threads];
    const Chunk chunk = chunks[block_index()];
    const Span* spans = global<const Span>(chunk.spans);
    const double* values = global<const double>(chunk.values);
    double* out = global<double>(chunk.out);

    double loss = 0;
    for (u32 slot = thread_index(); slot < chunk.span_count * span_rows; slot += gradient_threads) {
        const Span span = spans[slot / span_rows];
        u32 row = slot % span_rows;
        if (row >= span.rows) continue;
        const double scale = value_or(values, span.scale, row, 1), mean = mean_of(global<const double>(chunk.kernel), chunk.width, values, span, row);
        Terms terms = row_terms(values[span.y + row], mean, chunk.flags & gaussian, chunk.flags & expected);
        if (chunk.flags & log_only) terms.loss -= mean, terms.slope -= 1;
        const double weight = terms.weight * scale * scale;
        loss += terms.loss;
        slopes[slot] = chunk.flags & peaks_only ? weight : terms.slope * scale;
        if (chunk.flags & (means_only | weights_only)) out[slot] = chunk.flags & means_only ? mean : weight;
        if (chunk.flags & with_hessian) weights[block_index() * chunk_rows + slot] = weight;
    }
    if (chunk.flags & (means_only | weights_only)) return;
    losses[thread_index()] = loss;
    barrier();

    if (chunk.flags & peaks_only) {
        if (thread_index() >= chunk.span_count) return;
        double peak = 0;
        NO_UNROLL for (u32 row = 0; row < spans[thread_index()].rows; row++) peak = greater(peak, slopes[thread_index() * span_rows + row]);
        out[thread_index()] = peak;
        return;
    }
    for (u32 lag = thread_index(); lag < chunk.width; lag += gradient_threads) {
        double sum = 0;
        for (u32 s = 0; s < chunk.span_count; s++) {
            const Span span = spans[s];
            sum = correlate(slopes + s * span_rows, span, values + span.x, span.newest - i32(lag), sum);
        }
        out[1 + lag] = sum;
    }
    if (thread_index() == gradient_threads - 1) {
        double sum = 0;
        NO_UNROLL for (u32 t = 0; t < gradient_threads; t++) sum += losses[t];
        out[0] = sum;
    }
}

// A block per chunk (x) and tile of the lower triangle (y). The design is a
// sliding window, so 95 regressors in shared memory stand for 64 × 32 of its entries.
KERNEL(regression_hessian, hessian_threads, const Chunk* chunks, const double* weights) {
    __shared__ double left[window], right[window], row_weights[span_rows];
    const Chunk chunk = chunks[block_index()];
    u32 top = 0, column = block_row();
    while (column > top) column -= ++top;
    top *= tile, column *= tile;
    if (!(chunk.flags & with_hessian) || top >= chunk.width) return;

    const u32 down = thread_index() / side, across = thread_index() % side;
    double sums[reach][reach] = {};
    for (u32 s = 0; s < chunk.span_count; s++) {
        const Span span = global<const Span>(chunk.spans)[s];
        if (window_is_empty(span, top) || window_is_empty(span, column)) continue;
        const double* x = global<const double>(chunk.values) + span.x;
        load_window(left, span, x, top);
        load_window(right, span, x, column);
        if (thread_index() < span.rows)
            row_weights[thread_index()] = weights[block_index() * chunk_rows + s * span_rows + thread_index()];
        barrier();
        NO_UNROLL for (u32 r = 0; r < span.rows; r++) {
            double weight = row_weights[r], b[reach];
            if (weight == 0) continue;  // the whole block skips it, as it does most rows
            UNROLL for (u32 n = 0; n < reach; n++) b[n] = right[r + tile - 1 - across - n * side];
            UNROLL for (u32 m = 0; m < reach; m++) {
                if (top + m * side >= chunk.width) continue;
                double a = weight * left[r + tile - 1 - down - m * side];
                UNROLL for (u32 n = 0; n < reach; n++) sums[m][n] = __builtin_fma(a, b[n], sums[m][n]);
            }
        }
        barrier();
    }

    double* triangle = global<double>(chunk.out) + 1 + chunk.width;
    UNROLL for (u32 m = 0; m < reach; m++) {
        UNROLL for (u32 n = 0; n < reach; n++) {
            u32 i = top + down + m * side, j = column + across + n * side;
            if (i < chunk.width && j <= i) triangle[i * (i + 1) / 2 + j] = sums[m][n];
        }
    }
}

// A thread per element (x) of each fold (y), adding the chunks' sums in order.
KERNEL(regression_fold, 256, const Fold* folds) {
    const Fold fold = folds[block_row()];
    u32 i = block_index() * 256 + thread_index();
    if (i >= fold.length) return;
    double* total = global<double>(fold.total);
    double sum = fold.resume ? total[i] : 0;
    for (u32 c = 0; c < fold.count; c++) sum += global<const double>(fold.parts)[u64(c) * fold.length + i];
    total[i] = sum;
}

// A thread per entry: out[r][j] = scale[r]·x[newest + r − j]. scale may be null.
KERNEL(regression_design, 256, const double* x, u32 x_length, i32 newest, const double* scale, u32 width,
       u32 entries, double* out) {
    u32 i = block_index() * 256 + thread_index();
    if (i >= entries) return;
    u32 row = i / width, at = newest + i32(row) - i32(i % width);
    out[i] = at < x_length ? (scale ? scale[row] : 1) * x[at] : 0;
}

// A block per band, and a thread per step, which goes through the part's series in order. A step without a response sums to NaN.
KERNEL(regression_residuals, 64, const Band* bands) {
    __shared__ double sums[3][span_rows];
    const Band band = bands[block_index()];
    const double* values = global<const double>(band.values);
    const u32 row = thread_index();
    double observed = __builtin_nan(""), fitted = 0, chi_square = 0, rows = 0, squares = 0;
    NO_UNROLL for (u32 s = 0; s < band.span_count; s++) {
        const Span& span = global<const Span>(band.values)[s];
        if (span.step != band.step || row >= span.rows) continue;
        const double y = values[span.y + row];
        if (y != y) continue;
        const double mean = mean_of(global<const double>(band.kernel), band.width, values, span, row), weight = 1 / (mean + band.pearson_offset);
        observed = observed == observed ? observed + y : y, fitted += mean;
        chi_square += (y - mean) * (y - mean) * weight, rows += mean * weight, squares += mean * mean;
    }
    double* out = global<double>(band.out);
    out[row] = observed, out[span_rows + row] = fitted;
    sums[0][row] = chi_square, sums[1][row] = rows, sums[2][row] = squares;
    barrier();
    if (row >= 3) return;
    double total = 0;
    NO_UNROLL for (u32 k = 0; k < span_rows; k++) total += sums[row][k];
    out[2 * span_rows + row] = total;
}

// A thread per piece (x) of each part (y), as each row depends on those before it.
KERNEL(regression_expand, 32, const Expansion* expansions) {
    const Expansion& e = expansions[block_row()];
    if (const u32 piece = block_index() * 32 + thread_index(); piece < e.count) expand(e, piece);
}
