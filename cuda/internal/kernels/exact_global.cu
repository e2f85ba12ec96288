// Exact outbreaks of any size, with 64-bit times in global memory. A block
// serves a segment of 4096 people of one outbreak, so one large outbreak fills
// the device, and a launch is one round, so launches are short.
//
// A round follows the waiting people whose times lie within a window of the
// earliest, as in Meyer and Sanders's delta-stepping. Blocks share nothing in a
// round but atomics, and whoever is reached sooner than was known waits again.
// The structs and constants are mirrored in ../exact/global.go.
#include "exact_count.cuh"
#include "exact_stage.cuh"

namespace {

constexpr u32 threads = 128, segment_size = 32 * threads;
constexpr u64 nobody = ~0ull;

// A person with more Poisson parts than this is a hub, too much work for one thread.
constexpr u32 hub_parts = 128;

struct Progress {
    u64 stream;
    Setting setting;
    u64 earliest[3];  // of those who wait, by round: one is read, the next lowered, the third reset
    u32 last_step;    // of a recovery
    u32 start;        // the place of its counts, in steps

    template <bool additions> METHOD PeopleWith<additions> people(const u32* tables, u64 seed) const {
        return {tables + setting.plan, seed, {stream, setting.pace}};
    }
};

// Search is all that the host reads between rounds.
struct Search {
    u32 busy_rounds;  // up to the last in which anyone waited
    u32 hubs;         // that wait for exact_hubs, or found no room
};

// Staging is an outbreak's stage, by round as Progress::earliest is. It starts as zeros.
struct Staging {
    Stage stage[3];
    u32 hubs[3];  // how many wait for exact_hubs; the stage cannot end before they are followed
    u32 padding;
};

struct Hub {
    u64 infection, limit;
    u32 outbreak, id;
    u32 parts;       // of both layers, the usual first
    u32 claimed[2];  // how many of each layer's contacts have been given to a thread
    u32 padding;
};

struct HubSlice {
    u32 hub, first_part;
};

// Segment is a block's share of the batch. Each outbreak has room for the largest population,
// the stride, and nobody past its own is ever reached.
struct Segment {
    u32 outbreak, first, end;

    METHOD Segment(u32 block, u32 stride) {
        u32 segments = (stride + segment_size - 1) / segment_size;
        outbreak = block / segments;
        first = block % segments * segment_size;
        end = lesser(first + segment_size, stride);
    }
};

DEVICE u32 waiting_words(u32 stride) { return (stride + 31) / 32; }

// Frontier collects the people who wait for the next round, and those who are held.
struct Frontier {
    u64* arrival;
    u32 *waiting, *held;
    u32 population;
    u64 earliest = nobody;

    // all_held is null in a job without additions.
    METHOD Frontier(u32 outbreak, u32 stride, u32 population, u64* arrivals, u32* all_waiting, u32* all_held)
        : arrival(arrivals + u64(outbreak) * stride),
          waiting(all_waiting + outbreak * waiting_words(stride)),
          held(all_held ? all_held + outbreak * waiting_words(stride) : nullptr),
          population(population) {}

    METHOD void add(u32 id, u64 tick) {
        atomic_or(&waiting[id / 32], 1u << id % 32);
        earliest = lesser(earliest, tick);
    }

    // admit makes a contact if it falls before the limit, and reports whether it must be held.
    template <class People> METHOD bool admit(const People& people, Contact c, u64 infection, u64 limit) {
        const u64 tick = infection + c.age;
        if (people.has_schedule() && tick >= limit) return tick < people.horizon();
        if (!people.keeps(c, tick)) return false;
        const u32 id = high_product(c.target_word, population);
        if (tick < atomic_min(&arrival[id], tick)) add(id, tick);
        return false;
    }

    METHOD void hold(u32 id, u64 limit) {
        atomic_or(&held[id / 32], 1u << id % 32);
        earliest = lesser(earliest, limit);
    }

    METHOD void publish(Progress* progress, u32 round) const {
        u64* next = &progress->earliest[(round + 1) % 3];
        if (earliest < peek(next)) atomic_min(next, earliest);
    }
};

// window is how far past the earliest waiting person a round reaches, in ticks.
// It changes no count: a wide one repeats work, and a narrow one adds rounds.
template <class People> DEVICE u64 window(const People& people, const Setting& setting, u64 earliest) {
    float offspring = setting.r0;
    if (people.has_schedule()) {
        const u32* keep = people.period_at(earliest).keep;
        offspring *= (float(keep[usual]) + float(keep[surplus]) * people.plan.surplus_rate) * 0x1p-30f;
    }
    return ticks(setting.generation / greater(offspring, 2.f));
}

// Round holds the parameters of exact_round.
struct Round {
    const u32* tables;
    u64 seed;
    u32 stride;
    u64* arrivals;
    u32 *waiting, *next_waiting, *held;
    Progress* outbreaks;
    Staging* stagings;
    u32 round, first_block;
    Hub* hubs;
    u32 hub_room;
    Search* search;

    // find_stage sets an outbreak's stage for this round, and reports whether it is a new one.
    // Each block finds the same, from what the last round left, and the first passes it on.
    METHOD bool find_stage(const Segment& segment, u64 earliest, Stage& stage) const {
        Staging* staging = &stagings[segment.outbreak];
        const u32 hubs_waiting = staging->hubs[round % 3];
        stage = staging->stage[round % 3];
        const bool is_new = earliest >= stage.end && earliest != nobody && hubs_waiting == 0;
        if (is_new) stage = stage.next(outbreaks[segment.outbreak].people<true>(tables, seed), earliest);
        if (segment.first == 0 && thread_index() == 0) {
            staging->stage[(round + 1) % 3] = stage;
            if (hubs_waiting) atomic_add(&staging->hubs[(round + 1) % 3], hubs_waiting);
            staging->hubs[(round + 2) % 3] = 0;
        }
        return is_new;
    }

    template <bool additions> METHOD void run(u16* queue, u32* queued) const {
        const Segment segment(first_block + block_index(), stride);
        Progress* progress = &outbreaks[segment.outbreak];
        if (thread_index() == 0) {
            *queued = 0;
            if (segment.first == 0) progress->earliest[(round + 2) % 3] = nobody;
        }
        const u64 earliest = progress->earliest[round % 3];
        Stage stage = {0, no_limit};
        const bool is_new = additions && find_stage(segment, earliest, stage);
        if (earliest == nobody) return;
        if (segment.first == 0 && thread_index() == 0 && peek(&search->busy_rounds) <= round) atomic_max(&search->busy_rounds, round + 1);
        barrier();

        Frontier next(segment.outbreak, stride, progress->setting.population, arrivals, next_waiting, additions ? held : nullptr);
        if (u32 id = segment.first + 32 * thread_index(); id < stride) {
            u32* word = &waiting[segment.outbreak * waiting_words(stride) + id / 32];
            u32 bits = *word;
            if (bits) *word = 0;
            if (const u32 held_bits = additions ? next.held[id / 32] : 0) {
                if (is_new) bits |= held_bits, next.held[id / 32] = 0;
                else next.earliest = stage.end;
            }
            u64 last = 0;
            if (bits) last = lesser(earliest + window(progress->people<additions>(tables, seed), progress->setting, earliest), stage.end - 1);
            for (; bits; bits >>= 1, id++) {
                if (bits % 2 == 0) continue;
                u64 tick = peek(&next.arrival[id]);
                if (tick > last) next.add(id, tick);
                else queue[atomic_add(queued, 1)] = id - segment.first;
            }
        }
        barrier();

        NO_UNROLL for (u32 i = thread_index(); i < *queued; i += threads) {
            const PeopleWith<additions> people = progress->people<additions>(tables, seed);
            const Person person = people.person(segment.first + queue[i]);
            const u64 infection = peek(&next.arrival[person.id]), limit = stage.limit(infection);
            if (const u32 parts = people.parts(person); parts <= hub_parts) {
                bool hold = false;
                people.each_contact(person, [&](Contact c) { hold |= next.admit(people, c, infection, limit); });
                if (hold) next.hold(person.id, limit);
            } else if (u32 at = atomic_add(&search->hubs, 1); at < hub_room) {
                hubs[at] = {infection, limit, segment.outbreak, person.id, parts, {0, 0}, 0};
                if (additions) atomic_add(&stagings[segment.outbreak].hubs[(round + 1) % 3], 1);
            } else {
                next.add(person.id, infection);
            }
        }
        next.publish(progress, round);
    }
};

}  // namespace

// Everyone but the first cases starts at the horizon, which no later contact then beats.
KERNEL(exact_start, threads, const u32* tables, const Setting* settings, const Draw* draws, u32 stride, u64* arrivals, u32* waiting,
       u32* next_waiting, u32* held, Progress* outbreaks, Staging* stagings, Search* search) {
    const Segment segment(block_index(), stride);
    const Draw draw = draws[segment.outbreak];
    const Setting& own = settings[draw.row];
    if (segment.first == 0 && thread_index() == 0) {
        Progress& progress = outbreaks[segment.outbreak];
        progress.stream = draw.stream, progress.setting = own, progress.last_step = 0;
        progress.earliest[0] = 0, progress.earliest[1] = progress.earliest[2] = nobody;
        if (stagings) stagings[segment.outbreak] = {};
        if (segment.outbreak == 0) *search = {};
    }
    const u64 horizon = People(tables + own.plan, 0, 0).horizon();
    const u32 initial = own.initial;
    u64* arrival = arrivals + u64(segment.outbreak) * stride;
    NO_UNROLL for (u32 id = segment.first + thread_index(); id < segment.end; id += threads) arrival[id] = id < initial ? 0 : horizon;
    u32 first = segment.first + 32 * thread_index(), word = segment.outbreak * waiting_words(stride) + first / 32;
    if (first >= stride) return;
    u32 cases = initial - lesser(initial, first);
    waiting[word] = cases >= 32 ? ~0u : (1u << cases) - 1;
    next_waiting[word] = 0;
    if (held) held[word] = 0;
}

// One round, for blocks from first_block on. It empties waiting and fills next_waiting.
#define EXACT_ROUND(name, additions)                                                                                          \
    KERNEL(name, threads, const u32* tables, u64 seed, u32 stride, u64* arrivals, u32* waiting, u32* next_waiting, u32* held, \
           Progress* outbreaks, Staging* stagings, u32 round, u32 first_block, Hub* hubs, u32 hub_room, Search* search) {     \
        __shared__ u16 queue[segment_size];                                                                                   \
        __shared__ u32 queued;                                                                                                \
        Round{tables, seed, stride, arrivals, waiting, next_waiting, held, outbreaks, stagings, round, first_block,           \
              hubs, hub_room, search}.run<additions>(queue, &queued);                                                         \
    }

EXACT_ROUND(exact_round, false)
EXACT_ROUND(exact_round_additions, true)

// Finishes a round for its hubs. A thread draws one part of a hub's count and
// claims as many of its contacts, so that between them the threads make each once.
KERNEL(exact_hubs, threads, const u32* tables, u64 seed, u32 stride, u64* arrivals, u32* next_waiting, u32* held,
       Progress* outbreaks, Staging* stagings, u32 round, Hub* hubs, const HubSlice* slices) {
    const HubSlice slice = slices[block_index()];
    Hub* hub = &hubs[slice.hub];
    const u32 part = slice.first_part + thread_index();
    if (part >= hub->parts) return;
    if (part == 0 && stagings) atomic_add(&stagings[hub->outbreak].hubs[(round + 1) % 3], -1u);
    Progress* progress = &outbreaks[hub->outbreak];
    const People people = progress->people<true>(tables, seed);
    const Person person = people.person(hub->id);
    const u32 usual_parts = people.parts_in(person, usual);
    const Layer layer = people.layer(person, part < usual_parts ? usual : surplus);
    const u32 count = people.contacts_in_part(person, layer, part - layer.index * usual_parts);
    const u64 infection = hub->infection, limit = hub->limit;
    Frontier next(hub->outbreak, stride, progress->setting.population, arrivals, next_waiting, held);
    bool hold = false;
    people.each_contact(person, layer, atomic_add(&hub->claimed[layer.index], count), count,
                        [&](Contact c) { hold |= next.admit(people, c, infection, limit); });
    if (hold) next.hold(person.id, limit);
    next.publish(progress, round);
}

// Finds the step of each outbreak's last recovery.
KERNEL(exact_last_step, threads, const u32* tables, u64 seed, u32 stride, const u64* arrivals, Progress* outbreaks) {
    const Segment segment(block_index(), stride);
    Progress* progress = &outbreaks[segment.outbreak];
    const People people = progress->people<true>(tables, seed);
    const u64* arrival = arrivals + u64(segment.outbreak) * stride;
    u32 last_step = 0;
    NO_UNROLL for (u32 id = segment.first + thread_index(); id < segment.end; id += threads)
        if (arrival[id] < people.horizon()) last_step = greater(last_step, recovery_step(people, id, arrival[id]));
    if (last_step > peek(&progress->last_step)) atomic_max(&progress->last_step, last_step);
}

// Gives each outbreak's counts their place, a thread each.
KERNEL(exact_claim, threads, const u32* tables, Progress* outbreaks, u32 count, Status* status) {
    const u32 outbreak = block_index() * threads + thread_index();
    if (outbreak >= count) return;
    Progress* progress = &outbreaks[outbreak];
    progress->start = claim(&status->steps, progress->people<true>(tables, 0).plan, progress->last_step);
}

// Adds each person to the arena, which starts as zeros. A short outbreak has few
// bins for many people, so those are gathered in shared memory first.
KERNEL(exact_count, threads, const u32* tables, u64 seed, u32 stride, const u64* arrivals, const Progress* outbreaks, Series* all_series,
       u32 room, u32* arena) {
    constexpr u32 short_length = 512;
    __shared__ u32 bins[2 * short_length];
    const Segment segment(block_index(), stride);
    const Progress* progress = &outbreaks[segment.outbreak];
    const People people = progress->people<true>(tables, seed);
    const Series series = place_series(people.plan, progress->last_step, arena, progress->start, room);
    if (segment.first == 0 && thread_index() == 0) all_series[segment.outbreak] = series;
    if (series.ending == Ending::crowded) return;
    const u64* arrival = arrivals + u64(segment.outbreak) * stride;
    const u32 length = series.steps, bin_count = length <= short_length ? 2 * length : 0;
    u32* counts = arena + 2 * progress->start;

    NO_UNROLL for (u32 i = thread_index(); i < bin_count; i += threads) bins[i] = 0;
    barrier();
    NO_UNROLL for (u32 id = segment.first + thread_index(); id < segment.end; id += threads) {
        if (arrival[id] >= people.horizon()) continue;
        u32 infected = u32(arrival[id] >> people.plan.shift), recovered = recovery_step(people, id, arrival[id]);
        if (bin_count) count_person(bins, length, infected, recovered);
        else count_person(counts, length, infected, recovered);
    }
    barrier();
    NO_UNROLL for (u32 i = thread_index(); i < bin_count; i += threads)
        if (bins[i]) atomic_add(&counts[i], bins[i]);
}
