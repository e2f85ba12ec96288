// Redraws, courses, tallies and packed counts, for every way of simulating.
//
// A pass deals draws, has them simulated, measures them, and settles each
// outbreak. One that has no major draw yet goes back on a stack, and the next pass
// takes from that stack before it takes fresh outbreaks, so launches stay full.
// Every sum is of integers, so the order of the atomics changes no result.
#include "digest.cuh"

namespace {

constexpr u32 half_time_units = 1 << 12, escape = 255;

struct Row {
    u64 stream, population, initial;
    u32 first;    // the number of its first outbreak
    u32 endless;  // the job has no horizon
};

// Pending is an outbreak on a stack.
struct Pending {
    u32 outbreak, made;
};

// Course is simulation.Course.
struct Course {
    static constexpr u32 people_bits = 40, major = 1 << 24, unfinished = 2 << 24, half_way = 4 << 24;

    u64 size_and_steps, peak_and_steps;
    u32 half_time, draws_and_flags;

    METHOD static u64 people(u64 word) { return word & ((1ull << people_bits) - 1); }
};

enum Fault : u32 { too_long = 1, no_major = 2, inconsistent = 4 };

struct Measured {
    Course course;
    u32 escapes, fault;
};

DEVICE u32 row_of(const Row* rows, u32 count, u32 outbreak) {
    u32 low = 0;
    for (u32 high = count; high - low > 1;) {
        const u32 middle = (low + high) / 2;
        if (rows[middle].first > outbreak) high = middle;
        else low = middle;
    }
    return low;
}

DEVICE bool has_counts(const Series& series) { return series.ending == Ending::over || series.ending == Ending::cut_off; }

// measure is the engine's function of that name. It also checks that the counts add up.
DEVICE Measured measure(const Series& series, bool wide, const Row& row) {
    if (series.ending == Ending::cut_off && row.endless) return {{}, 0, too_long};
    u64 size = 0, infected = 0, peak = 0, highest = 0, half_short = 0, half_infections = 0;
    u32 peak_step = 0, half_step = 0, escapes = 0;
    NO_UNROLL for (u32 k = 0; k < series.steps; k++) {
        const Step step = step_of(series, wide, k);
        if (half_infections == 0 && 2 * (size + step.infections) >= row.population)
            half_step = k, half_short = row.population - 2 * size, half_infections = step.infections;
        size += step.infections;
        infected += step.infections - step.recoveries;
        if (infected > peak) peak = infected, peak_step = k;
        highest = greater(highest, greater(step.infections, step.recoveries));
        escapes += (step.infections >= escape) + (step.recoveries >= escape);
    }
    if (size < row.initial || greater(size, greater(peak, highest)) > row.population || (infected == 0) != (series.ending == Ending::over))
        return {{}, 0, inconsistent};
    Course c = {size | u64(series.steps) << Course::people_bits, peak | u64(peak_step + 1) << Course::people_bits, 0, 0};
    if (is_major(size, row.population)) c.draws_and_flags |= Course::major;
    if (infected > 0) c.draws_and_flags |= Course::unfinished;
    if (half_infections > 0) {
        c.draws_and_flags |= Course::half_way;
        c.half_time = half_step * half_time_units + u32(half_short * half_time_units / (2 * half_infections));
    }
    return {c, escapes, 0};
}

// A packed outbreak is this header, and then its packed.Counts.
DEVICE void write_header(Writer& out, const Taken& t) {
    out.varint(t.outbreak);
    out.varint(t.series.steps);
    out.varint(t.escapes);
}

DEVICE u64 packed_bytes(const Taken& t) {
    Writer header = {nullptr};
    write_header(header, t);
    return header.length + 2 * t.series.steps + 8 * t.escapes;
}

DEVICE void write_count(Writer& out, u64 count) {
    out.byte(u32(lesser(count, u64(escape))));
    if (count >= escape) out.little_endian(__builtin_bit_cast(u64, double(count)), 8);
}

// Sums is simulation.Sums.
struct Sums {
    u64 count, sum, low, high;

    METHOD void add(u64 value) {
        const u64 square = value * value;
        count++, sum += value, low += square;
        high += u64((unsigned __int128)value * value >> 64) + (low < square);
    }

    // Whichever addition wraps the low word carries, so the total is exact in any order.
    METHOD void add_to(Sums* total) const {
        if (count == 0) return;
        atomic_add(&total->count, count);
        atomic_add(&total->sum, sum);
        const u64 carried = high + (atomic_add(&total->low, low) + low < low);
        if (carried) atomic_add(&total->high, carried);
    }
};

// Tally is simulation.Tally.
struct Tally {
    u64 drawn, unfinished;
    Sums size, major_size, peak, peak_steps, half_time;

    METHOD void add(const Course& c) {
        drawn += c.draws_and_flags % Course::major;
        unfinished += (c.draws_and_flags & Course::unfinished) != 0;
        size.add(Course::people(c.size_and_steps));
        if (c.draws_and_flags & Course::major) {
            major_size.add(Course::people(c.size_and_steps));
            peak.add(Course::people(c.peak_and_steps));
            peak_steps.add(c.peak_and_steps >> Course::people_bits);
        }
        if (c.draws_and_flags & Course::half_way) half_time.add(c.half_time);
    }

    METHOD void add_to(Tally* total) const {
        atomic_add(&total->drawn, drawn);
        if (unfinished) atomic_add(&total->unfinished, unfinished);
        size.add_to(&total->size);
        major_size.add_to(&total->major_size);
        peak.add_to(&total->peak);
        peak_steps.add_to(&total->peak_steps);
        half_time.add_to(&total->half_time);
    }
};

}  // namespace

// A block clears 64 words for each of its threads.
KERNEL(digest_clear, threads, u32* words, u64 count) {
    const u64 first = u64(block_index()) * threads * 64, end = lesser(first + threads * 64, count);
    NO_UNROLL for (u64 i = first + thread_index(); i < end; i += threads) words[i] = 0;
}

// Gives each outbreak its next `ahead` draws: first to those on the stack, and then to fresh ones.
// A pass of several launches deals from a later place each time. Settling refills only places that were dealt.
KERNEL(digest_deal, threads, const Row* rows, u32 row_count, const Pending* stack, u32 stacked, u32 first_fresh, u32 first_place, u32 ahead,
       u32 count, Draw* draws, Status* status) {
    const u32 i = item_index(), place = first_place + i / ahead;
    if (i == 0 && first_place == 0) *status = {};
    if (i == 0) status->earlier_steps += status->steps, status->steps = 0;
    if (i >= count) return;
    const Pending p = place < stacked ? stack[place] : Pending{first_fresh + place - stacked, 0};
    const u32 row = row_of(rows, row_count, p.outbreak), made = p.made + i % ahead;
    draws[i] = {rows[row].stream + (p.outbreak - rows[row].first) + made * next_draw, row, p.outbreak, made, ahead};
}

// Measures each draw, and finds the first of each outbreak that is not just a minor one to pass over.
KERNEL(digest_measure, threads, const Row* rows, Draw* draws, const Series* all_series, u32 wide, u32 ahead, u32 count, u32 most_draws,
       Measured* measured) {
    const u32 i = item_index();
    if (i >= count) return;
    const Series series = all_series[i];
    if (has_counts(series)) {
        const Measured m = measured[i] = measure(series, wide, rows[draws[i].row]);
        if (most_draws > 0 && !m.fault && !(m.course.draws_and_flags & Course::major)) return;
    }
    atomic_min(&draws[i - i % ahead].stop, i % ahead);
}

// Takes each outbreak's draw, or puts the outbreak on a stack. The stacks' tops are given. Given
// tables too, it counts a draw that they cannot hold as crowded, since its counts will not be kept.
KERNEL(digest_settle, threads, const Draw* draws, const Series* all_series, const Measured* measured, u32 ahead, u32 outbreaks,
       u32 most_draws, const Table* tables, Pending* stack, Pending* fallback_stack, Course* courses, Taken* all_taken, Status* status) {
    if (item_index() >= outbreaks) return;
    const Draw first = draws[item_index() * ahead];
    const Pending pending = {first.outbreak, first.made + first.stop};
    const u32 i = item_index() * ahead + first.stop;
    all_taken[item_index()].series.steps = 0;
    if (first.stop > 0) atomic_add(&status->passed_over, first.stop);
    if (most_draws > 0 && pending.made >= most_draws) {
        atomic_or(&status->faults, no_major);
        return;
    }
    if (first.stop == ahead) {
        stack[atomic_add(&status->returned, 1)] = pending;
        return;
    }
    const Series series = all_series[i];
    if (series.steps > peek(&status->longest)) atomic_max(&status->longest, series.steps);
    if (series.ending == Ending::abandoned) {
        fallback_stack[atomic_add(&status->abandoned, 1)] = pending;
    } else if (has_counts(series) && measured[i].fault) {
        atomic_or(&status->faults, measured[i].fault);
    } else if (series.ending == Ending::crowded || (tables && !holds(tables[first.row], series))) {
        stack[atomic_add(&status->returned, 1)] = pending;
        atomic_add(&status->crowded, 1);
    } else {
        Course course = measured[i].course;
        course.draws_and_flags += pending.made + 1;
        courses[first.outbreak] = course;
        const Taken taken = all_taken[item_index()] = {series, first.row, first.outbreak, measured[i].escapes, 0};
        atomic_add(&status->taken, 1);
        atomic_add(&status->packed_bytes, packed_bytes(taken));
    }
}

// A thread sums a strip of outbreaks in registers, so that few atomics meet at a row's tally.
KERNEL(digest_tally, threads, const Row* rows, u32 row_count, const Course* courses, u32 outbreaks, u32 strip, Tally* tallies) {
    u32 outbreak = item_index() * strip;
    const u32 end = lesser(outbreak + strip, outbreaks);
    NO_UNROLL for (u32 row = row_of(rows, row_count, outbreak); outbreak < end; row++) {
        Tally tally = {};
        const u32 row_end = row + 1 < row_count ? lesser(rows[row + 1].first, end) : end;
        NO_UNROLL for (; outbreak < row_end; outbreak++) tally.add(courses[outbreak]);
        tally.add_to(&tallies[row]);
    }
}

// Packs the taken outbreaks one after another, in any order. Given tables, it leaves out those that they hold.
KERNEL(digest_pack, threads, const Taken* all_taken, u32 count, u32 wide, const Table* tables, u64* cursor, u8* packed) {
    if (item_index() >= count) return;
    const Taken t = all_taken[item_index()];
    if (t.series.steps == 0) return;
    if (tables && holds(tables[t.row], t.series)) return;
    Writer out = {packed + atomic_add(cursor, packed_bytes(t))};
    write_header(out, t);
    NO_UNROLL for (u32 k = 0; k < t.series.steps; k++) write_count(out, step_of(t.series, wide, k).infections);
    NO_UNROLL for (u32 k = 0; k < t.series.steps; k++) write_count(out, step_of(t.series, wide, k).recoveries);
}
