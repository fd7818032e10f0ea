// The clock loop around a Verilated rig. device.py is its only caller, and build.py puts the rig's
// macros before it.

#include <cstdint>
#include <cstring>
#include <deque>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#ifdef WAVES
#include "verilated_vcd_c.h"
#endif

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {

constexpr uint64_t HALF_PERIOD_NS = 25;

// One bit of each of eight levels. The product gathers four bits that lie 16 apart.
uint8_t byte_of(const uint16_t* levels, int bit) {
    uint64_t fours[2];
    std::memcpy(fours, levels, sizeof fours);
    for (uint64_t& four : fours) four = (four >> bit & 0x0001000100010001) * 0x1000200040008000 >> 60;
    return fours[0] | fours[1] << 4;
}

struct Scene {
    const uint16_t* levels = nullptr;
    uint32_t rows = 0;
};

struct Simulation {
    VerilatedContext context;
    // Without this the context starts a thread for every core, which this model never uses.
    const bool single_threaded = (context.threads(1), true);
    Vtop top{&context, ""};
    uint64_t clock = 0;
    // A record is its clock, then the port's bytes.
    std::vector<uint8_t> records[TAP_COUNT];
    std::deque<Scene> scenes;
    Scene scene;
    bool fed = false;
    // Rows come from the caller one at a time, as each has been sampled.
    bool live = false;
    int64_t wanted_row = -1;
    // A run stops at the end of the readout clock in which its tap has recorded.
    bool stopping = false;
#ifdef WAVES
    VerilatedVcdC waves;
    bool recording = false;
#endif

    template <typename Port>
    void record(int tap, const Port& port) {
        uint8_t bytes[sizeof clock + sizeof port];
        std::memcpy(bytes, &clock, sizeof clock);
        std::memcpy(bytes + sizeof clock, &port, sizeof port);
        records[tap].insert(records[tap].end(), bytes, bytes + sizeof bytes);
    }

    // A null row is black.
    void load(const uint16_t* row) {
#ifdef SCENE_WIDTH
        auto* plane = reinterpret_cast<uint8_t*>(&top.feed_plane);
        for (int bit = 0; bit < SCENE_BITS; ++bit) {
            std::memset(plane, 0, sizeof top.feed_plane);
            size_t x = 0;
            for (; row && x + 8 <= SCENE_WIDTH; x += 8) plane[x / 8] = byte_of(row + x, bit);
            for (; row && x < SCENE_WIDTH; ++x) plane[x / 8] |= (row[x] >> bit & 1) << x % 8;
#ifdef WAVES
            top.feed_clk = 0;
            top.eval();
#endif
            top.feed_clk = !top.feed_clk;
            top.eval();
        }
#endif
    }

    // The loop returns for a row and does not call back, since ctypes would swallow a Ctrl-C.
    bool wants_row() {
#ifdef SCENE_WIDTH
        if (live && fed && !top.feed) wanted_row = top.feed_row;
#endif
        return wanted_row >= 0;
    }

    void feed() {
#ifdef SCENE_WIDTH
        if (top.feed && !fed && !live)
            load(top.feed_row < scene.rows ? scene.levels + size_t{top.feed_row} * SCENE_WIDTH
                                           : nullptr);
        fed = top.feed;
        if (top.feed_next) {
            scene = scenes.empty() ? Scene{} : scenes.front();
            if (!scenes.empty()) scenes.pop_front();
        }
#endif
    }

#ifdef WAVES
    void half_period(int level) {
        top.clk = level;
#if RATIO > 1
        if (level) top.readout_clk = clock >= RATIO - 1 && (clock + 1) % RATIO < RATIO / 2;
#endif
        top.eval();
        if (recording) waves.dump((2 * clock + level) * HALF_PERIOD_NS);
    }
#endif

    void set_reset(int level) {
        top.rst = level;
#if RATIO > 1
        top.readout_rst = level;
#endif
    }

    // Without a waveform, build.py has made both edges of every clock act as the rising one.
    void step(int until) {
        const bool shared = clock % RATIO == RATIO - 1;
        feed();
#ifdef WAVES
        half_period(0);
#endif
#define RECORD(index, name, slow)                 \
    if ((shared || !slow) && top.name##_valid) {  \
        record(index, top.name##_data);           \
        stopping |= index == until;               \
    }
        TAPS(RECORD)
#ifdef WAVES
        half_period(1);
#else
        top.clk ^= 1;
#if RATIO > 1
        top.readout_clk ^= shared;
#endif
#ifdef WIDE_INLINE
        // The version that wide.h is for. Its `eval` adds only the upkeep of threads and classes.
        Vtop___024root___eval(top.rootp);
#else
        top.eval();
#endif
#endif
        ++clock;
    }
};

}  // namespace

EXPORT Simulation* sim_open(const char* waves_path) {
    auto* sim = new Simulation;
    sim->set_reset(0);
    std::memset(&sim->top.pins, 0, sizeof sim->top.pins);
    sim->top.eval();
#ifdef WAVES
    sim->context.traceEverOn(true);
    sim->top.trace(&sim->waves, 99);
    sim->waves.open(waves_path);
#endif
    return sim;
}

EXPORT void sim_close(Simulation* sim) {
    // Verilator finds a model's context through a per-thread pointer, which is the last one made.
    Verilated::threadContextp(&sim->context);
#ifdef WAVES
    sim->waves.close();
#endif
    sim->top.final();
    delete sim;
}

// `pins` has `size` bytes for each readout clock from clock `start` to clock `end`.
EXPORT uint64_t sim_drive(Simulation* sim, const uint8_t* pins, uint64_t size, uint64_t start,
                          uint64_t end) {
    while (sim->clock < end && !sim->wants_row()) {
        const uint8_t* now = pins + (sim->clock - start) / RATIO * size;
        if (std::memcmp(&sim->top.pins, now, size)) {
            std::memcpy(&sim->top.pins, now, size);
            sim->top.eval();
        }
        sim->step(-1);
    }
    return sim->clock;
}

EXPORT uint64_t sim_run(Simulation* sim, uint64_t end, int until, int reset) {
    if (reset) {
        sim->set_reset(1);
        sim->top.eval();
    }
    while (sim->clock < end && !(sim->stopping && sim->clock % RATIO == 0) && !sim->wants_row())
        sim->step(until);
    sim->stopping &= sim->wanted_row >= 0;
    if (reset) {
        sim->set_reset(0);
        sim->top.eval();
    }
    return sim->clock;
}

EXPORT uint64_t sim_record_size(Simulation* sim, int tap) {
#define SIZE(index, name, slow) \
    if (tap == index) return sizeof sim->clock + sizeof sim->top.name##_data;
    TAPS(SIZE)
    return 0;
}

EXPORT uint64_t sim_waiting(Simulation* sim, int tap) { return sim->records[tap].size(); }

EXPORT void sim_take(Simulation* sim, int tap, uint8_t* into) {
    std::copy(sim->records[tap].begin(), sim->records[tap].end(), into);
    sim->records[tap].clear();
}

EXPORT void sim_queue_scene(Simulation* sim, const uint16_t* levels, uint32_t rows) {
    sim->scenes.push_back({levels, rows});
}

EXPORT void sim_set_live(Simulation* sim, int live) {
    sim->live = live;
    sim->wanted_row = -1;
}

EXPORT int64_t sim_wanted_row(Simulation* sim) { return sim->wanted_row; }

EXPORT void sim_give_row(Simulation* sim, const uint16_t* levels) {
    sim->load(levels);
    sim->fed = false;
    sim->wanted_row = -1;
}

EXPORT void sim_record_waves(Simulation* sim, int on) {
#ifdef WAVES
    sim->recording = on;
#endif
}
