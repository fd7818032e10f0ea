"""How long the line buffer, CDS and the DIP take over a row."""

from sslar_hdl.config import PIXEL_RATES, CoreConfig
from sslar_hdl.dip.chain import row_period
from sslar_hdl.readout import pixel_latency
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model.dip import dropped_columns, shifted_columns
from sslar_sim.model.dip._readout import corrected_columns


def source_clocks(config: CoreConfig, values: RegisterValues) -> tuple[int, int]:
    """The clocks to allow for each row, and those that a frame's last row needs beyond them.

    In a narrow DIP, each row has left before the next enters. In a wide one, or under a readout
    window, the latency is a large share of the row, so rows follow each other through it.
    """
    wide = config.blocks and config.pixels_per_clock > max(PIXEL_RATES)
    if not (wide or config.readout_window):
        return config.beats_per_row + pixel_latency(config), 0
    active = config.width - dropped_columns(values.registers, config.width)
    shifted = len(shifted_columns(config, values.registers))
    dropped = shifted - len(corrected_columns(values.registers, active))
    beats = -(-shifted // config.pixels_per_clock)
    return row_period(config, beats, dropped), pixel_latency(config)
