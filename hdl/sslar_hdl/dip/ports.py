"""The ports that all blocks have, and what blocks derive from their settings."""

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.control.ports import layout_of, table_port
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.samples import sample_stream
from sslar_hdl.registers.dip import Colour, dip_group

#: Settings must be steady for this many clocks before a frame's first beat.
SETTLING_CLOCKS = 16


def block_members(
    config: CoreConfig, block: DipBlock, *, colour: bool = False
) -> dict[str, wiring.Member]:
    """Sample streams, ``idle``, the block's tables, and ``settings``, perhaps with ``colour``."""
    group = dip_group(config, block)
    shared = dip_group(config, DipBlock.WORD_LENGTH).registers if colour else ()
    registers = [*group.registers, *(entry for entry in shared if entry.name == "colour")]
    return {
        "i": In(sample_stream(config)),
        "o": Out(sample_stream(config)),
        "settings": In(layout_of(registers)),
        "idle": Out(1),
        **{table.name: In(table_port(table)) for table in group.tables},
    }


def settled(m: Module, value: Value, shape: ShapeLike | None = None, *, name: str) -> Signal:
    """A register that follows ``value``. Each in a chain spends one of ``SETTLING_CLOCKS``."""
    register = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def at_most(value: Value, limit: Value | int) -> Value:
    """The lesser of the two."""
    return Mux(value > limit, limit, value)


def in_colour(m: Module, settings: data.View) -> Signal:
    """Whether the ``colour`` register names a mosaic."""
    mosaics = [order.value for order in Colour if order is not Colour.MONO]
    return settled(m, settings.colour.matches(*mosaics), name="in_colour")


def lane_colours(m: Module, pipe: Pipeline, settings: data.View) -> list[Value]:
    """The colour of each pixel in the newest stage: 0 R, 1 G1, 2 G2, 3 B. Mono is all G1."""
    lanes = len(pipe["pixels"])
    mosaic = in_colour(m, settings)
    # The orders are numbered so that this is the red pixel's column and then its row.
    red = settled(m, settings.colour - 1, 2, name="red")
    # A first row restarts it too, since the window marks no last one in a frame that is cut short.
    after_even = Signal()
    odd_row = after_even & ~pipe["first_row"]
    with m.If(pipe["last"]):
        pipe.on_beat(after_even, ~odd_row & ~pipe["last_row"])
    odd_columns = [pipe.count_beats(2)] if lanes == 1 else [n % 2 for n in range(lanes)]
    return [Mux(mosaic, Cat(red[0] ^ odd, red[1] ^ odd_row), 1)[:2] for odd in odd_columns]
