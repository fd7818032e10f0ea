from dataclasses import dataclass

import numpy as np
import pytest
from amaranth.hdl import Cat, Signal, signed
from amaranth.lib import data

from sslar_sim.engines.amaranth_device import AmaranthDevice
from sslar_sim.engines.rig import Rig, pack
from sslar_sim.engines.verilator.device import VerilatorDevice

PINS = data.StructLayout({"add": 1, "terms": data.ArrayLayout(signed(30), 3)})


@dataclass(frozen=True)
class AccumulatorRig(Rig):
    def pins(self):
        return PINS

    def taps(self):
        return {"echo": PINS, "total": signed(40), "negative": 1}

    def wire(self, m, top):
        total = Signal(signed(40))
        with m.If(top.pins.add):
            m.d.sync += total.eq(total + sum(top.pins.terms[i] for i in range(3)))
        top.record(m, "echo", top.pins.add, Cat(top.pins))
        top.record(m, "total", 1, total)
        top.record(m, "negative", total < 0, 1)


@pytest.fixture(params=[AmaranthDevice, VerilatorDevice])
def device(request):
    with request.param(AccumulatorRig()) as device:
        yield device


def test_taps_see_this_clocks_pins_and_the_state_before_the_edge(device):
    terms = np.array([[1, -2, 2**29 - 1], [9, 9, 9], [-(2**29), 0, 5]])
    device.drive(pack(PINS, add=[1, 0, 1], terms=terms))

    echo = device.take("echo")
    assert echo.clocks.tolist() == [0, 2]
    assert echo.values("terms").tolist() == terms[[0, 2]].tolist()
    assert device.take("total").values().tolist() == [0, 2**29 - 2, 2**29 - 2]
    assert len(device.take("total")) == 0


def test_run_holds_the_pins_and_stops_at_a_record(device):
    device.drive(pack(PINS, add=1, terms=[[10, 0, 0], [-3, 0, 0]]))
    device.run(100, until="negative")
    assert device.take("total").values().tolist() == [0, 10, 7, 4, 1, -2]
    assert device.clock == 6

    device.reset()
    device.run(2)
    assert device.take("total").values().tolist() == [-5, 0, -3]
