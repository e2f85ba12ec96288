// The histograms behind bands, in the layout of simulation.Histograms.
#include "digest.cuh"

namespace {

enum Line : u32 { infections_line, infected_line, cumulative_line, ended_line, bin_lines };

constexpr u32 bin_cells = ended_line * block_steps + 1;

// count adds an outbreak to one cell of a block, in the bin of its value.
DEVICE void count(const Table& table, u32 block, u32 cell, u64 value) {
    if (value == 0) return;
    u32 bin = u32(value);
    if (value > 1ull << table.exact_bits) {
        u32 doubling = 0;
        NO_UNROLL while ((value - 1) >> (table.exact_bits + 1 + doubling)) doubling++;
        const u32 within = u32((value - 1) >> (doubling + table.exact_bits - table.doubling_bits)) - (1 << table.doubling_bits);
        bin = (1 << table.exact_bits) + 1 + (doubling << table.doubling_bits) + within;
        atomic_add(global<u64>(table.rounded) + block * bin_cells + cell, value);
    }
    atomic_add(global<u32>(table.cells) + (block * table.bins + bin) * bin_cells + cell, 1);
}

DEVICE void write_line(Writer& out, u32 place, u32 used, const u32* cells) {
    out.varint(place);
    out.little_endian(used, 4);
    NO_UNROLL for (; used; used >>= 1, cells++)
        if (used % 2) out.varint(*cells);
}

}  // namespace

// Adds each taken outbreak to its row's table, if that can hold it.
KERNEL(digest_bands, threads, const Taken* all_taken, u32 outbreaks, u32 wide, Table* tables) {
    if (item_index() >= outbreaks) return;
    const Taken t = all_taken[item_index()];
    if (t.series.steps == 0) return;
    Table* own = &tables[t.row];
    const Table table = {own->cells, own->rounded, own->bins, own->exact_bits, own->doubling_bits, own->blocks, 0, 0, 0, 0};
    if (!holds(table, t.series)) return;
    atomic_add(&own->outbreaks, 1);
    if (t.series.steps > peek(&own->steps)) atomic_max(&own->steps, t.series.steps);
    u64 infected = 0, cumulative = 0;
    u32 k = 0;
    NO_UNROLL for (; k < t.series.steps; k++) {
        const Step step = step_of(t.series, wide, k);
        infected += step.infections - step.recoveries, cumulative += step.infections;
        count(table, k / block_steps, infections_line * block_steps + k % block_steps, step.infections);
        count(table, k / block_steps, infected_line * block_steps + k % block_steps, infected);
        count(table, k / block_steps, cumulative_line * block_steps + k % block_steps, cumulative);
    }
    const u32 last_block = (k - 1) / block_steps;
    NO_UNROLL for (; k % block_steps; k++) count(table, last_block, cumulative_line * block_steps + k % block_steps, cumulative);
    count(table, last_block, ended_line * block_steps, cumulative);
}

// Lists the lines of some tables, a row of blocks each. Without memory for them, it only adds up their bytes.
KERNEL(digest_lines, threads, Table* tables, const u32* rows, u8* lines) {
    Table* table = &tables[rows[block_row()]];
    const u32 place = item_index(), line = place % bin_lines;
    if (place >= (table->steps + block_steps - 1) / block_steps * table->bins * bin_lines) return;
    const u32* cells = global<const u32>(table->cells) + place / bin_lines * bin_cells + line * block_steps;
    u32 used = 0;
    NO_UNROLL for (u32 k = 0; k < (line == ended_line ? 1 : block_steps); k++) used |= u32(cells[k] != 0) << k;
    if (used == 0) return;
    Writer measured = {nullptr};
    write_line(measured, place, used, cells);
    const u32 at = atomic_add(&table->bytes, measured.length);
    if (!lines) return;
    Writer out = {lines + table->start + at};
    write_line(out, place, used, cells);
}
