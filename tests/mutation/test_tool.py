"""The tool itself, mostly on a toy design."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from amaranth.hdl._ir import build_netlist

from tests.mutation import population
from tests.mutation.forks import in_forks
from tests.mutation.schemata import Schemata, sources_of
from tests.mutation.score import Score
from tests.mutation.sites import Mutant, mutants_of

TOY = """
from amaranth.hdl import Module, Mux, Signal

def counter(m: Module, up: Signal) -> Signal:
    count, shown = Signal(1 + 2), Signal(3)
    with m.FSM():
        with m.State("waiting"), m.If(up):
            m.next = "counting"
        with m.State("counting"):
            m.d.sync += count.eq(Mux(up, count + 1, count - up))
    m.d.comb += shown.eq(Mux(count > 5, 5, count) ^ ~count[1:].any())
    return shown

def unused(m: Module, a: Signal) -> None:
    m.d.comb += a.eq(a)
"""
TOY_TESTS = """
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator
from toy import counter

def test_shows_4_and_then_5():
    m, up = Module(), Signal(init=1)
    shown = counter(m, up)

    async def bench(ctx):
        while ctx.get(shown) != 5:
            before = ctx.get(shown)
            await ctx.tick()
        assert before == 4

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
"""
TOY_RUN = """
import json, sys
from tests.mutation import campaign, population, suite
from tests.mutation.schemata import Schemata, sources_of

suite._HANG_SECONDS = 0.3
sources = sources_of("toy")
drawn = [each for each in population.candidates(sources) if each.key in sys.argv]
schemata = Schemata("toy", sources, drawn)
schemata.install()
listed = {("__init__.py", sys.argv[1])}

def work(tests):
    measured = campaign.measure(tests, print)
    return campaign.try_mutants(tests, measured, dict(enumerate(drawn)), 99, listed, lambda text: 0)

score = suite.with_suite(["test_toy.py"], schemata, 1, work)
print(json.dumps({name: [each.key for each in value] for name, value in vars(score).items()}))
"""


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "__init__.py").write_text(TOY)
    return tmp_path


def in_one_fork(work):
    ((_, answers, code),) = in_forks(lambda _: work(), ["job"], 1)
    assert code == 0
    return answers


def test_keys_are_unique_and_do_not_depend_on_lines_or_comments():
    keys = [each.key for each in mutants_of("toy.py", TOY)]
    moved = TOY.replace("    return shown", "    # Why.\n    return shown")
    assert [each.key for each in mutants_of("toy.py", f"\n\n{moved}")] == keys
    assert len(set(keys)) == len(keys)
    assert "counter: count > 5: inverted" in keys
    assert "counter: count > 5: > to >=" not in keys


def test_every_listed_equivalent_is_still_in_the_rtl():
    found = population.candidates(sources_of(population.PACKAGE))
    stale = population.equivalents().keys() - {(each.file, each.key) for each in found}
    assert not stale, f"Judge these again, and correct {population.EQUIVALENT.name}"


def test_a_draw_is_seeded_and_makes_up_for_the_listed():
    mutants = mutants_of("toy.py", TOY)
    drawn = population.draw(mutants, 1, 5, {})
    assert drawn == population.draw(mutants[::-1], 1, 5, {}) != population.draw(mutants, 2, 5, {})
    longer = population.draw(mutants, 1, 5, {("toy.py", drawn[0].key)})
    assert (longer[:5], len(longer)) == (drawn, 6)
    first, second = population.draw_each(mutants, [1, 1], 5, {})
    assert first == drawn
    assert first + second == population.draw(mutants, 1, 10, {})


@pytest.mark.parametrize(
    ("caught", "run", "share", "passes"),
    [(190, 200, "95.0", True), (1899, 1999, "94.9", False), (0, 0, "0.0", False)],
)
def test_the_last_line_is_the_share_and_95_percent_passes(caught, run, share, passes):
    mutant = Mutant("dip/gain.py", "", "", 1)
    score = Score([mutant] * caught, [mutant] * (run - caught), [mutant] * 7)
    assert score.lines()[-1] == f"Caught {caught} of {run} mutants, {share}%"
    assert f"{caught} of {run + 7} mutants" in score.lines()[-2]
    assert score.passes == passes


def test_failures_and_hangs_are_catches_and_untested_code_survives(toy):
    expected = {
        "equivalent": ["counter: count - up: - to +"],
        "caught": ["counter: m.next = 'counting': wrong state", "counter: count + 1: + to -"],
        "survivors": ["counter: count[1:]: neighbouring bits", "unused: a.eq(a): dropped"],
    }
    no_hardware = "counter: 1 + 2: + to -"
    (toy / "test_toy.py").write_text(TOY_TESTS)
    keys = [key for keys in expected.values() for key in keys]
    output = subprocess.check_output(
        [sys.executable, "-c", TOY_RUN, *keys, no_hardware],
        cwd=toy,
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])},
        timeout=200,
    )
    assert json.loads(output.splitlines()[-1]) == expected


@pytest.mark.slow
def test_a_mutant_does_the_same_in_the_shared_build_as_alone(toy, monkeypatch):
    monkeypatch.syspath_prepend(toy)
    monkeypatch.setenv("SSLAR_CACHE", str(toy / "cache"))

    def traces():
        from amaranth.lib import data

        from sslar_sim.engines.amaranth_device import AmaranthDevice
        from sslar_sim.engines.rig import Rig, pack
        from sslar_sim.engines.verilator.device import VerilatorDevice

        sources = sources_of("toy")
        schemata = Schemata("toy", sources, population.candidates(sources))
        schemata.install()
        schemata.watch_builds()

        @dataclass(frozen=True)
        class ToyRig(Rig):
            def pins(self):
                return data.StructLayout({"up": 1})

            def taps(self):
                return {"shown": 3}

            def wire(self, m, top):
                top.record(m, "shown", 1, __import__("toy").counter(m, top.pins.up))

        def trace(kind):
            with kind(ToyRig()) as device:
                device.drive(pack(ToyRig().pins(), up=[0, 0, 1, 1, 0, 0, *[1] * 9]))
                return tuple(device.take("shown").values())

        yield trace(AmaranthDevice), trace(VerilatorDevice)
        for number in sorted(schemata.built):
            schemata.select(number)
            yield trace(AmaranthDevice), trace(VerilatorDevice)

    alone, shared = zip(*in_one_fork(traces), strict=True)
    assert alone == shared
    assert alone[0] == (1, 1, 1, 1, 0, 0, 0, 2, 3, 4, 5, 5, 5, 1, 0)
    assert len(set(alone)) > 10


def test_stopping_early_ends_the_forks_and_what_they_started():
    reader, writer = os.pipe()

    def work(job):
        if job == "slow":
            subprocess.Popen(["sleep", "900"], stdout=writer)
            os.write(writer, b".")
            time.sleep(900)
        os.read(reader, 1)
        yield job

    forks = in_forks(work, ["slow", "quick"], 2)
    assert next(forks) == ("quick", ["quick"], 0)
    forks.close()
    os.close(writer)
    assert os.read(reader, 1) == b""  # Nobody holds the other end any more.
    os.close(reader)


def build_every_mutant():
    sources = sources_of(population.PACKAGE)
    schemata = Schemata(population.PACKAGE, sources, population.candidates(sources))
    schemata.install()
    for design in population.designs():
        schemata.elaborate(design, lambda top: build_netlist(top, ports=()))
    print(len(schemata.built))


@pytest.mark.slow
def test_no_mutant_of_the_rtl_fails_to_build_or_closes_a_combinational_loop():
    code = f"from {__name__} import build_every_mutant; build_every_mutant()"
    built = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[2])
    assert int(built) > 2000
