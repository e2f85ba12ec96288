// Exact outbreaks in small populations: a block finds one outbreak's shortest
// paths by Bellman and Ford's method, with 31-bit times in shared memory.
//
// The paths are unique, so the order of the atomics changes no count. An
// outbreak that needs wider times or more than its budget of work is abandoned
// to exact_global.cu.
#include "exact_count.cuh"
#include "exact_stage.cuh"

namespace {

// An arrival is twice its tick, plus 1 until the person's contacts have been
// followed from it. So an equal time does not beat a followed one.
constexpr u32 never = ~1u, last_tick = never / 2 - 1;

struct Tally {
    u32 queued[2];  // by the round's parity, so that one is cleared while the other is read
    u32 later[2];   // likewise, the earliest tick at which someone waits for a later stage
    u32 give_up, last_step, size, start;
};

template <u32 threads, bool additions> struct Outbreak {
    PeopleWith<additions> people;
    u32 population;
    u32* arrival;
    u16* queue;
    u8* held;
    Tally* tally;

    // follow makes a person's contacts, and returns the work that it took.
    METHOD u32 follow(u32 id, Stage stage, u32 budget) const {
        const Person person = people.person(id);
        if (people.parts(person) > budget / 32 + 1) return budget + 1;
        const u32 infection = peek(&arrival[id]) / 2;
        bool too_late = false;
        const u32 count = people.each_contact(person, [&](Contact c) {
            u64 tick = infection + c.age;
            if (tick >= people.horizon()) return;
            if (tick > last_tick) too_late = true;
            else if (additions && tick >= stage.limit(infection)) held[id] = 1;
            else if (people.keeps(c, tick)) atomic_min(&arrival[high_product(c.target_word, population)], u32(tick) * 2 + 1);
        });
        return too_late ? budget + 1 : count + 1;
    }

    // enqueue queues those of a thread's people who are to be followed in a round.
    METHOD void enqueue(Stage stage, u32 parity) const {
        u32 later = never;
        NO_UNROLL for (u32 id = thread_index(); id < population; id += threads) {
            const u32 tick = arrival[id] / 2;
            if (arrival[id] % 2) {
                if (additions && tick >= stage.end) {
                    later = lesser(later, tick);
                    continue;
                }
                arrival[id]--;
            } else if (!additions || !held[id]) {
                continue;
            } else if (tick >= stage.settled) {
                later = lesser(later, u32(stage.end));  // which fits, as a held contact does
                continue;
            } else {
                held[id] = 0;
            }
            queue[atomic_add(&tally->queued[parity], 1)] = id;
        }
        if (additions && later < peek(&tally->later[parity])) atomic_min(&tally->later[parity], later);
    }

    // spread reports whether it found every time within each thread's budget.
    METHOD bool spread(u32 initial, u32 budget, u32& work) const {
        NO_UNROLL for (u32 id = thread_index(); id < population; id += threads) {
            arrival[id] = id < initial ? 1 : never;
            if (additions) held[id] = 0;
        }
        if (thread_index() == 0) *tally = {{0, 0}, {never, never}, 0, 0, 0, 0};
        barrier();
        Stage stage = Stage{}.next(people, 0);
        for (u32 parity = 0;; parity ^= 1) {
            if (work++ > budget) atomic_or(&tally->give_up, 1);
            enqueue(stage, parity);
            barrier();
            const u32 queued = tally->queued[parity];
            if (tally->give_up) return false;
            if (queued == 0) {
                if (!additions || tally->later[parity] == never) return true;
                stage = stage.next(people, tally->later[parity]);
            }
            if (thread_index() == 0) {
                tally->queued[parity ^ 1] = 0;
                if (additions) tally->later[parity ^ 1] = never;
            }
            NO_UNROLL for (u32 i = thread_index(); i < queued; i += threads)
                work += work > budget ? 1 : follow(queue[i], stage, budget);
            barrier();
        }
    }

    // survey finds the outbreak's size and the step of its last recovery.
    METHOD void survey() const {
        u32 last_step = 0, size = 0;
        NO_UNROLL for (u32 id = thread_index(); id < population; id += threads)
            if (arrival[id] != never) last_step = greater(last_step, recovery_step(people, id, arrival[id] / 2)), size++;
        if (size > 0) atomic_max(&tally->last_step, last_step), atomic_add(&tally->size, size);
        barrier();
    }

    // find passes over minor draws, up to so many tries on one budget, which spares launches that
    // are nearly empty. A draw that is too long is an error, so that one is not passed over.
    METHOD bool find(const Setting* own, u32 budget, u32 tries, Draw* draw, Status* status) {
        for (u32 work = 0;;) {
            if (!spread(own->initial, budget, work)) return false;
            survey();
            if (--tries == 0 || is_major(tally->size, population) || (own->endless && tally->last_step == people.plan.steps)) return true;
            people.stream += next_draw;
            if (thread_index() == 0) draw->made++, atomic_add(&status->passed_over, 1);
            barrier();
        }
    }

    // report claims room for the counts at the cursor, and writes them.
    METHOD void report(Series* result, u64* cursor, u32 room, u32* arena) const {
        if (thread_index() == 0) tally->start = claim(cursor, people.plan, tally->last_step);
        barrier();
        const Series series = place_series(people.plan, tally->last_step, arena, tally->start, room);
        if (thread_index() == 0) *result = series;
        if (series.ending == Ending::crowded) return;
        u32* counts = arena + 2 * tally->start;
        NO_UNROLL for (u32 i = thread_index(); i < 2 * series.steps; i += threads) counts[i] = 0;
        barrier();
        NO_UNROLL for (u32 id = thread_index(); id < population; id += threads) {
            u32 tick = arrival[id] / 2;
            if (arrival[id] != never) count_person(counts, series.steps, tick >> people.plan.shift, recovery_step(people, id, tick));
        }
    }
};

}  // namespace

#define EXACT_SHARED(name, capacity, threads, additions)                                                                \
    KERNEL(name, threads, const u32* tables, u64 seed, const Setting* settings, Draw* draws, u32 budget, u32 tries,     \
           Series* series, Status* status, u32 room, u32* arena) {                                                      \
        __shared__ u32 arrival[capacity];                                                                               \
        __shared__ u16 queue[capacity];                                                                                 \
        __shared__ u8 held[additions ? capacity : 1];                                                                   \
        __shared__ Tally tally;                                                                                         \
        Draw* draw = &draws[block_index()];                                                                             \
        const Setting* own = &settings[draw->row];                                                                      \
        const PeopleWith<additions> people(tables + own->plan, seed, {draw->stream, own->pace});                        \
        Outbreak<threads, additions> outbreak = {people, own->population, arrival, queue, held, &tally};                \
        if (outbreak.find(own, budget, tries, draw, status)) outbreak.report(&series[block_index()], &status->steps, room, arena); \
        else if (thread_index() == 0) series[block_index()] = {0, 0, Ending::abandoned};                                \
    }

EXACT_SHARED(exact_shared_512, 512, 64, false)
EXACT_SHARED(exact_shared_4096, 4096, 256, false)
EXACT_SHARED(exact_shared_512_additions, 512, 64, true)
EXACT_SHARED(exact_shared_4096_additions, 4096, 256, true)
