"""What makes wide rows quick to build and to run changes no result."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.hdl._nir import CombinationalCycle
from amaranth.lib import data, wiring

from sslar_hdl import verilog
from sslar_hdl.core import Core
from sslar_sim.engines.rig import Rig, byte_count
from sslar_sim.engines.verilator.device import VerilatorDevice
from tests.sensors import HYBRID

BITS = 1021
#: Each is a width, what the RTL does, and the same for Python's integers.
OPERATIONS = {
    "both": (BITS, lambda a, b, n: a & b, lambda a, b, n: a & b),
    "either": (BITS, lambda a, b, n: a | ~b, lambda a, b, n: a | ~b),
    "differing": (BITS, lambda a, b, n: a ^ b, lambda a, b, n: a ^ b),
    "chosen": (BITS, lambda a, b, n: Mux(n[0], a, b), lambda a, b, n: a if n & 1 else b),
    "shifted": (BITS, lambda a, b, n: a >> 3, lambda a, b, n: a >> 3),
    "by_words": (BITS, lambda a, b, n: b >> 64, lambda a, b, n: b >> 64),
    "by_any": (BITS, lambda a, b, n: a >> n, lambda a, b, n: a >> n),
    "anywhere": (300, lambda a, b, n: a.bit_select(n, 300), lambda a, b, n: a >> n),
    **{
        f"from_{first}": (
            BITS,
            lambda a, b, n, first=first: a[first:],
            lambda a, b, n, first=first: a >> first,
        )
        for first in (1, 29, 30, 32, 700)
    },
    **{
        f"joined_{low}_{high}": (
            low + high,
            lambda a, b, n, low=low, high=high: Cat(a[:low], b[:high]),
            lambda a, b, n, low=low: a % (1 << low) | b << low,
        )
        for low, high in ((248, 248), (320, 301), (289, 319), (319, 289), (70, 1000))
    },
}


@dataclass(frozen=True)
class WideRig(Rig):
    def pins(self):
        return data.StructLayout({"a": BITS, "b": BITS, "n": 11})

    def taps(self):
        return {name: width for name, (width, _, _) in OPERATIONS.items()}

    def wire(self, m, top):
        for name, (_, operation, _) in OPERATIONS.items():
            top.record(m, name, 1, operation(top.pins.a, top.pins.b, top.pins.n))


def test_each_wide_operation_is_that_of_pythons_integers():
    rig, rng = WideRig(), np.random.default_rng(0)
    pins = rng.integers(0, 256, (400, byte_count(rig.pins())), np.uint8)
    pins[:, -1] &= (1 << rig.pins().size % 8) - 1
    words = [int.from_bytes(row.tobytes(), "little") for row in pins]
    given = [(word % 2**BITS, (word >> BITS) % 2**BITS, word >> 2 * BITS) for word in words]
    with VerilatorDevice(rig) as device:
        device.drive(pins)
        for name, (width, _, operation) in OPERATIONS.items():
            got = [int.from_bytes(row.tobytes(), "little") for row in device.take(name).raw]
            assert got == [operation(*each) % 2**width for each in given], name


def test_the_quick_netlist_gives_amaranths_own_verilog(monkeypatch):
    quick = verilog.to_verilog(Core(HYBRID), "core", check_loops=False)
    monkeypatch.setattr(verilog, "quick_netlist", lambda check_loops: nullcontext())
    assert quick == verilog.to_verilog(Core(HYBRID), "core")


def test_a_combinational_loop_is_still_found():
    class Loop(wiring.Component):
        o: wiring.Out(1)

        def elaborate(self, platform):
            m, inner = Module(), Signal()
            m.d.comb += [inner.eq(~self.o), self.o.eq(inner)]
            return m

    with pytest.raises(CombinationalCycle):
        verilog.to_verilog(Loop(), "loop")
