// Leaping, bit for bit as cpu/internal/leap defines it. A block is one warp and
// serves one outbreak, for a few batches of 32 leaps in each launch.
//
// Every thread makes the serial draws, which costs a warp no more than one
// thread making them, and keeps control flow uniform with nothing to broadcast.
// Threads divide the people who are followed, the edges of a cohort's contact
// rate, the classes when their weights are drawn, and the leaps of a batch when
// onsets and recoveries are. People are counted in integers, to spare float64.
#include "leap_gamma.cuh"
#include "leap_screen.cuh"
#include "leap_series.cuh"
#include "person.cuh"

namespace {

constexpr u32 blocks_per_row = lanes / 4, held_words = 4 * lanes;
constexpr u32 first_row_block = 1u << 30, first_gamma_block = 5u << 28, first_serial_block = 3u << 29;
constexpr u32 first_exit_row = 16, first_onset_row = 1u << 24, initial_batch = ~0u;

static_assert(max_classes <= lanes, "each class has a thread");

struct Shared {
    u32 words[held_words];            // a ring of this leap's serial words
    double weight_normals[lanes];     // a ring of their normal quantiles
    float class_normals[max_classes];
    double shares[max_classes];
    i64 members[max_classes];
    i64 incidence[lanes], recovered[lanes];
};

DEVICE u32 pick(Words w, u32 i) { return i == 0 ? w.w0 : i == 1 ? w.w1 : i == 2 ? w.w2 : w.w3; }

// portion returns how many of some people have a share's chance.
DEVICE i64 portion(i64 people, const Share& share, u32 word) {
    const i64 taken = binomial(people, share.chance, word);
    return share.rest ? people - taken : taken;
}

// Entry is the point in their infection from which people are followed.
enum Entry { at_time_zero, at_infection, at_onset };

// Without additions an Outbreak spends nothing on a schedule, weights or waits.
template <bool additions> struct Outbreak : Progress {
    PeopleWith<additions> people;
    const LeapPlan* plan;
    const Class* classes;
    const Exit* exits;
    const i32* numbers;  // the edges and the changes
    const Factor* factors;
    u64* scratch;
    Shared* shared;
    u64* onsets;          // shared too: those in each leap of the batch
    u32 used = 0;         // of this leap's serial words
    u32 gamma_block = 0;  // the next of this leap's
    u64 met = 0;          // of this leap's single contacts
    u32 words_end = 0, normals_end = 0;  // of what the shared rings hold

    METHOD bool staged() const { return additions && plan->wait.pools.levels > 0; }
    METHOD bool weighted() const { return additions && plan->dispersion > 0; }

    METHOD u64* at(Ring ring, u64 time) const { return scratch + ring.start + (u32(time) & ring.mask); }
    METHOD u64* members_of(u32 c) const { return scratch + c * lanes + thread_index(); }
    METHOD u64* waiting_briefly() const { return scratch + plan->wait.rows + thread_index(); }
    METHOD u64* waiting_long() const { return waiting_briefly() + lanes; }
    METHOD u32 word(u32 i) const { return pick(people.block(u32(leap), first_serial_block + i / 4), i % 4); }

    // hold has the threads make the next serial words together, unless so many are left.
    METHOD void hold(u32 count) {
        if (used + count <= words_end) return;
        const u32 block = used / 4 + thread_index();
        const Words made = people.block(u32(leap), first_serial_block + block);
        barrier();
        UNROLL for (u32 i = 0; i < 4; i++) shared->words[block % lanes * 4 + i] = pick(made, i);
        barrier();
        words_end = used / 4 * 4 + held_words;
    }

    METHOD u32 held(u32 i) const { return shared->words[i % held_words]; }

    METHOD u32 next_word() {
        hold(1);
        return held(used++);
    }

    // next_normal also works ahead, as a leap has several generations to weigh.
    METHOD double next_normal() {
        if (used >= normals_end) {
            hold(lanes);
            const u32 i = used + thread_index();
            const double made = normal_quantile(uniform(held(i)));
            barrier();
            shared->weight_normals[i % lanes] = made;
            barrier();
            normals_end = used + lanes;
        }
        return shared->weight_normals[used++ % lanes];
    }

    // row_word reads a lane of the row of random words that starts at a block.
    METHOD u32 row_word(u32 time, u32 block, u32 lane) const {
        return pick(people.block(time, block + lane % blocks_per_row), lane / blocks_per_row);
    }

    METHOD i64 expose(double hazard) {
        const i64 before = susceptible;
        if (additions) hazard *= factors[next_factor - 1].factor;
        NO_UNROLL for (; hazard > 0 && susceptible > 0; hazard -= 1. / 3)
            susceptible -= exposed(susceptible, lesser(hazard, 1. / 3), next_word());
        return before - susceptible;
    }

    METHOD i64 apply_contacts() {
        const i64 before = susceptible;
        const u64 due = *at(plan->contacts, leap);
        NO_UNROLL for (; met < due && susceptible > 0; met++)
            if (falls_among(susceptible, plan->population, next_word())) susceptible--;
        return before - susceptible;
    }

    METHOD void follow(u32 cases, Entry from) {
        const u32 shift = people.plan.shift;
        const bool anywhere = from != at_time_zero;
        barrier();
        for (u32 i = thread_index(); i < cases; i += lanes) {
            const u64 start = anywhere ? word(used + i) >> (32 - shift) : 0;
            const auto leap_of = [&](u64 age) { return leap + lesser((start + age) >> shift, u64(plan->reach)); };
            Person person = people.person(followed + i);
            if (from == at_onset) person.latent = 0;
            const u64 span = additions && plan->infected > 0 ? plan->infected : person.infected();
            atomic_add(at(plan->pools.rings[0], leap_of(span)), 1ull);
            if (susceptible == 0) continue;
            people.each_contact(person, [&](Contact c) {
                const u64 age = additions ? lesser(c.age, span) : c.age;
                if (people.keeps(c, (leap << shift) + start + age)) atomic_add(at(plan->contacts, leap_of(age)), 1ull);
            });
        }
        barrier();
        followed += cases;
        if (anywhere) used += cases;
    }

    METHOD double gamma(double shape, double x, double u, u32 number) const {
        return draw_gamma(shape, x, u, [&](u32 i) { return people.block(u32(leap), gamma_block + number * gamma_blocks + i); });
    }

    METHOD double weigh(i64 cases) {
        if (!weighted()) return double(cases);
        const double x = next_normal(), u = uniform(next_word());
        const double weight = gamma(double(cases) * plan->dispersion, x, u, 0) / plan->dispersion;
        gamma_block += gamma_blocks;
        return weight;
    }

    // share_weight replaces each class's members, in shared memory, with its grains.
    METHOD void share_weight(double weight, u32 count) {
        double* shares = shared->shares;
        double share = thread_index() < count ? shared->members[thread_index()] : 0;
        if (count > 1) {
            const double x = normal_quantile(uniform(row_word(u32(leap), gamma_block, thread_index())));
            const double u = uniform(row_word(u32(leap), gamma_block + blocks_per_row, thread_index()));
            gamma_block += 2 * blocks_per_row;
            if (share > 0) share = gamma(share * plan->dispersion, x, u, thread_index());
            gamma_block += lanes * gamma_blocks;
        }
        shares[thread_index()] = share;
        barrier();
        double total = 0, carry = uniform(next_word()), own_grains = 0;
        NO_UNROLL for (u32 c = 0; c < count; c++) total += shares[c];
        barrier();
        shares[thread_index()] = share * (weight * plan->grains / total);
        barrier();
        NO_UNROLL for (u32 c = 0; c < count; c++) {
            carry += shares[c];
            const double grains = __builtin_floor(carry);
            carry -= grains;
            if (thread_index() == c) own_grains = grains;
        }
        shared->members[thread_index()] = i64(own_grains);
        barrier();
    }

    // own_hazard is what the cohort that was last enrolled adds to this leap.
    METHOD double own_hazard(const Cohort& cohort) const {
        double hazard = 0;
        NO_UNROLL for (u32 c = 0; c < cohort.classes.count; c++)
            hazard += double(shared->members[c]) * classes[cohort.classes.start + c].within;
        return weighted() ? hazard / plan->grains : hazard;
    }

    METHOD void enrol(const Cohort& cohort, i64 cases, double weight) {
        const Class* own = classes + cohort.classes.start;
        const u32 count = cohort.classes.count;
        leaped = 1;
        hold(count - 1);
        if (const u32 c = thread_index(); c + 1 < count) shared->class_normals[c] = narrow_normal(held(used + c));
        barrier();
        NO_UNROLL for (u32 c = 0; c < count; c++) {
            i64 members = cases;
            if (c + 1 < count) members = binomial(cases, own[c].chance, held(used++), [&] { return shared->class_normals[c]; });
            cases -= members;
            if (thread_index() == leap % lanes) *members_of(c) += shared->members[c] = members;
        }
        barrier();
        if (weighted()) share_weight(weight, count);
        for (u32 edge = thread_index(); edge < cohort.edges.count; edge += lanes) {
            i64 sum = 0;
            NO_UNROLL for (u32 c = 0; c < count; c++)
                if (edge < own[c].changes.count) sum += shared->members[c] * numbers[own[c].changes.start + edge];
            *at(plan->changes, leap + numbers[cohort.edges.start + edge]) += sum;
        }
        barrier();
    }

    // delay takes in the cases who wait past their own leap.
    METHOD void delay(i64 cases) {
        leaped = 1;
        const i64 late = portion(cases, plan->wait.long_wait, next_word());
        if (thread_index() == leap % lanes) *waiting_long() = late, *waiting_briefly() = cases - late;
    }

    // take_onsets returns how many end their wait in this leap. A short wait stays
    // with the thread of the leap in which it began, so no row needs shifting.
    METHOD i64 take_onsets() const {
        if (const u64 waiting = *waiting_briefly(); waiting > 0) {
            const u32 lag = (u32(leap) - thread_index()) % lanes;
            const u32 word = row_word(u32(leap), first_row_block + first_onset_row * blocks_per_row, lag);
            const u64 ended = portion(waiting, plan->wait.soon[lag], word);
            *waiting_briefly() = waiting - ended;
            atomic_add(&onsets[leap % lanes], ended);
        }
        barrier();
        return onsets[leap % lanes];
    }

    // advance makes one leap and returns its infections. The initial cases who do
    // not wait in a pool, prompt of them, are the first generation of leap 0.
    METHOD i64 advance(i64 prompt) {
        const i64 before = susceptible;
        used = 0, words_end = 0, normals_end = 0, met = 0, gamma_block = first_gamma_block;
        if (additions && factors[next_factor].start == leap) next_factor++;
        i64 generation = prompt, cohort = 0, waiting = 0, due = staged() ? take_onsets() : 0;
        double weight = 0;
        bool initial = leap == 0;
        if (initial) {
            susceptible -= plan->initial;
        } else {
            rate += *at(plan->changes, leap);
            generation = expose(double(rate) * plan->unit);
            generation += apply_contacts();
        }
        const auto few = [&](i64 cases) { return cohort == 0 && cases <= plan->few; };
        for (; generation > 0 || due > 0; initial = false) {
            Entry from = initial ? at_time_zero : at_infection;
            if (staged() && !initial && (generation == 0 || !few(generation))) {
                const i64 now = portion(generation, plan->wait.now, next_word());
                waiting += generation - now;
                from = at_onset, generation = now + due, due = 0;
            }
            if (additions && generation == 0) continue;
            if (few(additions && initial ? plan->initial : generation)) {
                follow(u32(generation), from);
                generation = apply_contacts();
                continue;
            }
            const double added = weigh(generation);
            double hazard = added * plan->within;
            if (initial || plan->eager) {
                const Cohort& own = initial ? plan->first : plan->later;
                enrol(own, generation, added);
                hazard = own_hazard(own);
            } else {
                cohort += generation, weight += added;
            }
            if (initial) draw_exits(plan->first, initial_batch, 0);
            generation = expose(hazard);
        }
        if (cohort > 0) enrol(plan->later, cohort, weight);
        if (waiting > 0) delay(waiting);
        return before - susceptible;
    }

    // split returns how many of this lane's people a row of random words moves.
    METHOD u64 split(u64 count, Chance chance, u32 batch, u32 row) const {
        return binomial(count, chance, row_word(batch, first_row_block + row * blocks_per_row, thread_index()));
    }

    // send empties this lane's people into the pools, with the rows of random words from row on.
    METHOD void send(u64* from, Span list, const Pools& pools, u32 batch, u32 row, u64 start) const {
        u64 left = *from;
        *from = 0;
        NO_UNROLL for (u32 i = 0; left > 0; i++) {
            const Exit exit = exits[list.start + i];
            const u64 moved = i + 1 < list.count ? split(left, exit.chance, batch, row + i) : left;
            if (moved > 0) atomic_add(at(pools.rings[exit.level], start + thread_index() + exit.lag), moved);
            left -= moved;
        }
    }

    METHOD void draw_exits(const Cohort& cohort, u32 batch, u64 start) const {
        const Class* own = classes + cohort.classes.start;
        NO_UNROLL for (u32 c = 0, row = first_exit_row; c < cohort.classes.count; row += own[c++].exits.count)
            send(members_of(c), own[c].exits, plan->pools, batch, row, start);
    }

    // take empties this lane's leap of a ring, once every thread is done with the ring.
    METHOD u64 take(Ring ring, u64 start) const {
        barrier();
        u64* place = at(ring, start + thread_index());
        const u64 count = *place;
        *place = 0;
        return count;
    }

    METHOD void spread(const Pools& pools, u32 batch, u32 first_row, u64 start) const {
        NO_UNROLL for (u32 level = pools.levels - 1; level > 0; level--) {
            const u64 count = take(pools.rings[level], start), time = start + thread_index();
            if (count == 0) continue;
            const u64 later = split(count, {0.5, 0x1.62e42fefa39efp-1}, batch, first_row + level);
            atomic_add(at(pools.rings[level - 1], time + (1u << (level - 1))), later);
            atomic_add(at(pools.rings[level - 1], time), count - later);
        }
    }

    // draw_onsets starts a batch. It sends long waits to the pools, and takes out the onsets
    // that are due. It returns how many initial cases are not among those waits.
    METHOD i64 draw_onsets(u64 start) {
        const Wait& wait = plan->wait;
        const bool initial = start == 0 && plan->initial > plan->few;
        const u32 batch = u32(start / lanes);
        i64 prompt = plan->initial;
        if (initial) {
            leaped = 1;
            prompt = portion(prompt, wait.prompt, people.block(initial_batch, first_serial_block).w0);
            if (thread_index() == 0) *waiting_long() = plan->initial - prompt;
        }
        send(waiting_long(), initial ? wait.initial : wait.late, wait.pools, initial ? initial_batch : batch,
             first_onset_row + first_exit_row, start);
        spread(wait.pools, batch, first_onset_row, start);
        onsets[thread_index()] = take(wait.pools.rings[0], start);
        barrier();
        return prompt;
    }

    // count adds the batch's leaps to their steps, and writes those that end.
    METHOD StepCounts* count(StepCounts* next) {
        NO_UNROLL for (u32 lane = 0; lane < lanes && status == running; lane++) {
            infections += shared->incidence[lane], recoveries += shared->recovered[lane];
            infected += shared->incidence[lane] - shared->recovered[lane];
            if (++leaps_in_step < plan->substeps && infected > 0) continue;
            if (thread_index() == 0) *next = {infections, recoveries};
            next++, steps++;
            infections = recoveries = leaps_in_step = 0;
            if (infected == 0) status = ended;
            else if (steps == people.plan.steps) status = cut_off;
        }
        return next;
    }

    METHOD StepCounts* run_batch(StepCounts* next) {
        const u64 start = leap;
        const i64 prompt = staged() ? draw_onsets(start) : plan->initial;
        i64 incidence = 0;
        NO_UNROLL for (u32 lane = 0; lane < lanes; lane++, leap++) {
            const i64 cases = advance(prompt);
            if (lane == thread_index()) incidence = cases;
        }
        if (leaped) {
            draw_exits(plan->later, u32(start / lanes), start);
            spread(plan->pools, u32(start / lanes), 0, start);
        }
        take(plan->contacts, start);
        take(plan->changes, start);
        shared->recovered[thread_index()] = take(plan->pools.rings[0], start);
        shared->incidence[thread_index()] = incidence;
        barrier();
        return count(next);
    }

    METHOD void run(u32 batches, StepCounts* next) {
        if (leap == 0) {
            susceptible = plan->population;
            for (u32 i = thread_index(); i < plan->scratch_words; i += lanes) scratch[i] = 0;
        }
        barrier();
        NO_UNROLL for (u32 batch = 0; batch < batches && status == running; batch++) next = run_batch(next);
    }
};

}  // namespace

// Takes each running draw some batches further. Its series must have room for a step in every leap.
#define LEAP(name, additions)                                                                                          \
    KERNEL(name, lanes, const u32* people, u64 seed, const LeapPlan* plans, const Class* classes, const Exit* exits,   \
           const i32* numbers, const Factor* factors, const Setting* settings, const Draw* draws, Progress* outbreaks, \
           u64* scratch, u32 scratch_words, u32 batches, Series* series, Survey* survey, Status* status) {             \
        __shared__ Shared shared;                                                                                      \
        __shared__ u64 onsets[additions ? lanes : 1];                                                                  \
        Progress* saved = &outbreaks[block_index()];                                                                   \
        if (saved->status != running) return;                                                                          \
        const Setting own = settings[draws[block_index()].row];                                                        \
        Outbreak<additions> o = {*saved, {people + own.people, seed, saved->stream}, plans + own.plan, classes, exits, \
                                 numbers, factors, scratch + u64(block_index()) * scratch_words, &shared, onsets};     \
        o.run(batches, next_step(series[block_index()], o));                                                           \
        if (thread_index() == 0) report(*saved = o, &series[block_index()], survey, status);                           \
    }

LEAP(leap, false)
LEAP(leap_additions, true)
