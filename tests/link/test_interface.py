"""A third output link needs only its three parts, and an entry for each in a table."""

import numpy as np
import pytest
from amaranth.hdl import Mux, Signal, unsigned
from amaranth.lib.wiring import Out

from sslar_hdl._links import HARDWARE
from sslar_hdl._links.interface import LinkHardware
from sslar_hdl.config import CoreConfig
from sslar_hdl.core import Core
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout
from sslar_hdl.registers._links import LINKS, Link
from sslar_hdl.registers.declaration import Access, Group, Register
from sslar_hdl.verilog import ports_of
from sslar_sim.engines._links import HOSTS
from sslar_sim.engines._links.interface import LinkHost, record_beats
from tests.sensors import capture_both, values_for

CONFIG = CoreConfig(width=23, bits=4, clocks_per_tick=1)
BEAT = beat_layout(unsigned(PIXEL_WORD_BITS), 1)
REGISTERS = (
    Register("port_enable", 0x0300, 1, "Starts the port.", access=Access.CONTROL),
    Register("port_inverted", 0x0301, 1, "Inverts its data."),
)
PARALLEL = Link(
    name="parallel",
    chosen_by=lambda config: config == CONFIG,
    example=CONFIG,
    groups=lambda config: (Group("port", "A parallel port.", REGISTERS),),
    enable="port_enable",
)


class ParallelHardware(LinkHardware):
    """A beat in every second clock."""

    def members(self, outputs):
        return {"data": Out(BEAT.size), "strobe": Out(1)}

    def add(self, m, readout, dip, edges):
        beat, settings = dip.o.payload.as_value(), readout.settings
        m.d.comb += dip.o.ready.eq(settings.port_enable & ~readout.strobe)
        m.d.sync += readout.strobe.eq(dip.o.valid & dip.o.ready)
        m.d.sync += readout.data.eq(Mux(settings.port_inverted, ~beat, beat))
        return [~readout.strobe]

    def join(self, m, core, readouts):
        m.d.comb += [core.data.eq(readouts[0].data), core.strobe.eq(readouts[0].strobe)]

    def row_clocks(self, values, width, bits, source_clocks):
        return source_clocks + width + 1


class ParallelHost(LinkHost):
    def streams(self):
        return {"pixels": BEAT}

    def pins(self):
        return {"inverted": 1}

    def trained_for(self, values):
        return {"inverted": values["port_inverted"]}

    def receive(self, m, top, core):
        beat = Signal(BEAT)
        m.d.comb += beat.eq(Mux(top.pins.inverted, ~core.data, core.data))
        record_beats(m, top, "pixels", core.strobe, beat)


@pytest.fixture
def _registered(monkeypatch):
    monkeypatch.setattr("sslar_hdl.registers._links.LINKS", [PARALLEL, *LINKS])
    monkeypatch.setitem(HARDWARE, PARALLEL, ParallelHardware)
    monkeypatch.setitem(HOSTS, PARALLEL, ParallelHost)


def test_every_link_has_all_of_its_parts():
    assert set(LINKS) == HARDWARE.keys() == HOSTS.keys()
    assert all(link.chosen_by(link.example) for link in LINKS)


@pytest.mark.usefixtures("_registered")
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_third_link_carries_frames_on_time():
    assert {"data", "strobe"} <= ports_of(Core(CONFIG)).keys()
    # The link is slower than the ramp here, so the frame's clocks match only if it sets the pace.
    assert values_for(CONFIG, 3)["readout_ticks"] > 2 * CONFIG.width > CONFIG.full_scale
    scene = np.arange(3 * CONFIG.width).reshape(3, -1) % CONFIG.full_scale
    (frame,) = capture_both(CONFIG, [scene], "amaranth", port_inverted=1)
    assert np.array_equal(frame.pixels, scene)
