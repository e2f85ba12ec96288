// The people of an exact outbreak, bit for bit as cpu/internal/draw defines
// them. All arithmetic is float32, and the build fuses none of it.
#pragma once
#include "philox.cuh"

// Sampler locates a quantile.Sampler's table, in words from the start of its Plan.
struct Sampler {
    u32 start;
    u32 pieces;  // 0 for a table of nodes
};

// Plan heads the words that exact.Tables packs.
struct Plan {
    u32 shift, steps;
    Sampler duration, phase;
    float rate;
};

DEVICE float as_float(u32 bits) { return __builtin_bit_cast(float, bits); }

DEVICE float sample(const u32* words, Sampler sampler, u32 word) {
    const u32* table = words + sampler.start;
    if (sampler.pieces == 0) {
        u32 depth = __builtin_bit_cast(u32, float(i32((word & 0x7fffffff) | 1)));
        u32 i = (word >> 31) * 4096 + (depth >> 16) - 127 * 128;
        float low = as_float(table[i]), high = as_float(table[i + 1]);
        return low + (high - low) * (float(depth & 0xffff) * 0x1p-16f);
    }
    u32 low = 0;
    for (u32 high = sampler.pieces; high - low > 1;) {
        u32 middle = (low + high) / 2;
        if (table[3 * middle] > word) high = middle;
        else low = middle;
    }
    const u32* piece = table + 3 * low;  // first word, base, slope
    return as_float(piece[1]) + as_float(piece[2]) * float(i32((word - piece[0]) >> 1));
}

// ticks rounds a span down, in two halves because 64-bit conversions are as slow as float64.
DEVICE u64 ticks(float span) {
    span = lesser(span, 0x1p52f);
    u32 high = u32(span * 0x1p-32f);
    return u64(high) << 32 | u32(span - float(high) * 0x1p32f);
}

DEVICE float exp_minus(float x) {
    i32 n = i32(x * 0x1.715476p0f + 0.5f);
    float r = (float(n) * 0x1.62e4p-1f - x) + float(n) * 0x1.7f7d1cp-20f;
    float sum = (((1.f / 5040 * r + 1.f / 720) * r + 1.f / 120) * r + 1.f / 24) * r + 1.f / 6;
    sum = ((sum * r + 0.5f) * r + 1) * r + 1;
    return as_float(__builtin_bit_cast(u32, sum) - (u32(n) << 23));
}

// small_poisson is draw.Poisson, for a mean of at most 32.
DEVICE u32 small_poisson(float mean, u32 word) {
    float u = float(word >> 8) * 0x1p-24f, chance = exp_minus(mean);
    u32 limit = u32(mean + mean) + 13, count = 0;
    for (float below = chance; below <= u && count < limit; below += chance)
        chance *= mean * (1 / float(++count));
    return count;
}

// Person is the course of someone's infection. Their number of contacts is a
// sum of equal Poisson parts, nearly always one.
struct Person {
    u32 id;
    float duration;  // in ticks
    u32 parts;
    float part_mean;
    Words first;  // Philox block 0
};

struct Contact {
    u32 target_word;
    u64 age;
};

// People is the source of one outbreak's people. The seed should be a kernel's
// parameter: Philox's twenty round keys then take none of a thread's registers.
struct People {
    const u32* words;
    Plan plan;
    u64 seed, stream;

    METHOD People(const u32* tables, u64 seed, u64 stream)
        : words(tables), plan(*(const Plan*)tables), seed(seed), stream(stream) {}

    METHOD u64 horizon() const { return u64(plan.steps) << plan.shift; }

    METHOD Words block(u32 id, u32 number) const { return philox(seed, id, number, u32(stream), u32(stream >> 32)); }

    METHOD Person person(u32 id) const {
        Words first = block(id, 0);
        float duration = sample(words, plan.duration, first.w0), mean = duration * plan.rate;
        u32 parts = u32(mean * (1.f / 32)) + 1;
        return {id, duration, parts, mean / float(parts), first};
    }

    METHOD u32 contacts_in_part(const Person& p, u32 part) const {
        return small_poisson(p.part_mean, part == 0 ? p.first.w1 : block(p.id, (1u << 31) + part).w0);
    }

    METHOD u32 contacts(const Person& p) const {
        u32 count = 0;
        NO_UNROLL for (u32 part = 0; part < p.parts; part++) count += contacts_in_part(p, part);
        return count;
    }

    // each_contact calls visit with contacts from + 1 to from + count of a person.
    template <class Visit> METHOD void each_contact(const Person& p, u32 from, u32 count, Visit visit) const {
        Words w = p.first;
        NO_UNROLL for (u32 j = from + 1; j <= from + count; j++) {
            bool odd = j % 2;
            if (!odd || (j == from + 1 && j > 1)) w = block(p.id, j / 2);
            visit(Contact{odd ? w.w2 : w.w0, ticks(p.duration * sample(words, plan.phase, odd ? w.w3 : w.w1))});
        }
    }
};
