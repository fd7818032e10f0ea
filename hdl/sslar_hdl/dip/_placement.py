"""Works out from the registers where the readout window lies."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from sslar_hdl._window import in_force
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.hfpn import dropped_columns
from sslar_hdl.dip.ports import at_most, settled
from sslar_hdl.registers.dip import DEFECT_GROUP, Colour


def place_window(
    m: Module, config: CoreConfig, settings: Any, placement: Any
) -> tuple[Signal, Signal]:
    """Drives ``placement`` within 9 clocks. Returns the window's width and its ``colour``."""
    lanes, columns = config.pixels_per_clock, range(config.width + 1)
    lane_bits, group_bits = (lanes - 1).bit_length(), (DEFECT_GROUP - 1).bit_length()

    def column(value: Value, name: str) -> Signal:
        return settled(m, value, columns, name=f"readout_{name}")

    window = placement.window
    m.d.sync += window.eq(in_force(m, settings))
    black = column(dropped_columns(settings, config), "black")
    edge = column(config.width - 1 - black, "edge")
    x = column(at_most(window.readout_x, edge), "start")
    # Lengths are held less one, so that a length of 0 becomes the longest of all.
    asked = settled(m, window.readout_width - 1, len(window.readout_width), name="readout_asked")
    reach = column(at_most(asked, column(edge - x, "rest")), "reach")

    listed = settings.defect_count.any() if DipBlock.DEFECTS in config.blocks else 0
    in_group = settled(m, Mux(listed, DEFECT_GROUP - 1, 0), group_bits, name="readout_in_group")
    first_beat = column((black + placement.first_column)[lane_bits:], "first_beat")
    end = column(at_most(column(x + reach, "end") | in_group, edge), "group_end")
    last = column(black + end, "last")
    ahead = first_beat - placement.black_beats
    m.d.sync += [
        placement.margin.eq(x & in_group),
        placement.first_column.eq(Cat(x[:group_bits] & ~in_group, x[group_bits:])),
        placement.black_beats.eq((black + (lanes - 1))[lane_bits:]),
        placement.gap.eq(Mux(ahead[-1], 0, ahead)),
        placement.passed.eq(placement.first_column - placement.gap.shift_left(lane_bits)),
        placement.last_beat.eq(last[lane_bits:] - placement.gap),
        placement.last_count.eq(last[:lane_bits] + 1),
    ]

    # The orders are numbered so that one less is the red pixel's column and then its row.
    mosaic = settings.colour.matches(*(order for order in Colour if order is not Colour.MONO))
    red = (settings.colour - 1)[:2] ^ Cat(x[0], window.readout_y[0])
    colour = settled(m, Mux(mosaic, red + 1, Colour.MONO), name="readout_colour")
    return column(reach + 1, "columns"), colour
