"""The DIP as a core of its own, for a design with another sensor."""

from amaranth.hdl import Module, Signal, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl._axi.lite import LitePort
from sslar_hdl._axi.pins import LITE, join_pins, pins
from sslar_hdl._axi.video_in import EVENTS, VideoIn, camera_video
from sslar_hdl._axi.video_out import VideoOut, video_of
from sslar_hdl.config import ConfigError, CoreConfig
from sslar_hdl.control.ports import fields_like
from sslar_hdl.control.register_file import RegisterFile
from sslar_hdl.dip.chain import Dip
from sslar_hdl.dip.ports import SETTLING_CLOCKS
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream
from sslar_hdl.registers._axi import lone_dip_map


class AxiDip(wiring.Component):
    """Takes codes on ``s_axis_*``, gives words on ``m_axis_*``, and is set up on ``s_axil_*``.

    A setting whose write is answered before a frame's first beat is offered holds for that frame.
    Frames follow one another without the DIP emptying, unless something was written: its settings
    then have to settle. No output depends on an input within a clock.
    """

    def __init__(self, config: CoreConfig) -> None:
        if not config.blocks or config.readout_window:
            raise ConfigError("a DIP that stands alone needs a block, and has no readout window")
        self.config = config
        self._words = pixel_stream(unsigned(PIXEL_WORD_BITS), config.pixels_per_clock)
        super().__init__(
            pins("s_axil", In(LITE))
            | pins("s_axis", In(camera_video(config)))
            | pins("m_axis", Out(video_of(self._words)))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        declared = lone_dip_map(self.config)
        m.submodules.port = port = LitePort(declared)
        m.submodules.registers = registers = RegisterFile(declared, slow_reads=True)
        m.submodules.video_in = video_in = VideoIn(self.config)
        m.submodules.dip = dip = Dip(self.config)
        m.submodules.video_out = video_out = VideoOut(self._words)

        join_pins(m, self, "s_axil", port.axi)
        join_pins(m, self, "s_axis", video_in.axis)
        join_pins(m, self, "m_axis", video_out.axis)
        wiring.connect(m, port.bus, registers.bus)
        wiring.connect(m, video_in.o, dip.i)
        wiring.connect(m, dip.o, video_out.i)
        for name in declared.tables:
            wiring.connect(m, getattr(registers, name), getattr(dip, name))

        settings, status = registers.settings, registers.status
        m.d.comb += [*fields_like(dip.settings, settings), video_in.height.eq(dip.height)]
        m.d.sync += dip.height.eq(settings.height | (settings.height == 0))
        busy = Signal()
        m.d.sync += busy.eq(video_in.busy | ~dip.idle)
        m.d.comb += status.busy.eq(busy)
        for name in EVENTS:
            count = Signal.like(status[name], name=name)
            m.d.comb += status[name].eq(count)
            with m.If(video_in.events[name]):
                m.d.sync += count.eq(count + 1)
        _commit_between_frames(m, registers, video_in, dip)
        return m


def _commit_between_frames(m: Module, registers: RegisterFile, video_in: VideoIn, dip: Dip) -> None:
    """A frame that was waiting at one commit waits for no other, so writes cannot starve it."""
    commit, written, served = registers.commit, Signal(), Signal()
    settling = Signal(range(SETTLING_CLOCKS + 1), init=SETTLING_CLOCKS)
    wanted = written & ~registers.settings.hold & ~served
    m.d.sync += [
        written.eq(registers.bus.write | written & ~commit),
        served.eq(commit & video_in.waiting | served & ~video_in.starts),
        commit.eq(wanted & video_in.closed & dip.idle & ~commit),
        video_in.may_start.eq(~wanted & ~commit & (settling == 0)),
        settling.eq(settling - settling.any()),
    ]
    with m.If(commit):
        m.d.sync += settling.eq(SETTLING_CLOCKS)
