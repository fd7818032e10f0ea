// What a camera's processor does to the DIP. All that it knows comes from the two exported headers.

#include "sslar.h"
#include "sslar_setup.h"

// The board supplies these. On a real one, each is one access at the DIP's base address + offset.
void bus_write(uint32_t offset, uint32_t value);
uint32_t bus_read(uint32_t offset);

int dip_is_there(void) {
    return bus_read(SSLAR_OFFSET_IDENTITY) == SSLAR__IDENTITY__VALUE_reset &&
           bus_read(SSLAR_OFFSET_BUILD_WIDTH) == SSLAR_IN_WIDTH;
}

// Frames of this many lines are now averaged into the column offsets, and do not come out.
void dip_calibrate(uint32_t lines) {
    bus_write(SSLAR_OFFSET_HOLD, 1);
    bus_write(SSLAR_OFFSET_HEIGHT, lines);
    bus_write(SSLAR_OFFSET_CALIBRATION, SSLAR_CALIBRATION_INTERNAL);
    bus_write(SSLAR_OFFSET_HOLD, 0);
}

// Frames are now corrected as the export's settings say.
void dip_correct(void) {
    bus_write(SSLAR_OFFSET_HOLD, 1);
    bus_write(SSLAR_OFFSET_CALIBRATION, SSLAR_CALIBRATION_OFF);
    for (unsigned n = 0; n < sizeof sslar_setup / sizeof sslar_setup[0]; n++)
        bus_write(sslar_setup[n].offset, sslar_setup[n].value);
    bus_write(SSLAR_OFFSET_HOLD, 0);
}

// Once the camera has stopped, this waits for the last pixel, or for the end of calibration.
void dip_finish(void) {
    while (bus_read(SSLAR_OFFSET_BUSY)) {}
}

uint32_t dip_faults(void) {
    return bus_read(SSLAR_OFFSET_SHORT_LINES) + bus_read(SSLAR_OFFSET_LONG_LINES) +
           bus_read(SSLAR_OFFSET_EARLY_FRAMES) + bus_read(SSLAR_OFFSET_STRAY_LINES) +
           bus_read(SSLAR_OFFSET_BUS_ERRORS);
}
