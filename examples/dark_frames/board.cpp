// Plays the board around a DIP of 4 pixels a clock, on Verilator: the bus, a camera and a sink.
//
//     board DARK_LINES FRAMES < codes > words
//
// Both streams have 16 bits a pixel. The codes are the dark lines, and then the frames.

#include <cstdio>
#include <cstdlib>

#include "Vtop.h"
#include "firmware.c"

static const int LANES = 4;
static Vtop *dip;

double sc_time_stamp() { return 0; }

static void fail(const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(1);
}

// One clock. The sink is always ready.
static void tick() {
    for (int lane = 0; lane < LANES && dip->m_axis_tvalid; lane++) {
        uint16_t word = dip->m_axis_tdata >> 16 * lane;
        if (dip->m_axis_tkeep >> 2 * lane & 1) fwrite(&word, sizeof word, 1, stdout);
    }
    dip->clk = 0, dip->eval();
    dip->clk = 1, dip->eval();
}

// Holds `valid` high until an edge at which `ready` is high too.
static void offer(CData &valid, const CData &ready) {
    for (valid = 1; !ready;) tick();
    tick();
    valid = 0;
}

void bus_write(uint32_t offset, uint32_t value) {
    dip->s_axil_awaddr = offset, dip->s_axil_wdata = value, dip->s_axil_wvalid = 1;
    offer(dip->s_axil_awvalid, dip->s_axil_awready);  // This port takes both in one clock.
    dip->s_axil_wvalid = 0;
    while (!dip->s_axil_bvalid) tick();
}

uint32_t bus_read(uint32_t offset) {
    dip->s_axil_araddr = offset;
    offer(dip->s_axil_arvalid, dip->s_axil_arready);
    while (!dip->s_axil_rvalid) tick();
    return dip->s_axil_rdata;
}

static void send_frame(int lines) {
    for (int y = 0; y < lines; y++) {
        uint16_t line[SSLAR_IN_WIDTH + LANES] = {};
        if (fread(line, sizeof *line, SSLAR_IN_WIDTH, stdin) != SSLAR_IN_WIDTH)
            fail("The codes end too soon.");
        for (int x = 0; x < SSLAR_IN_WIDTH; x += LANES) {
            dip->s_axis_tdata = 0;
            for (int lane = 0; lane < LANES; lane++)
                dip->s_axis_tdata |= uint64_t(line[x + lane]) << 16 * lane;
            dip->s_axis_tuser = x == 0 && y == 0;
            dip->s_axis_tlast = x + LANES >= SSLAR_IN_WIDTH;
            offer(dip->s_axis_tvalid, dip->s_axis_tready);
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 3) fail("Give the number of dark lines and the number of frames.");
    const int dark_lines = atoi(argv[1]), frames = atoi(argv[2]);
    dip = new Vtop;
    dip->s_axil_wstrb = 0xf;
    dip->s_axil_bready = dip->s_axil_rready = dip->m_axis_tready = dip->rst = 1;
    tick();
    dip->rst = 0;

    if (!dip_is_there()) fail("The DIP is not the one that the headers describe.");
    dip_calibrate(dark_lines);
    send_frame(dark_lines);
    dip_finish();
    dip_correct();
    for (int frame = 0; frame < frames; frame++) send_frame(SSLAR_IN_HEIGHT);
    dip_finish();
    if (dip_faults()) fail("The DIP counted a fault.");
}
