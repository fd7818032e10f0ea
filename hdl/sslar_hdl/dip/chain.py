"""The digital image processor: the blocks that a build has, one after another."""

from collections.abc import Callable
from functools import partial
from typing import Any

from amaranth.hdl import Cat, Module, Signal, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._window import placement_member
from sslar_hdl.config import MAX_HEIGHT, CoreConfig, DipBlock
from sslar_hdl.control.ports import fields_like, settings_layout, table_port
from sslar_hdl.dip._placement import place_window
from sslar_hdl.dip.calibration import Calibrator
from sslar_hdl.dip.curve import Curve
from sslar_hdl.dip.defects import Defects
from sslar_hdl.dip.gain import Gain
from sslar_hdl.dip.hfpn import Hfpn
from sslar_hdl.dip.vfpn import Vfpn
from sslar_hdl.dip.window import Window
from sslar_hdl.dip.word_length import WordLength
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers._window import window_groups
from sslar_hdl.registers.dip import DEFECT_GROUP, FRACTION_BITS, dip_group, dip_groups

_CLASSES: dict[DipBlock, Any] = {
    DipBlock.VFPN: Vfpn,
    DipBlock.HFPN: Hfpn,
    DipBlock.DEFECTS: Defects,
    DipBlock.WINDOW: Window,
    DipBlock.GAIN: Gain,
    DipBlock.CURVE: Curve,
    DipBlock.WORD_LENGTH: WordLength,
}
#: These need no skid buffer, since a block with an early ``ready`` always follows them.
_IN_A_CHAIN = {DipBlock.VFPN: {"skid": False}, DipBlock.GAIN: {"skid": False}}
#: A line memory pauses for three clocks after a row of up to three beats, and a packer for one.
_SHORTEST_ROW = 7


class Dip(wiring.Component):
    """Corrects and formats converter codes. With its registers at reset it changes nothing.

    :func:`row_latency` bounds the latency. With no blocks in the build, it is only wires.

    Members
    -------
    i: converter codes, in frames of ``config.width`` by ``height``.
    o: words of ``out_bits``, right-aligned. Every frame gives at least one pixel, except a frame
        of internal calibration, which gives none.
    settings, height: they change only between frames while ``idle``, and at least 16 clocks before
        the next beat. ``height`` is at least 1.
    out_bits: the word length in use, 1 clock after ``settings``.
    idle: no beat is in flight and no calibration is being finished. It is low from the clock after
        a beat is offered, and may be high between a frame's rows.
    placement: with the readout window, the beats that each row on ``i`` must have. They are all of
        them while its registers are at reset.

    Each table is a member too, under its own name.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    height: Signal
    out_bits: Signal
    idle: Signal
    placement: Any

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        groups = (*dip_groups(config), *window_groups(config))
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(config.bits), config.pixels_per_clock)),
                "o": Out(pixel_stream(unsigned(PIXEL_WORD_BITS), config.pixels_per_clock)),
                "settings": In(settings_layout(*groups)),
                "height": In(range(MAX_HEIGHT + 1)),
                "out_bits": Out(range(PIXEL_WORD_BITS + 1)),
                "idle": Out(1),
                **placement_member(config, Out),
                **{table.name: In(table_port(table)) for group in groups for table in group.tables},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        kinds = [kind for kind in DipBlock if kind in config.blocks]
        blocks = {kind: _CLASSES[kind](config, **_IN_A_CHAIN.get(kind, {})) for kind in kinds}
        if not blocks:
            _join(m, self.i, self.o, shift=0)
            m.d.comb += [self.out_bits.eq(config.bits), self.idle.eq(1)]
            return m

        # VFPN takes codes. Any other block that comes first needs them as samples.
        source, shift = self.i, 0 if DipBlock.VFPN in blocks else FRACTION_BITS
        for kind, block in blocks.items():
            m.submodules[kind.name.lower()] = block
            m.d.comb += fields_like(block.settings, self.settings)
            for table in dip_group(config, kind).tables:
                host = wiring.flipped(getattr(self, table.name))
                wiring.connect(m, host, getattr(block, table.name))
            _join(m, source, block.i, shift=shift)
            source, shift = block.o, 0
        _join(m, source, self.o, shift=0)

        if window := blocks.get(DipBlock.WINDOW):
            width = blocks[DipBlock.HFPN].width if DipBlock.HFPN in blocks else config.width
            m.d.comb += [window.width.eq(width), window.height.eq(self.height)]
        m.d.comb += self.out_bits.eq(blocks[DipBlock.WORD_LENGTH].out_bits)
        busy = Signal()
        m.d.sync += busy.eq(Cat(self.i.valid, *(~each.idle for each in blocks.values())).any())
        m.d.comb += self.idle.eq(~busy)
        if config.readout_window:
            self._place_window(m, blocks)
        return m

    def _place_window(self, m: Module, blocks: dict[DipBlock, Any]) -> None:
        """From the window block on, the readout window is the whole frame."""
        width, colour = place_window(m, self._config, self.settings, self.placement)
        m.d.comb += blocks[DipBlock.WINDOW].width.eq(width)
        for kind, block in blocks.items():
            if "placement" in block.signature.members:
                m.d.comb += block.placement.eq(self.placement)
            if kind in (DipBlock.GAIN, DipBlock.CURVE):
                m.d.comb += block.settings.colour.eq(colour)
            if kind is DipBlock.DEFECTS:
                m.d.comb += block.coming.eq(~self.idle)  # HFPN's latency hides the search.


def row_latency(config: CoreConfig) -> int:
    """The most clocks, beyond ``config.beats_per_row``, in which a row passes an idle DIP.

    It holds for any settings, if the row is offered at full rate and ``o`` is always ready.
    """
    return sum(_CLASSES[kind].latency(config) for kind in config.blocks)


def row_period(config: CoreConfig, beats: int, black: int = 0) -> int:
    """The fewest clocks from row to row at which the DIP takes every beat as it is offered.

    Rows have that many beats, and HFPN leaves out the first ``black`` columns. It holds for any
    other settings, if ``o`` is always ready. Several rows may then be inside at once.
    """
    lanes, blocks, least = config.pixels_per_clock, config.blocks, [beats]
    dropped = black // lanes if DipBlock.HFPN in blocks else 0
    if DipBlock.HFPN in blocks:
        least.append(dropped + Hfpn.turnaround(config))
    if blocks & {DipBlock.VFPN, DipBlock.WINDOW}:
        least.append(_SHORTEST_ROW)
    # Behind a row, a packer may need a clock, and the defect block pads the last group.
    pause = DEFECT_GROUP // lanes if DipBlock.DEFECTS in blocks else 1
    return max(*least, beats - dropped + pause)


def calibration_clocks(config: CoreConfig) -> int:
    """The clocks for which ``idle`` is low after internal calibration takes its last beat."""
    return Calibrator.clocks(config) + 1 if DipBlock.VFPN in config.blocks else 0


def blocks_of(config: CoreConfig) -> dict[str, Callable[[], wiring.Component]]:
    """A name and a constructor for each block that the build has, in order."""
    return {
        kind.value: partial(_CLASSES[kind], config) for kind in DipBlock if kind in config.blocks
    }


def _join(m: Module, source: Any, sink: Any, *, shift: int) -> None:
    """Connects two pixel streams, whose pixels may differ in width."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    for name in ("count", "last", "first_row", "last_row"):
        m.d.comb += sink.payload[name].eq(source.payload[name])
    for target, pixel in zip(sink.payload.pixels, source.payload.pixels, strict=True):
        m.d.comb += target.eq(pixel.shift_left(shift))
