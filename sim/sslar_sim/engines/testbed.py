"""The whole sensor as a rig: the front-end emulator, the core, and the link's receiver."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, ShapeLike, Signal, Value, signed, unsigned
from amaranth.lib import data, wiring

from sslar_hdl.adc.controller import State
from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH, CoreConfig
from sslar_hdl.control.counters import row_counts_layout
from sslar_hdl.core import Core
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.receiver import Receiver, pixels_per_beat
from sslar_hdl.pixels import WORD_BITS, beat_layout
from sslar_hdl.planes import copy_planes
from sslar_sim.engines.rig import Rig, RigTop
from sslar_sim.model.corners import halves_of

#: What the host drives.
#:
#: select, sck, copi: the SPI port, with ``select`` active high.
#: stall: holds up the output of a core without a link.
#: dump: records the lanes.
#: probe_row: the row whose ramp is recorded.
#: active_lanes, width, pixel_bits: what the receivers are told.
PINS = data.StructLayout(
    {
        "select": 1,
        "sck": 1,
        "copi": 1,
        "stall": 1,
        "dump": 1,
        "probe_row": range(MAX_HEIGHT),
        "active_lanes": 4,
        "width": range(MAX_WIDTH + 1),
        "pixel_bits": range(WORD_BITS + 1),
    }
)

#: What is recorded of the analog boundary at a row's start.
ROW = data.StructLayout(
    {
        "dark": 1,
        "gain": data.ArrayLayout(3, 2),
        "offset": signed(15),
        "ramp_offset": signed(16),
        "row": range(MAX_HEIGHT),
    }
)
_LINE = data.StructLayout({"last_row": 1, "good": 1})


def numbered(tap: str, index: int) -> str:
    """The name of a tap that each half or each corner has."""
    return f"{tap}{index or ''}"


def fed_rows(config: CoreConfig, scene: np.ndarray, offsets: np.ndarray | None) -> np.ndarray:
    """A scene as the emulators sample it: halves side by side, and reset levels before signals."""
    if not (config.counts or config.dual_row):
        return scene
    levels = np.hstack(halves_of(config, scene))
    if not config.counts:
        return levels
    resets = np.zeros(levels.shape[1], np.int32) if offsets is None else offsets.ravel()
    rows = np.empty((2 * len(levels), levels.shape[1]), np.uint16)
    top = (1 << config.level_bits) - 1
    rows[0::2] = np.clip(resets, 0, top)
    rows[1::2] = np.clip(levels + resets.astype(np.int32), 0, top)
    return rows


@dataclass(frozen=True)
class Testbed(Rig):
    """Everything here is seen at the core's ports; nothing reaches inside it."""

    __test__ = False  # Whatever pytest makes of its name.

    config: CoreConfig

    def pins(self) -> ShapeLike:
        return PINS

    def scene_row(self) -> tuple[int, int]:
        return self.config.halves * self.config.width, self.config.level_bits

    def taps(self) -> dict[str, ShapeLike]:
        config = self.config
        taps: dict[str, ShapeLike] = dict.fromkeys(("cipo", "frame_start", "frame_end", "power"), 1)
        taps["ramp"] = range(config.full_scale + 1)
        for half in range(config.halves):
            taps[numbered("row", half)] = ROW
            taps[numbered("counts", half)] = row_counts_layout(config)

        rate = pixels_per_beat(config.lanes) if config.lanes else config.pixels_per_clock
        streams = {
            numbered(name, corner): beat_layout(unsigned(WORD_BITS), rate)
            for name in (("pixels", "embedded") if config.lanes else ("pixels",))
            for corner in range(config.corners)
        }
        if not config.dual_row:
            streams["codes"] = beat_layout(unsigned(config.bits), config.pixels_per_clock)
        taps |= streams | {f"{name}_line": _LINE for name in streams}
        if config.lanes:
            taps["symbols"] = lanes_layout(SYMBOL_BITS, config.corners * config.lanes)
        return taps

    def wire(self, m: Module, top: RigTop) -> None:
        self._wire_core(m, top, Core(self.config))

    def _wire_core(self, m: Module, top: RigTop, core: Core) -> None:
        m.submodules.core = core
        config, pins, analog, monitor = self.config, top.pins, core.analog, core.monitor
        m.d.comb += [
            core.spi.cs_n.eq(~pins.select),
            core.spi.sck.eq(pins.sck),
            core.spi.copi.eq(pins.copi),
            top.feed.eq(analog.sample),
            top.feed_row.eq(Cat(~analog.reset_level, analog.row) if config.counts else analog.row),
            top.feed_next.eq(monitor.frame_start),
        ]

        def before(value: Any) -> Signal:
            delayed = Signal()
            m.d.sync += delayed.eq(value)
            return delayed

        converting = (monitor.state != State.IDLE) & (monitor.state != State.START)
        # The ramp is a clock behind the tick that it belongs to.
        probed = before(monitor.tick & converting & (analog.row == pins.probe_row))
        top.record(m, "ramp", probed, analog.ramp)
        top.record(m, "cipo", pins.sck & ~before(pins.sck), core.spi.cipo)
        top.record(m, "frame_start", monitor.frame_start, 1)
        top.record(m, "frame_end", monitor.frame_end, 1)
        top.record(m, "power", analog.power_down != before(analog.power_down), analog.power_down)

        row_starts = analog.sample & ~before(analog.sample)
        if config.counts:
            row_starts &= ~before(analog.reset_level)
        for half, boundary in enumerate(core.boundaries):
            self._add_front_end(m, top, half, boundary, row_starts)
            rows = monitor.rows_lower if half else monitor.rows
            top.record(m, numbered("counts", half), rows.valid, rows.payload)

        if not config.dual_row:
            _record_beats(m, top, "codes", monitor.codes.valid, monitor.codes.payload)
        if config.lanes:
            top.record(m, "symbols", pins.dump, core.symbols)
            for corner in range(config.corners):
                lanes = core.symbols[corner * config.lanes : (corner + 1) * config.lanes]
                self._add_receiver(m, top, corner, lanes)
        else:
            m.d.comb += core.o.ready.eq(~pins.stall)
            _record_beats(m, top, "pixels", core.o.valid & core.o.ready, core.o.payload)

    def _add_front_end(self, m: Module, top: RigTop, half: int, analog: Any, starts: Value) -> None:
        width = self.config.width
        m.submodules[numbered("front_end", half)] = front_end = FrontEndEmulator(self.config)
        wiring.connect(m, analog, front_end.analog)
        ours = (plane[half * width :][:width] for plane in top.levels)
        m.d.comb += copy_planes(front_end.levels, ours)
        row: Any = Signal(ROW)
        m.d.comb += [row[name].eq(getattr(analog, name, 0)) for name in ROW.members]
        top.record(m, numbered("row", half), starts, row)

    def _add_receiver(self, m: Module, top: RigTop, corner: int, symbols: Any) -> None:
        m.submodules[numbered("receiver", corner)] = receiver = Receiver(self.config.lanes)
        m.d.comb += [
            receiver.bits.eq(symbols.as_value()),
            receiver.active_lanes.eq(top.pins.active_lanes),
            receiver.width.eq(top.pins.width),
            receiver.pixel_bits.eq(top.pins.pixel_bits),
        ]
        ended, line = receiver.lines.valid, receiver.lines.payload
        for name, beats, is_ours, last_row in (
            ("pixels", receiver.o, ~line.header.embedded, line.header.frame_end),
            ("embedded", receiver.embedded, line.header.embedded, 1),
        ):
            top.record(m, numbered(name, corner), beats.valid, beats.payload)
            top.record(
                m, f"{numbered(name, corner)}_line", ended & is_ours, Cat(last_row, line.good)
            )


def _record_beats(m: Module, top: RigTop, name: str, valid: Any, beat: data.View) -> None:
    top.record(m, name, valid, beat)
    top.record(m, f"{name}_line", valid & beat.last, Cat(beat.last_row, 1))
