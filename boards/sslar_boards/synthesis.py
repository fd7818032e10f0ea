"""Measures one block's resources and clock rate on an ECP5-5G."""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sslar_boards.toolchain import run_tool
from sslar_hdl.target import Target
from sslar_hdl.verilog import ports_of, to_verilog

PART = "LFE5UM5G-45F-8"
#: The family's largest, for a block that does not fit the other.
LARGE_PART = "LFE5UM5G-85F-8"
_DEVICES = {PART: "--um5g-45k", LARGE_PART: "--um5g-85k"}
_PACKAGE = ["--package", "CABGA554", "--speed", "8"]
_FOLD = 4
_ESTIMATE = re.compile(r"Max frequency for clock .*: ([\d.]+) MHz")


@dataclass(frozen=True)
class Cost:
    """What a block takes. The counts leave out the wrapper; a carry cell is two LUTs."""

    luts: int
    flip_flops: int
    block_rams: int
    multipliers: int
    mhz: float | None


class _Wrapper(wiring.Component):
    """Puts a flip-flop on each of a block's ports, so that every path is timed, on two pins."""

    serial_in: Signal
    serial_out: Signal

    def __init__(self, block: wiring.Component) -> None:
        self._block = block
        super().__init__({"serial_in": In(1), "serial_out": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.block = self._block
        ports = ports_of(self._block).values()

        inputs = Cat(signal for signal, flow in ports if flow is In)
        chain = Signal(len(inputs))
        m.d.sync += chain.eq(Cat(self.serial_in, chain))
        m.d.comb += inputs.eq(chain)

        outputs = Cat(signal for signal, flow in ports if flow is Out)
        folded = Signal(len(outputs))
        m.d.sync += folded.eq(outputs)
        while len(folded) > 1:
            parts = [folded[at : at + _FOLD].xor() for at in range(0, len(folded), _FOLD)]
            folded = Signal(len(parts))
            m.d.sync += folded.eq(Cat(parts))
        m.d.comb += self.serial_out.eq(folded)
        return m


def measure(
    block: wiring.Component,
    *,
    target_mhz: float | None,
    seed: int = 1,
    keep: Path | None = None,
    timeout: float = 1800,
    part: str = PART,
    static: bool = False,
    column_enables: bool = False,
    route: bool = True,
) -> Cost:
    """Synthesizes ``block`` and, unless ``target_mhz`` is ``None``, places and routes it.

    ``keep`` is a folder in which to leave the logs; ``nextpnr.log`` has the critical path.
    ``static`` chooses nextpnr's placer of that name, which suits a large block, but may never end
    if most block RAMs are needed. ``column_enables`` is that of a target. Without ``route``, the
    clock rate is the placer's estimate.
    """
    with tempfile.TemporaryDirectory(prefix="sslar-") as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        target = Target(column_enables=column_enables)
        (folder / "top.v").write_text(to_verilog(_Wrapper(block), "top", target))
        script = (
            "read_verilog top.v; setattr -mod -set keep_hierarchy 1 top__block; "
            "synth_ecp5 -top top; tee -q -o cells.json stat -json; "
            "setattr -mod -unset keep_hierarchy top__block; flatten; write_json top.json"
        )
        run_tool("yosys", ["-q", "-l", "yosys.log", "-p", script], folder, timeout)
        modules = json.loads((folder / "cells.json").read_text())["modules"]
        cells = modules["\\top__block"]["num_cells_by_type"]

        mhz = None
        if target_mhz is not None:
            options = ["--json", "top.json", "--freq", str(target_mhz), "--seed", str(seed)]
            options += ["--placer", "static"] * static + ["--no-route"] * (not route)
            outputs = ["--timing-allow-fail", "--report", "timing.json", "-l", "nextpnr.log"]
            run_tool(
                "nextpnr-ecp5", [_DEVICES[part], *_PACKAGE, *options, *outputs], folder, timeout
            )
            if route:
                clocks = json.loads((folder / "timing.json").read_text())["fmax"]
                mhz = min(clock["achieved"] for clock in clocks.values())
            else:  # The report has clocks only after routing.
                mhz = min(map(float, _ESTIMATE.findall((folder / "nextpnr.log").read_text())))

    return Cost(
        luts=cells.get("LUT4", 0) + 2 * cells.get("CCU2C", 0) + 6 * cells.get("TRELLIS_DPR16X4", 0),
        flip_flops=cells.get("TRELLIS_FF", 0),
        block_rams=cells.get("DP16KD", 0) + cells.get("PDPW16KD", 0),
        multipliers=cells.get("MULT18X18D", 0),
        mhz=mhz,
    )
