"""A gated core, or one with latches or a Gray count, does what the plain one does."""

import random

import pytest
from amaranth.hdl import Fragment
from amaranth.lib import wiring
from amaranth.sim import Simulator

from sslar_hdl.adc.counters import ColumnCounters
from sslar_hdl.adc.hybrid import HybridCounters
from sslar_hdl.adc.latches import ColumnLatches
from sslar_hdl.config import Columns, CoreConfig
from sslar_hdl.target import Target
from sslar_hdl.verilog import ports_of
from sslar_sim.asic._gates import Gates
from sslar_sim.asic._synthesis import netlist_of
from sslar_sim.errors import InputError
from sslar_sim.export import export
from sslar_sim.export.job import verilog_for
from sslar_sim.progress import SILENT
from sslar_sim.settings.settings import Settings
from tests.asic.cells import toy
from tests.export.tools import assert_fails, assert_passes, icarus, lint

BANKS = {"latch": ColumnLatches, "counter": ColumnCounters, "hybrid": HybridCounters}
#: How often each input is high. Rows are long enough for a hybrid's upper counter to carry.
ODDS = {"strobe": 0.9, "sampling": 0.004, "idle": 0.002, "reset_level": 0.1}


def bank(kind):
    return BANKS[kind](CoreConfig(width=3, bits=9, columns=Columns(kind)))


def ports(block, flow):
    return {name: signal for name, (signal, way) in ports_of(block).items() if way is flow}


def stimulus(block):
    """Three clocks that write all storage, and then inputs that keep to no protocol."""
    draw, inputs = random.Random(1), ports(block, wiring.In)
    quiet = dict.fromkeys(inputs, 0)
    clocks = [quiet | {"sampling": 1, "strobe": 1}, quiet | {"idle": 1, "reset_level": 1}, quiet]
    for _ in range(1200):
        levels = {name: int(draw.random() < odds) for name, odds in ODDS.items()}
        fired = draw.getrandbits(3) if draw.random() < 0.01 or "latch" in repr(block) else 0
        clocks.append(quiet | levels | {"fired": fired, "count": draw.getrandbits(9)})
    return clocks


def simulated(kind, target=None):
    block, seen = bank(kind), []
    inputs, outputs = ports(block, wiring.In), ports(block, wiring.Out)

    async def bench(ctx):
        for levels in stimulus(block):
            for name, level in levels.items():
                ctx.set(inputs[name], level)
            seen.append([ctx.get(signal) for signal in outputs.values()])
            await ctx.tick()

    simulator = Simulator(Fragment.get(block, target))
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen[3:]


@pytest.mark.parametrize("kind", BANKS)
def test_a_register_a_column_equals_the_planes(kind):
    planes = simulated(kind)
    assert len({tuple(codes) for codes in planes}) > 20
    assert simulated(kind, Target(column_enables=True)) == planes


@pytest.mark.parametrize(("kind", "gate"), [("latch", True), ("counter", False), ("hybrid", True)])
def test_gated_columns_in_cells_equal_the_planes_under_any_inputs(tmp_path, kind, gate):
    block, target = bank(kind), Target(clock_gating=True)
    verilog = verilog_for(block, "sslar_core", target, initial_values=False)
    netlist = netlist_of(verilog, toy(tmp_path, gate=gate), SILENT)
    assert netlist.gates > 3
    inputs, outputs, seen = ports(block, wiring.In), ports(block, wiring.Out), []
    with Gates(netlist, [*inputs, "rst"][: len(netlist.inputs) - 1], list(outputs)) as gates:
        gates.clock(1 << sum(map(len, inputs.values())))
        for levels in stimulus(block):
            word = 0
            for name, signal in reversed(inputs.items()):
                word = word << len(signal) | levels[name]
            codes = gates.clock(word)
            seen.append([codes >> 3 * plane & 7 for plane in range(len(outputs))])
    assert seen[2:-1] == simulated(kind)


BARE = {"size": "8x3", "bits": 6, "dip": "none", "lanes": 0, "exposure_control": False}
FRUGAL = {"latches": True, "gray": True}


def gated(folder, settings, **options):
    settings = Settings(**settings, out=folder)
    export(settings, vectors=True, initial_values=False, **{"clock_gating": True, **options})
    return folder


def test_the_gate_is_one_module_that_a_user_can_replace(tmp_path):
    gated(tmp_path, BARE | {"ramp": "ssr", "step": 1, "clocks_per_tick": 1}, **FRUGAL)
    assert_passes(icarus(tmp_path))
    assert lint(tmp_path, "-Wall", "sslar_core.vlt", "sslar_core.v") == []

    def with_gate(body):
        ports = "input clk, input enable, output gated"
        (tmp_path / "own.v").write_text(f"module sslar_clock_gate({ports}); {body} endmodule\n")
        return icarus(tmp_path, "-DSSLAR_OWN_CLOCK_GATE", "own.v")

    latch = "reg shut; always @(clk or enable) if (!clk) shut <= !enable;"
    assert_passes(with_gate(f"{latch} nor (gated, !clk, shut);"))
    assert_fails(with_gate("assign gated = 0;"), "clock 1")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"size": "20x2"}, {}),
        (BARE | {"ramp": "adaptive", "budget": 30}, FRUGAL),
        (BARE | {"ramp": "sslar", "step": 8}, FRUGAL | {"clock_gating": False}),
        (BARE | {"columns": "sar", "size": "20x2"}, {}),
        (BARE | {"preset": "uhd", "bits": 8, "lanes": 1, "size": "8x4"}, {}),
    ],
    ids=["thesis", "adaptive", "ungated", "sar", "dual-row"],
)
def test_it_gives_the_same_frames_in_the_same_clocks_from_unknown_storage(
    tmp_path, settings, options
):
    assert_passes(icarus(gated(tmp_path, settings, **options)))
    assert lint(tmp_path, "-Wall", "sslar_core.vlt", "sslar_core.v") == []


def test_what_the_columns_cannot_have_is_refused(tmp_path):
    with pytest.raises(InputError, match="--latches is for latch columns"):
        export(Settings(preset="sar", out=tmp_path), latches=True)
    with pytest.raises(InputError, match="--gray is undone in the core's readout"):
        export(Settings(out=tmp_path), blocks=["converter"], gray=True)
