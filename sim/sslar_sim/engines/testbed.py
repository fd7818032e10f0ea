"""The whole sensor as a rig: the front-end emulator, the core, and the link's receiver."""

import inspect
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value, signed, unsigned
from amaranth.lib import data

from sslar_hdl.adc.controller import State
from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH, CoreConfig
from sslar_hdl.control._crossing import in_readout_domain
from sslar_hdl.control.counters import row_counts_layout
from sslar_hdl.core import Core
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout
from sslar_hdl.planes import copy_planes
from sslar_sim.engines import _uart, controls
from sslar_sim.engines._front_end import FLAW_PINS, add_front_ends
from sslar_sim.engines._links import host_of
from sslar_sim.engines._links.interface import LinkHost, record_beats
from sslar_sim.engines._links.interface import numbered as numbered
from sslar_sim.engines.rig import Rig, RigTop
from sslar_sim.model.adc.sar import probed_converter
from sslar_sim.model.controls import drives_pixels
from sslar_sim.model.corners import halves_of

#: What the host drives. A link may add pins of its own.
#:
#: select, sck, copi: the SPI port, with ``select`` active high.
#: stall: holds up the output of a core without a link.
#: dump: records the lanes.
#: probe_row: the row whose ramp is recorded.
#: active_lanes, width, pixel_bits: what the receivers are told.
#: trigger: the core's pin.
#: flaw_load, flaw: set the front end's lag, noise and mismatch.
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
        "pixel_bits": range(PIXEL_WORD_BITS + 1),
        "trigger": 1,
        **FLAW_PINS,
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
#: ``edge_line`` counts from 1, and is 0 for any other kind of line.
_LINE = data.StructLayout({"last_row": 1, "good": 1, "edge_line": range(MAX_HEIGHT + 1)})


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
    """Everything here is seen at the core's ports; nothing reaches inside it.

    Without ``flaws`` the front end can only be ideal, and has none of the lag's multipliers.
    """

    __test__ = False  # Whatever pytest makes of its name.

    config: CoreConfig
    flaws: bool = True

    def pins(self) -> ShapeLike:
        return data.StructLayout(
            PINS.members | host_of(self.config).pins() | _uart.pins_of(self.config)
        )

    def scene_row(self) -> tuple[int, int]:
        return self.config.halves * self.config.width, self.config.level_bits

    def clock_ratio(self) -> int:
        return self.config.clock_ratio

    def slow_taps(self) -> set[str]:
        fast = {"frame_start", "frame_end", "power", "ramp", controls.TAP}
        fast |= {numbered(name, half) for name in ("row", "counts") for half in (0, 1)}
        return self.taps().keys() - fast

    def sources(self) -> list[Path]:
        parts = (
            controls,
            add_front_ends,
            drives_pixels,
            probed_converter,
            LinkHost,
            _uart,
            type(host_of(self.config)),
        )
        return [Path(inspect.getfile(each)) for each in parts]

    def taps(self) -> dict[str, ShapeLike]:
        config = self.config
        taps: dict[str, ShapeLike] = dict.fromkeys(("cipo", "frame_start", "frame_end", "power"), 1)
        taps["ramp"] = range(config.full_scale + 1)
        for half in range(config.halves):
            taps[numbered("row", half)] = ROW
            taps[numbered("counts", half)] = row_counts_layout(config)

        link = host_of(config)
        streams = {
            numbered(name, corner): beat
            for name, beat in link.streams().items()
            for corner in range(config.corners)
        }
        if not config.dual_row:
            streams["codes"] = beat_layout(unsigned(config.bits), config.pixels_per_clock)
        if drives_pixels(config):
            taps[controls.TAP] = controls.controls_layout(config)
        taps |= streams | {f"{name}_line": _LINE for name in streams}
        if (lanes := link.lanes()) is not None:
            taps["symbols"] = lanes
        return taps | _uart.taps_of(config)

    def wire(self, m: Module, top: RigTop) -> None:
        self._wire_core(m, top, Core(self.config))

    def _wire_core(self, m: Module, top: RigTop, core: Core) -> None:
        m.submodules.core = core
        config, pins, analog, monitor = self.config, top.pins, core.analog, core.monitor
        m.d.comb += [
            core.spi.cs_n.eq(~pins.select),
            core.spi.sck.eq(pins.sck),
            core.spi.copi.eq(pins.copi),
            top.feed.eq(controls.reading(config, analog)[0]),
            top.feed_next.eq(monitor.frame_start),
        ]

        before = partial(_before, m)
        row_starts = analog.sample & ~before(analog.sample)
        if config.counts:
            row_starts &= ~before(analog.reset_level)
        counts_reads = config.interlace or config.readout_window
        read = row = _count_reads(m, analog, monitor) if counts_reads else analog.row
        if config.overlap:
            read, row = _count_early_reads(m, config, core), _count_reads(m, analog, monitor)
        of_reset = controls.reading(config, analog)[1]
        m.d.comb += top.feed_row.eq(Cat(~of_reset, read) if config.counts else read)

        converting = (monitor.state != State.IDLE) & (monitor.state != State.START)
        probed = monitor.tick & converting & (row == pins.probe_row)
        if config.sar:
            middle = probed_converter(config.width)
            top.record(m, "ramp", probed, Mux(analog.compare[middle], analog.dac[middle], 0))
        else:
            # The ramp is a clock behind the tick that it belongs to.
            top.record(m, "ramp", before(probed), analog.ramp)
        if config.exposure:
            m.d.comb += core.trigger.eq(pins.trigger)
        if drives_pixels(config):
            controls.record_controls(m, top, config, core.boundaries, monitor.frame_start)
        top.record(m, "frame_start", monitor.frame_start, 1)
        top.record(m, "frame_end", monitor.frame_end, getattr(monitor, "field", 0))
        top.record(m, "power", analog.power_down != before(analog.power_down), analog.power_down)

        front_ends = add_front_ends(m, config, pins, core.boundaries, flawed=self.flaws)
        for half, front_end in enumerate(front_ends):
            self._feed(m, top, half, front_end, core.boundaries[half], row_starts)
            rows = monitor.rows_lower if half else monitor.rows
            top.record(m, numbered("counts", half), rows.valid, rows.payload)

        host = Module()
        m.submodules.host = in_readout_domain(config)(host)
        top.record(host, "cipo", pins.sck & ~_before(host, pins.sck), core.spi.cipo)
        if not config.dual_row:
            record_beats(host, top, "codes", monitor.codes.valid, monitor.codes.payload)
        host_of(config).receive(host, top, core)
        _uart.wire(host, top, core)

    def _feed(
        self,
        m: Module,
        top: RigTop,
        half: int,
        front_end: FrontEndEmulator,
        analog: Any,
        starts: Value,
    ) -> None:
        width = self.config.width
        if drives_pixels(self.config) and not self.config.overlap:
            # A pixel model answers in the clock after sampling, in which nothing is compared.
            m.d.comb += front_end.analog.sample.eq(analog.sample | _before(m, analog.sample))
        ours = (plane[half * width :][:width] for plane in top.levels)
        m.d.comb += copy_planes(front_end.levels, ours)
        row: Any = Signal(ROW)
        m.d.comb += [row[name].eq(getattr(analog, name, 0)) for name in ROW.members]
        if self.config.overlap:
            # A row starts as the next one's read does, so it is described by the read before.
            row, now = Signal(ROW), row
            with m.If(analog.read):
                m.d.sync += row.eq(now)
        top.record(m, numbered("row", half), starts, row)


def _before(m: Module, value: Any) -> Signal:
    delayed = Signal()
    m.d.sync += delayed.eq(value)
    return delayed


def _count_reads(m: Module, analog: Any, monitor: Any) -> Signal:
    """Scenes are indexed by read, which in a field or a window is not the row's address."""
    reads, idle = Signal(range(MAX_HEIGHT)), monitor.state == State.IDLE
    converted = idle & _before(m, ~idle) & (getattr(analog, "reset_level", 0) == 0)
    with m.If(monitor.frame_start):
        m.d.sync += reads.eq(0)
    with m.Elif(converted):
        m.d.sync += reads.eq(reads + 1)
    return reads


def _count_early_reads(m: Module, config: CoreConfig, core: Core) -> Signal:
    """With overlap, they are a row ahead of the conversions."""
    reads, (read, of_reset) = Signal(range(MAX_HEIGHT)), controls.reading(config, core.analog)
    ended = _before(m, read & ~of_reset) & ~read
    with m.If(core.monitor.frame_start):
        m.d.sync += reads.eq(0)
    with m.Elif(ended):
        m.d.sync += reads.eq(reads + 1)
    return reads
