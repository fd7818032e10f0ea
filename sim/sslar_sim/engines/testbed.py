"""The whole sensor as a rig: the front-end emulator, the core, and the link's receiver."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Module, ShapeLike, Signal, signed, unsigned
from amaranth.lib import data, wiring

from sslar_hdl.adc.controller import State
from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH, CoreConfig
from sslar_hdl.control.counters import row_counts_layout
from sslar_hdl.core import Core
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.receiver import Receiver, pixels_per_beat
from sslar_hdl.pixels import WORD_BITS, beat_layout
from sslar_sim.engines.rig import Rig, RigTop

#: What the host drives.
#:
#: select, sck, copi: the SPI port, with ``select`` active high.
#: stall: holds up the output of a core without a link.
#: dump: records the lanes.
#: probe_row: the row whose ramp is recorded.
#: active_lanes, width, pixel_bits: what the receiver is told.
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

_LINE = data.StructLayout({"last_row": 1, "good": 1})
_ROW = data.StructLayout({"dark": 1, "gain": data.ArrayLayout(3, 2), "offset": signed(15)})


@dataclass(frozen=True)
class Testbed(Rig):
    """Everything here is seen at the core's ports; nothing reaches inside it."""

    __test__ = False  # Whatever pytest makes of its name.

    config: CoreConfig

    def pins(self) -> ShapeLike:
        return PINS

    def scene_config(self) -> CoreConfig:
        return self.config

    def taps(self) -> dict[str, ShapeLike]:
        config = self.config
        taps: dict[str, ShapeLike] = {
            **dict.fromkeys(("cipo", "frame_start", "frame_end", "power"), 1),
            "row": _ROW,
            "counts": row_counts_layout(config),
            "ramp": range(config.full_scale + 1),
            "codes": beat_layout(unsigned(config.bits), config.pixels_per_clock),
            "codes_line": _LINE,
            "pixels": beat_layout(unsigned(WORD_BITS), config.pixels_per_clock),
            "pixels_line": _LINE,
        }
        if config.lanes:
            received = beat_layout(unsigned(WORD_BITS), pixels_per_beat(config.lanes))
            taps |= {"pixels": received, "embedded": received, "embedded_line": _LINE}
            taps |= {"symbols": lanes_layout(SYMBOL_BITS, config.lanes)}
        return taps

    def wire(self, m: Module, top: RigTop) -> None:
        m.submodules.core = core = Core(self.config)
        m.submodules.front_end = front_end = FrontEndEmulator(self.config)
        pins, analog, monitor = top.pins, core.analog, core.monitor
        wiring.connect(m, analog, front_end.analog)
        m.d.comb += [
            core.spi.cs_n.eq(~pins.select),
            core.spi.sck.eq(pins.sck),
            core.spi.copi.eq(pins.copi),
            front_end.levels.eq(top.levels),
            top.feed.eq(analog.sample),
            top.feed_row.eq(analog.row),
            top.feed_next.eq(monitor.frame_start),
        ]

        def before(value: Any) -> Signal:
            delayed = Signal()
            m.d.sync += delayed.eq(value)
            return delayed

        row: Any = Signal(_ROW)
        m.d.comb += [row[name].eq(getattr(analog, name)) for name in _ROW.members]
        converting = (monitor.state != State.IDLE) & (monitor.state != State.START)
        # The ramp is a clock behind the tick that it belongs to.
        probed = before(monitor.tick & converting & (analog.row == pins.probe_row))

        top.record(m, "cipo", pins.sck & ~before(pins.sck), core.spi.cipo)
        top.record(m, "frame_start", monitor.frame_start, 1)
        top.record(m, "frame_end", monitor.frame_end, 1)
        top.record(m, "power", analog.power_down != before(analog.power_down), analog.power_down)
        top.record(m, "row", analog.sample & ~before(analog.sample), row)
        top.record(m, "counts", monitor.rows.valid, monitor.rows.payload)
        top.record(m, "ramp", probed, analog.ramp)
        _record_beats(m, top, "codes", monitor.codes.valid, monitor.codes.payload)
        if self.config.lanes:
            self._receive(m, top, core.symbols)
        else:
            m.d.comb += core.o.ready.eq(~pins.stall)
            _record_beats(m, top, "pixels", core.o.valid & core.o.ready, core.o.payload)

    def _receive(self, m: Module, top: RigTop, symbols: data.View) -> None:
        m.submodules.receiver = receiver = Receiver(self.config.lanes)
        m.d.comb += [
            receiver.bits.eq(symbols.as_value()),
            receiver.active_lanes.eq(top.pins.active_lanes),
            receiver.width.eq(top.pins.width),
            receiver.pixel_bits.eq(top.pins.pixel_bits),
        ]
        top.record(m, "symbols", top.pins.dump, symbols)

        ended, line = receiver.lines.valid, receiver.lines.payload
        top.record(m, "pixels", receiver.o.valid, receiver.o.payload)
        top.record(m, "embedded", receiver.embedded.valid, receiver.embedded.payload)
        top.record(
            m, "pixels_line", ended & ~line.header.embedded, Cat(line.header.frame_end, line.good)
        )
        top.record(m, "embedded_line", ended & line.header.embedded, Cat(1, line.good))


def _record_beats(m: Module, top: RigTop, name: str, valid: Any, beat: data.View) -> None:
    top.record(m, name, valid, beat)
    top.record(m, f"{name}_line", valid & beat.last, Cat(beat.last_row, 1))
