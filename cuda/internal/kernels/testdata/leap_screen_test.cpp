// Checks the screened draws against the defined ones where they could differ: at the words
// around each step. With the argument "all" it tries every word's normal quantile, in some minutes.
#include <cmath>
#include <cstdio>
#include <random>

#include "../leap_screen.cuh"

namespace {

std::mt19937_64 dice(1);
long failures = 0;

template <class... Values> void expect(bool holds, const char* format, Values... values) {
    if (!holds && failures++ < 10) std::printf(format, values...);
}

double between(double low, double high) { return low * std::pow(high / low, uniform(u32(dice()))); }

// any_word favours the tails, where the errors are largest.
u32 any_word() {
    const u32 word = u32(dice()) >> (dice() % 2 ? dice() % 32 : 0);
    return dice() % 2 ? word : ~word;
}

void check_normals(bool all) {
    double worst = 0;
    for (u64 i = 0; i < (all ? 1ull << 32 : 1 << 22); i++) {
        const u32 word = all ? u32(i) : any_word();
        worst = std::max(worst, std::abs(narrow_normal(word) - normal_quantile(uniform(word))));
    }
    expect(worst <= normal_error, "a normal quantile is off by %.1f epsilon\n", worst / epsilon);
    if (all) std::printf("normal quantiles are within %.1f epsilon\n", worst / epsilon);
}

struct Law {
    i64 n;
    Chance chance;
    bool exposure;  // its chance is the risk of its hazard

    i64 drawn(u32 word) const { return exposure ? exposed(n, chance.hazard, word) : binomial(n, chance, word); }
    i64 defined(u32 word) const { return i64(defined_binomial(double(n), chance, uniform(word))); }
    i64 screened(u32 word) const {
        return screen_binomial(n, chance, word, [word] { return narrow_normal(word); });
    }

    // step_after finds a word whose draw differs from that of the next, or else the last but one.
    u32 step_after(u32 low) const {
        const i64 value = defined(low);
        for (u32 high = ~0u; high - low > 1;) {
            const u32 middle = low + (high - low) / 2;
            (defined(middle) == value ? low : high) = middle;
        }
        return low;
    }
};

Law any_law(double most) {
    const i64 n = i64(between(1, most + 1)) - (dice() % 64 == 0);
    const double means[] = {between(1e-12, 1), between(1, 64), between(15.99999, 16.00001), between(1, most), most};
    const double p = 1 - (1 - std::min(0.5, means[dice() % 5] / double(n)));
    if (p <= 1. / 3 && dice() % 2) return {n, {risk(p), p}, true};
    return {n, {p, -std::log(1 - p)}, false};
}

void check_steps() {
    for (int i = 0; i < 100'000; i++) {
        const Law law = any_law(1e10);
        const u32 step = law.step_after(any_word());
        for (u32 distance = 0; distance < 1 << 22; distance += 1 + distance / 2) {
            for (u32 word : {step - distance, step + 1 + distance}) {
                const i64 got = law.drawn(word), want = law.defined(word);
                expect(got == want, "n = %lld, p = %a, word %u: got %lld, want %lld\n", law.n, law.chance.p, word, got, want);
            }
        }
    }
}

void check_that_most_are_sure() {
    int doubts = 0, draws = 0;
    while (draws < 200'000) {
        const Law law = any_law(1e6);
        if (std::abs(double(law.n) * law.chance.p - large_mean) < 1e-3) continue;
        draws++, doubts += law.screened(u32(dice())) == unsure;
    }
    expect(doubts < draws / 500, "%d of %d draws are unsure\n", doubts, draws);
}

void check_contacts() {
    int rounded_up = 0;
    for (int i = 0; i < 1'000'000; i++) {
        // With an odd population, some word's product is just below a whole number.
        const i64 all = i64(between(1, 1e10)) | i % 2;
        u64 inverse = all;
        for (int round = 0; round < 5; round++) inverse *= 2 - all * inverse;
        const u32 word = i % 2 ? u32(-inverse >> 1) : any_word();
        const double product = uniform(word) * double(all);
        rounded_up += i % 2 && product == std::floor(product);
        for (i64 some = std::max(i64(product) - 1, 0ll); some <= std::min(i64(product) + 2, all); some++)
            expect(falls_among(some, all, word) == (product < double(some)), "%lld of %lld, word %u: wrong\n", some, all, word);
    }
    expect(rounded_up > 1000, "only %d products were rounded up to a whole number\n", rounded_up);
}

}  // namespace

int main(int arguments, char**) {
    check_normals(arguments > 1);
    check_steps();
    check_that_most_are_sure();
    check_contacts();
    if (failures > 0) std::printf("%ld checks of the screened draws failed\n", failures);
    return failures > 0;
}
