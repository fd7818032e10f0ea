"""How long the line buffer, CDS and the DIP take over a row."""

from sslar_hdl.config import PIXEL_RATES, CoreConfig
from sslar_hdl.dip.chain import row_period
from sslar_hdl.readout import pixel_latency
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.model.dip import dropped_columns


def source_clocks(config: CoreConfig, values: RegisterValues) -> tuple[int, int]:
    """The clocks to allow for each row, and those that a frame's last row needs beyond them.

    In a narrow DIP, each row has left before the next enters. In a wide one the latency is a large
    share of the row, so rows follow each other through it.
    """
    if not (config.blocks and config.pixels_per_clock > max(PIXEL_RATES)):
        return config.beats_per_row + pixel_latency(config), 0
    black = dropped_columns(values.registers, config.width)
    return row_period(config, config.beats_per_row, black), pixel_latency(config)
