"""What makes wide rows quick to build and to run changes no result."""

import re
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.hdl._nir import CombinationalCycle
from amaranth.lib import data, wiring

from sslar_hdl import verilog
from sslar_hdl.core import Core
from sslar_sim.engines.amaranth_device import AmaranthDevice
from sslar_sim.engines.rig import Rig, byte_count
from sslar_sim.engines.verilator._fusion import fused
from sslar_sim.engines.verilator._rows import copied_when_written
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


@dataclass(frozen=True)
class RowRig(Rig):
    """Registers that are shifted, merged in place, written in part, and swapped."""

    def pins(self):
        return data.StructLayout({"a": BITS, "b": BITS, "n": 3})

    def taps(self):
        return dict.fromkeys(("shifted", "merged", "partly", "left", "right"), BITS)

    def wire(self, m, top):
        a, b, n = top.pins.a, top.pins.b, top.pins.n
        rows = [Signal(BITS, name=name, init=2**BITS - 3, reset_less=True) for name in self.taps()]
        shifted, merged, partly, left, right = rows
        with m.If(n == 0):
            m.d.sync += [shifted.eq(a), partly.eq(b), left.eq(a)]
        with m.Elif(n == 1):
            m.d.sync += [shifted.eq(shifted >> 3), partly[:700].eq(partly[300:])]
        with m.Elif(n[2]):
            m.d.sync += merged.eq(Mux(n[0], merged | ~a & shifted, merged & b ^ left))
            m.d.sync += [left.eq(right), right.eq(left ^ partly)]
        for name, row in zip(self.taps(), rows, strict=True):
            top.record(m, name, 1, row)


def test_wide_registers_change_as_in_amaranths_simulator():
    rig = RowRig()
    pins = np.random.default_rng(1).integers(0, 256, (300, byte_count(rig.pins())), np.uint8)
    pins[:, -1] &= (1 << rig.pins().size % 8) - 1
    with VerilatorDevice(rig) as ours, AmaranthDevice(rig) as theirs:
        for device in (ours, theirs):
            device.drive(pins)
        for name in rig.taps():
            got, expected = (device.take(name).raw[:, : BITS // 8] for device in (ours, theirs))
            assert len(np.unique(expected, axis=0)) > 20
            assert np.array_equal(got, expected), name


def test_a_run_of_operations_becomes_one_loop_and_a_shared_temporary_stays():
    source = """void f() {
    VlWide<9> __Vtemp_1; VlWide<9> __Vtemp_2; VlWide<9> __Vtemp_3;
    VL_OR_W(9, __Vtemp_1, a, b);
    VL_NOT_W(9, __Vtemp_2, a);
    VL_COND_WIWW(270, a, (1U & g(x, y)), __Vtemp_1, __Vtemp_2);
    VL_NOT_W(9, __Vtemp_3, a);
    VL_XOR_W(9, b, __Vtemp_3, __Vtemp_3);
}
"""
    assert re.findall(r"fill<9>\((\w+), .* return (.*); }", fused(source)) == [
        ("a", "(c2 ? (at(a) | at(b)) : ~at(a))"),
        ("__Vtemp_3", "~at(a)"),
        ("b", "(at(__Vtemp_3) ^ at(__Vtemp_3))"),
    ]


@pytest.mark.parametrize(
    ("write", "flagged"),
    [("VL_NOT_W(9, vlSelfRef.__Vdly__r, a);", True), ("vlSelfRef.__Vdly__r[0U] = 1U;", False)],
)
def test_only_a_register_that_is_written_whole_loses_its_first_copy(write, flagged):
    copy = "VL_ASSIGN_W(270, vlSelfRef.__Vdly__r, vlSelfRef.r);"
    source = f"{copy} {write} VL_ASSIGN_W(270, vlSelfRef.r, vlSelfRef.__Vdly__r);"
    header, functions = copied_when_written("  VlWide<9>/*269:0*/ __Vdly__r;", source)
    assert ("bool" in header, copy not in functions) == (flagged, flagged)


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
