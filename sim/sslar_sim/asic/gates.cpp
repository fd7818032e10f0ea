// Evaluates a netlist of standard cells, and counts each cell's changes of state. _gates.py is its
// only caller, and describes the arrays.
//
// The netlist is data, so nothing is compiled for it, and a cell that no change reaches costs no
// time. Cells have no delay: a change is counted once all has settled, and so no glitch is.

#include <cstdint>
#include <utility>
#include <vector>

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {

// Most changes only undo the one before, as a clock's do. Those between `prior` and `settled` are
// counted here, in one cache line, and reach the large arrays when a third state comes.
struct Cell {
    uint32_t table, output, level, bits, changes, dwell, forth, back;
    uint64_t since, in_prior, in_settled;
    uint8_t state, settled, prior, queued, touched;
};

struct Circuit {
    Cell* cells;
    const uint16_t* tables;
    const uint32_t *first_reader, *readers;
    uint8_t* nets;
    const uint32_t *inputs, *outputs;
    uint32_t *changes;
    uint64_t* dwell;
    uint64_t cell_count, input_count, output_count, levels, clk, start, end;
    // Time is in half clocks, and passes only while changes are counted.
    uint64_t armed, counting, now;
};

struct Simulator {
    Circuit& c;
    std::vector<std::vector<uint32_t>> queues;
    std::vector<uint32_t> batch, touched, flipped;
    uint32_t lowest = 0;
    Cell* const cells = c.cells;

    void wake(uint32_t index) {
        Cell& cell = cells[index];
        if (cell.queued) return;
        cell.queued = 1;
        queues[cell.level].push_back(index);
        if (cell.level < lowest) lowest = cell.level;
    }

    void flip(uint32_t net) {
        c.nets[net] ^= 1;
        const uint32_t* end = c.readers + c.first_reader[net + 1];
        for (const uint32_t* at = c.readers + c.first_reader[net]; at < end; ++at) {
            const uint32_t index = *at >> 3;
            cells[index].state ^= 1 << (*at & 7);
            wake(index);
        }
    }

    // Storage is the last level. So all clocks have arrived before any flip-flop moves, and all
    // flip-flops have taken their inputs before any output changes.
    void settle() {
        while (lowest < c.levels) {
            if (queues[lowest].empty()) {
                ++lowest;
                continue;
            }
            batch.swap(queues[lowest]);
            for (uint32_t index : batch) {
                Cell& cell = cells[index];
                const uint16_t entry = c.tables[cell.table + cell.state];
                cell.state = entry;
                cell.queued = 0;
                if (!cell.touched) touched.push_back(index);
                cell.touched = 1;
                if (entry >> 8 != c.nets[cell.output]) flipped.push_back(cell.output);
            }
            batch.clear();
            for (uint32_t net : flipped) flip(net);
            flipped.clear();
        }
        for (uint32_t index : touched) count(cells[index]);
        touched.clear();
    }

    void count(Cell& cell) {
        const uint8_t state = cell.state & ((1 << cell.bits) - 1);
        cell.touched = 0;
        if (state == cell.settled) return;
        if (state != cell.prior) flush(cell);
        cell.back += c.counting;
        cell.in_settled += c.now - std::exchange(cell.since, c.now);
        std::swap(cell.forth, cell.back);
        std::swap(cell.in_prior, cell.in_settled);
        cell.prior = std::exchange(cell.settled, state);
    }

    void flush(Cell& cell) {
        uint32_t* changes = c.changes + cell.changes;
        changes[cell.prior << cell.bits | cell.settled] += std::exchange(cell.forth, 0);
        if (cell.back) changes[cell.settled << cell.bits | cell.prior] += std::exchange(cell.back, 0);
        c.dwell[cell.dwell + cell.prior] += std::exchange(cell.in_prior, 0);
    }
};

}  // namespace

EXPORT Simulator* gates_open(Circuit* circuit) {
    auto* sim = new Simulator{*circuit};
    sim->queues.resize(circuit->levels);
    for (uint32_t index = 0; index < circuit->cell_count; ++index) sim->wake(index);
    sim->settle();
    return sim;
}

// One clock, which ends with the rising edge. The ports' bits are packed into words.
EXPORT void gates_clock(Simulator* sim, const uint32_t* inputs, uint32_t* outputs) {
    Circuit& c = sim->c;
    c.counting = c.armed && (c.nets[c.start] || (c.counting && !c.nets[c.end]));
    for (uint32_t bit = 0; bit < c.input_count; ++bit)
        if ((inputs[bit / 32] >> bit % 32 & 1) != c.nets[c.inputs[bit]]) sim->flip(c.inputs[bit]);
    sim->settle();
    for (int level : {0, 1}) {
        c.now += c.counting;
        if (c.nets[c.clk] != level) sim->flip(c.clk);
        sim->settle();
    }
    for (uint32_t bit = 0; bit < c.output_count; ++bit) {
        if (bit % 32 == 0) outputs[bit / 32] = 0;
        outputs[bit / 32] |= uint32_t{c.nets[c.outputs[bit]]} << bit % 32;
    }
}

EXPORT void gates_close(Simulator* sim) {
    Circuit& c = sim->c;
    for (Cell* cell = c.cells; cell < c.cells + c.cell_count; ++cell) {
        sim->flush(*cell);
        c.dwell[cell->dwell + cell->settled] += cell->in_settled + c.now - cell->since;
    }
    delete sim;
}
