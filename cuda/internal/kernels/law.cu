// Smooth laws fitted to counts, on which the intervals rest: the host's package parametric, step for step.
// The structs are mirrored in internal/solving.
#include "law_pass.cuh"

namespace {

struct Vector {
    double v[fitted];
};

enum Link { exponential_link, fixed_link, logistic_link };

struct Model {
    Prediction prediction;
    Vector start, prior_means, prior_sds;
    double link, selection, least_dispersion, prior_rows, log_factor;
    double z, normal_below;  // z is 0 if no interval is wanted
    double lags, nodes;
};

struct Node {
    double lag, log_lag, weight;
};

struct Pass {
    Vector at, log_mean;  // the second is a jet
    Prediction prediction;
    LawSums sums;
    double score[parameters];
};

enum Ending { not_sought, reached, not_finite };

struct Answer {
    double ending;
    Vector at, step;
    double dispersion;
    double endings[4], ends[4];  // below and above, for the mass and then for the mean
    LawSums sums;
    double score[parameters];
};

// Law is the host's basis.GeneralisedGamma.
struct Law {
    const Node* nodes;
    u32 count, lags;
    double *at_nodes, *jets, *firsts;  // the last holds each lag's first node
    double* moments;                   // shared: jets of τ⁰, τ¹ and τ², and then the lags that matter

    METHOD void index() const {
        NO_UNROLL for (u32 n = thread_index(); n <= count; n += law_threads) {
            const i32 before = n > 0 ? i32(lesser(nodes[n - 1].lag, double(lags))) : -1, lag = n < count ? i32(lesser(nodes[n].lag, double(lags))) : i32(lags);
            if (lag > before) firsts[lag] = n;
        }
    }

    METHOD void set_node(const Node& n, const Vector& at, double sigma, double* jet) const {
        constexpr double negligible = -15, least_q = 1e-3;
        const double q = __builtin_fabs(at.v[3]) < least_q ? least_q : at.v[3], a = at.v[4], b = at.v[5];
        const double w = (n.log_lag - at.v[1]) / sigma, excess = exponential(q * w) - 1, log_density = (q * w - excess) / (q * q);
        if (log_density < negligible) {
            UNROLL for (u32 j = 0; j < fitted; j++) jet[j] = 0;
            return;
        }
        const double root = 1 / __builtin_sqrt(w * w + 4), u = w * root, t3 = u * (4 * u * u - 3), t4 = 8 * u * u * (u * u - 1) + 1;
        const double fall = excess / q - (a * (12 * u * u - 3) + b * 16 * u * (2 * u * u - 1)) * 4 * root * root * root;
        const double f = n.weight * exponential(log_density + a * t3 + b * t4);
        jet[0] = f, jet[1] = f * fall / sigma, jet[2] = f * fall * w, jet[3] = -f * (w * excess / q + 2 * log_density) / q, jet[4] = f * t3, jet[5] = f * t4;
    }

    // binned returns an element of a lag's jet, which the nodes on both sides of it share in.
    METHOD double binned(u32 lag, u32 j) const {
        double sum = 0;
        NO_UNROLL for (u32 n = u32(firsts[lag - (lag > 0)]), end = u32(firsts[lesser(lag + 1, lags)]); n < end; n++)
            sum += at_nodes[n * fitted + j] * (1 - __builtin_fabs(nodes[n].lag - lag));
        return sum;
    }

    // set returns the number of lags that matter.
    METHOD u32 set(const Vector& at) const {
        const u32 t = thread_index();
        const double sigma = exponential(at.v[2]);
        NO_UNROLL for (u32 n = t; n < count; n += law_threads) set_node(nodes[n], at, sigma, at_nodes + n * fitted);
        barrier();
        if (t < 3 * fitted) {
            double sum = 0, last = -1;
            NO_UNROLL for (u32 n = 0; n < count; n++) {
                const double value = at_nodes[n * fitted + t % fitted], lag = nodes[n].lag;
                sum += t < fitted ? value : t < 2 * fitted ? value * lag : value * lag * lag;
                if (value != 0 && lag < lags) last = lag;
            }
            moments[t] = sum;
            if (t == 0) moments[3 * fitted] = last + 2;
        }
        barrier();
        const u32 reach = u32(moments[3 * fitted]);
        NO_UNROLL for (u32 i = t; i < reach * fitted; i += law_threads) {
            const u32 j = i % fitted;
            const double value = binned(i / fitted, 0) / moments[0];
            jets[i] = j == 0 ? value : (binned(i / fitted, j) - value * moments[j]) / moments[0];
        }
        return reach;
    }
};

DEVICE double dot(const Vector& a, const Vector& b) {
    double sum = 0;
    UNROLL for (u32 j = 0; j < fitted; j++) sum += a.v[j] * b.v[j];
    return sum;
}

// Scoring is the host's parametric.fit. Every thread takes the same steps.
struct Scoring {
    const Task& task;
    const Model& m;
    const Law& law;
    Pass& p;
    double dispersion = 0;

    METHOD void pass(const Vector& at) const {
        const u32 lags = law.set(at), t = thread_index();
        const double* moments = law.moments;
        if (t > 0 && t < fitted) p.log_mean.v[t] = moments[fitted + t] / moments[fitted] - moments[t] / moments[0];
        if (t == 0) {
            Prediction& to = p.prediction;
            UNROLL for (u32 j = 0; j < fitted; j++) p.at.v[j] = at.v[j];
            to.of_recoveries = m.prediction.of_recoveries, to.cv2 = m.prediction.cv2, to.reported = m.prediction.reported;
            const double odds = exponential(at.v[0]);
            const u32 link = u32(m.link);
            to.mass = link == exponential_link ? odds : link == fixed_link ? 1 : odds / (1 + odds);
            to.mass_slope = link == exponential_link ? 1 : link == fixed_link ? 0 : 1 / (1 + odds);
            to.mean = moments[fitted] / moments[0];
            p.log_mean.v[0] = natural_log(to.mean) + m.log_factor;
        }
        barrier();
        take_pass(task, p.prediction, law.jets, lags, global<const double>(task.input + sizeof(Model)), p.sums, p.score);
    }

    // inverse returns H⁻¹·v, which is NaN unless H is positive definite.
    METHOD Vector inverse(Vector v, double excess_share) const {
        double l[fitted][fitted];  // with the reciprocals on its diagonal
        UNROLL for (u32 i = 0; i < fitted; i++) {
            UNROLL for (u32 j = 0; j <= i; j++) {
                double sum = (p.sums.information[i][j] + excess_share * p.sums.excess_curvature[i][j]) / dispersion;
                if (i == j) sum += 1 / (m.prior_sds.v[i] * m.prior_sds.v[i]);
                UNROLL for (u32 k = 0; k < j; k++) sum -= l[i][k] * l[j][k];
                l[i][j] = j < i ? sum * l[j][j] : 1 / __builtin_sqrt(sum > 0 ? sum : -1);
            }
            UNROLL for (u32 k = 0; k < i; k++) v.v[i] -= l[i][k] * v.v[k];
            v.v[i] *= l[i][i];
        }
        UNROLL for (i32 i = fitted - 1; i >= 0; i--) {
            UNROLL for (u32 k = i + 1; k < fitted; k++) v.v[i] -= l[k][i] * v.v[k];
            v.v[i] *= l[i][i];
        }
        return v;
    }

    METHOD Vector gradient_of(bool mean) const {
        Vector g;
        UNROLL for (u32 j = 0; j < fitted; j++) g.v[j] = mean == (j == 0) ? 0 : mean ? p.log_mean.v[j] : p.prediction.mass_slope;
        return g;
    }

    METHOD Vector advance(const Vector& step, double share) const {
        Vector at;
        UNROLL for (u32 j = 0; j < fitted; j++) share = lesser(share, lesser(m.prior_sds.v[j], 1.0) / __builtin_fabs(step.v[j]));
        UNROLL for (u32 j = 0; j < fitted; j++) at.v[j] = p.at.v[j] + share * step.v[j];
        at.v[2] = greater(at.v[2], natural_log(law.nodes[0].lag) - at.v[1]);
        return at;
    }

    // iterate finds the estimate if z is 0. Otherwise it goes on from p, to where a statistic's score test gives z.
    METHOD Ending iterate(bool of_mean, double z, Vector& step) {
        constexpr i32 most_steps = 40;
        constexpr double near_enough = 0.1;
        Vector at, previous = {};
        UNROLL for (u32 j = 0; j < fitted; j++) at.v[j] = m.start.v[j];
        double damping = 1;
        NO_UNROLL for (i32 i = 0;; i++) {
            if (i > 0 || z == 0) pass(at);
            const Vector gradient = gradient_of(of_mean);
            double push = 0;
            if (z == 0) {
                dispersion = greater((p.sums.chi_square + m.prior_rows) / (greater(p.sums.rows - fitted, 0.0) + m.prior_rows), m.least_dispersion);
            } else {
                const double deviation = __builtin_sqrt(dot(inverse(gradient, 0), gradient));
                if (i == 0 && !(deviation > m.normal_below)) return not_sought;
                push = z / deviation;
            }
            Vector score;
            UNROLL for (u32 j = 0; j < fitted; j++) {
                const double prior = (p.at.v[j] - m.prior_means.v[j]) / (m.prior_sds.v[j] * m.prior_sds.v[j]);
                score.v[j] = (p.score[j] - (j == 0 ? m.selection : 0)) / dispersion - prior + push * gradient.v[j];
            }
            step = inverse(score, 1);
            const double length = dot(step, score), check = length + p.log_mean.v[0];
            if (check != check) return not_finite;
            if (length < near_enough) return reached;
            if (i == most_steps) {
                if (z == 0) dispersion *= 1 + length;
                step = {};
                return reached;
            }
            damping = dot(previous, score) < -length / 3 ? damping / 2 : lesser(1.0, 1.25 * damping);
            previous = step, at = advance(step, damping);
        }
    }
};

}  // namespace

// A block per outbreak, from the start to the ends of both intervals. The input is a Model, the number
// of rows, and the nodes. The output is an Answer.
KERNEL(law_fit, 32, const Task* tasks) {
    __shared__ Task task;
    __shared__ Model m;
    __shared__ Pass p, estimate;
    __shared__ double moments[3 * fitted + 1];
    share(task, tasks[block_index()], law_threads);
    share(m, *global<const Model>(task.input), law_threads);
    const u32 t = thread_index(), nodes = u32(m.nodes), lags = u32(m.lags);
    double *at_nodes = global<double>(task.scratch) + task.rows * (fitted + parameters + 2), *jets = at_nodes + nodes * fitted;
    const Law law = {global<const Node>(task.input + sizeof(Model) + sizeof(double)), nodes, lags, at_nodes, jets, jets + (lags + 1) * fitted, moments};
    law.index();

    Answer& answer = *global<Answer>(task.output);
    if (t < 4) answer.endings[t] = not_sought;
    Scoring scoring = {task, m, law, p};
    NO_UNROLL for (i32 end = -1; end < (m.z > 0 ? 4 : 0); end++) {
        Vector step = {};
        if (end >= 0) share(p, estimate, law_threads);
        const Ending ending = scoring.iterate(end >= 2, end < 0 ? 0 : end % 2 ? m.z : -m.z, step);
        if (end >= 0) {
            const double value = end >= 2 ? p.log_mean.v[0] : natural_log(p.prediction.mass);
            if (t == 0) answer.endings[end] = ending, answer.ends[end] = value + dot(scoring.gradient_of(end >= 2), step);
            continue;
        }
        share(estimate, p, law_threads);
        share(answer.sums, p.sums, law_threads);
        if (t < parameters) answer.score[t] = p.score[t];
        if (t == 0) {
            answer.ending = ending, answer.dispersion = scoring.dispersion;
            UNROLL for (u32 j = 0; j < fitted; j++) answer.at.v[j] = p.at.v[j], answer.step.v[j] = step.v[j];
        }
        if (ending != reached) break;
    }
}

// A block per group of a pool's outbreaks, for one pass. The input is a Prediction, the jets of the task's
// width in lags, and where each outbreak's rows end. The output is the LawSums and each outbreak's score.
KERNEL(law_pass, 32, const Task* tasks) {
    __shared__ Task task;
    __shared__ Prediction prediction;
    __shared__ LawSums sums;
    share(task, tasks[block_index()], law_threads);
    share(prediction, *global<const Prediction>(task.input), law_threads);
    const double* jets = global<const double>(task.input + sizeof(Prediction));
    take_pass(task, prediction, jets, task.width, jets + task.width * fitted, sums, global<double>(task.output + sizeof(LawSums)));
    share(*global<LawSums>(task.output), sums, law_threads);
}
