// What some outbreaks' rows say of a smooth law: the host's parametric.model.addOutbreaks.
// The structs are mirrored in internal/solving.
#pragma once
#include "row_terms.cuh"
#include "solve_task.cuh"

constexpr u32 law_threads = 32, fitted = 6, parameters = fitted + 1;
constexpr double background = 1e-4;

// Prediction says how the rows follow from a law.
struct Prediction {
    double of_recoveries;  // or else of infections
    double cv2, reported;
    double mass, mean, mass_slope;
};

struct LawSums {
    double information[parameters][parameters], excess_curvature[parameters][parameters];
    double chi_square, rows, poisson_loss;
};

// Rows is one outbreak's, with room for the work on them.
struct Rows {
    const double *x, *y, *scale, *offset;
    u32 count;
    double* scratch;

    METHOD double* convolved(u32 k) const { return scratch + k * (fitted + parameters + 2); }
    METHOD double* gradient(u32 k) const { return convolved(k) + fitted; }
    METHOD double& mean(u32 k) const { return gradient(k)[parameters]; }
    METHOD double& variance(u32 k) const { return gradient(k)[parameters + 1]; }  // 0 in a row that is left out

    METHOD void record(u32 k, double slope, double row_mean, double row_variance) const {
        gradient(k)[thread_index()] = slope;
        if (thread_index() == 0) mean(k) = row_mean, variance(k) = row_variance;
    }
};

// own returns this thread's element of a jet. The last parameter has none.
DEVICE double own(const double* jet) { return thread_index() < fitted ? jet[thread_index()] : 0; }

// Each row depends on the last, so in the two predictions a thread follows one parameter's slope through all.
DEVICE void predict_infections(const Prediction& p, const double* jets, const Rows& rows) {
    constexpr double least_pressure = 0.05, most_within_step = 0.8;
    const double jump = p.mass / p.mean, lag_zero = p.mass * jets[0], lag_zero_slope = own(jets);
    double delta = 0, delta_slope = 0, variance = 0, variance_slope = 0, to_come = 0;
    NO_UNROLL for (u32 k = 0; k < rows.count; k++) {
        const double pressure = rows.convolved(k)[0], pressure_slope = own(rows.convolved(k)), y = rows.y[k], e = rows.scale[k];
        if (const double least = (least_pressure - 1) * pressure; delta < least) delta = least, delta_slope = (least_pressure - 1) * pressure_slope;
        const double spent = pressure / greater(greater(to_come, pressure), background), kept = 1 - spent;
        to_come = greater(to_come - pressure, 0.0) + rows.x[k] * (p.mass - lag_zero);
        variance_slope += jump * pressure * spent;
        variance += p.cv2 * jump * pressure * spent;
        if (y == y && e > 0) {
            const double chain = 1 / (1 - lesser(lag_zero * e / p.reported, most_within_step)), caused = e * chain * (pressure + delta);
            const double slope = e * chain * (pressure_slope + delta_slope + caused * p.mass / p.reported * lag_zero_slope);
            const double mean = caused + rows.offset[k] + background, total = mean + e * e * variance;
            rows.record(k, slope, mean, total * chain * chain);
            const double gain = e * variance / (total * chain), unexplained = mean / total;
            delta += gain * (y - mean), delta_slope -= gain * slope;
            if (thread_index() == fitted) delta_slope += e * variance_slope * unexplained / (total * chain) * (y - mean);
            variance *= unexplained, variance_slope *= unexplained * unexplained;
        } else {
            rows.record(k, 0, 0, 0);
        }
        delta *= kept, delta_slope *= kept, variance *= kept * kept, variance_slope *= kept * kept;
    }
}

DEVICE void predict_recoveries(const Prediction& p, const Rows& rows) {
    constexpr double least_spared = 0.25;
    double left = 0, expected = 0, expected_slope = 0, released = 0;
    NO_UNROLL for (u32 k = 0; k < rows.count; k++) {
        const double y = rows.y[k], due = rows.scale[k] * rows.convolved(k)[0], due_slope = rows.scale[k] * own(rows.convolved(k));
        left += rows.x[k], expected += rows.x[k];
        if (y != y) {
            rows.record(k, 0, 0, 0);
            continue;
        }
        const double among = greater(greater(expected, due), background), chance = due / among, people = greater(left, 0.0);
        const double slope = thread_index() == 0 ? people * chance * (1 + released / among) * p.mass_slope : people * (due_slope - chance * expected_slope) / among;
        const double mean = chance * people + rows.offset[k] + background;
        rows.record(k, slope, mean, mean * greater(1 - chance, least_spared));
        left -= y - rows.offset[k], released += due, expected -= due, expected_slope -= due_slope;
    }
}

// add_rows has a thread for each entry of the information, and one more for the residuals.
DEVICE void add_rows(const Rows& rows, double pearson_offset, bool with_loss, LawSums& sums, double* score) {
    u32 i = 0, j = thread_index();
    NO_UNROLL while (j > i) j -= ++i;
    if (i == parameters && j > 0) return;
    double first = 0, second = 0, third = 0;
    NO_UNROLL for (u32 k = 0; k < rows.count; k++) {
        const double y = rows.y[k], mean = rows.mean(k), variance = rows.variance(k);
        if (variance == 0) continue;
        if (i == parameters) {
            first += (y - mean) * (y - mean) / (variance + pearson_offset), second += variance / (variance + pearson_offset);
            if (with_loss) third += y > 0 ? mean - y * natural_log(mean) : mean;
            continue;
        }
        const double slope = rows.gradient(k)[i] / variance, product = slope * rows.gradient(k)[j];
        first += product, third += slope * (y - mean);
        if (const double extra = (y / mean - 1) / 2; extra > 1) second += lesser(extra, 100.0) * product;
    }
    if (i == parameters) sums.chi_square += first, sums.rows += second, sums.poisson_loss += third;
    else sums.information[i][j] += first, sums.excess_curvature[i][j] += second;
    if (i == j) score[i] = third;
}

// take_pass fills the sums and each outbreak's score. The task's rows are those of all, which stop at their ends.
DEVICE void take_pass(const Task& task, const Prediction& p, const double* jets, u32 lags, const double* ends, LawSums& sums, double* scores) {
    NO_UNROLL for (u32 i = thread_index(); i < sizeof(LawSums) / sizeof(double); i += law_threads) ((double*)&sums)[i] = 0;
    const u32 first_lag = p.of_recoveries == 0;
    NO_UNROLL for (u32 outbreak = 0, from = 0; from < task.rows; from = u32(ends[outbreak++])) {
        const double* x = global<const double>(task.data) + from;
        const Rows rows = {x, x + task.rows, x + 2 * task.rows, x + 3 * task.rows, u32(ends[outbreak]) - from, global<double>(task.scratch)};
        NO_UNROLL for (u32 i = thread_index(); i < rows.count * fitted; i += law_threads) {
            const u32 k = i / fitted, j = i % fitted, end = lesser(lags, k + 1);
            double sum = 0;
            UNROLL_BY_4 for (u32 lag = first_lag; lag < end; lag++) sum = __builtin_fma(x[k - lag], jets[lag * fitted + j], sum);
            rows.convolved(k)[j] = p.mass * sum;
        }
        barrier();
        if (thread_index() < parameters) p.of_recoveries != 0 ? predict_recoveries(p, rows) : predict_infections(p, jets, rows);
        barrier();
        add_rows(rows, task.pearson_offset, p.of_recoveries != 0, sums, scores + outbreak * parameters);
        barrier();
    }
}
