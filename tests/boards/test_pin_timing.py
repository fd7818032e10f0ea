# amaranth: UnusedElaboratable=no
"""Set-up and hold on the ECPIX-5's ULPI pins."""

import json
from pathlib import Path

import pytest
from amaranth.hdl import Module

from sslar_boards import bitstream
from sslar_boards._pin_timing import ulpi_slack
from sslar_boards.gateware.top import BoardTop
from sslar_sim.errors import SimulationError
from tests.released.stored import made_up_tools


def made_up_sdf(nxt_ps=1000):
    """Each input reaches a flip-flop in 1 ns, and nxt also through a LUT."""
    pad = r"usb.pads.{}\$3.buf.buf{}".format
    data = [pad("data", bit) for bit in range(8)]
    wires = [(pad("clk", 0) + "/O", "gbuf/CLKI", 250), ("lut/F", "ff/DI", 0)]
    wires += [(rf"{each}\$IOL/INDD", "ff/DI", 1000) for each in (*data, pad("dir", 0))]
    wires += [(pad("nxt", 0) + r"\$IOL/INDD", end, nxt_ps) for end in ("ff/DI", "lut/A")]
    wires += [(pad("dir", 0) + r"\$IOL/INDD", f"{each}/T", 2000) for each in data]
    wires += [(rf"{each}\$IOL/IOLDO", f"{each}/IOLDO", 100) for each in (*data, pad("stp", 0))]
    lines = [f"(INTERCONNECT {a} {b} ({ps}:{ps}:{ps}) ({ps}:{ps}:{ps}))" for a, b, ps in wires]
    lines += ["(INSTANCE lut)", "(IOPATH A F (100:150:200) (100:150:200))", "(INSTANCE ff)"]
    return "\n".join([*lines, "(SETUPHOLD (posedge DI) (posedge CLK) (10:20:50) (100:150:200))"])


def test_each_path_adds_up():
    period, early, late = 16.667 - 0.3, 0.05 + 0.921 + 0.25, 0.1 + 0.97 + 0.25 + 3
    first, last = 2 + 0.05 + 0.921 + 1.8, 5 + 0.1 + 0.97 + 3
    expected = {"bus_release": period - last - 2 - 2.542}
    for name, longest in {"data": 1, "dir": 1, "nxt": 1.2}.items():
        expected[f"{name}_in_setup"] = period + early - last - longest - 0.05
        expected[f"{name}_in_hold"] = first + 1 - late - 0.2
    for name in ("data", "stp"):
        expected[f"{name}_out_setup"] = period - late - 0.841 - 0.1 - 2.193 - 0.1 - 5
        expected[f"{name}_out_hold"] = early + 0.841 + 0.1 + 1.819 + 0.05
    assert ulpi_slack(made_up_sdf()) == pytest.approx(expected, abs=0.011)


@pytest.mark.parametrize("lost", [r"buf5\$IOL/INDD", r"buf5\$IOL/IOLDO", "gbuf/CLKI"])
def test_a_pin_that_cannot_be_timed_is_an_error(lost):
    with pytest.raises(SimulationError, match="could be timed"):
        ulpi_slack(made_up_sdf().replace(lost, "other/Z"))


@pytest.mark.parametrize(("nxt_ps", "status"), [(1000, 0), (9000, 1)])
def test_a_negative_slack_fails_the_build(sslar, monkeypatch, nxt_ps, status):
    with made_up_tools() as report, monkeypatch.context() as patches:
        report["fmax"]["usb"] = {"constraint": 60, "achieved": 90}
        others = bitstream.run_tool

        def run_tool(name, arguments, folder, timeout):
            others(name, arguments, folder, timeout)
            (folder / "top.sdf").write_text(made_up_sdf(nxt_ps))

        patches.setattr(bitstream, "run_tool", run_tool)
        outcome = sslar("build", "--board", "ecpix5")
    stored = json.loads(Path("out/build.json").read_text())
    assert (outcome.status, stored["timing_met"]) == (status, not status)
    assert stored["pin_slack_ns"] == ulpi_slack(made_up_sdf(nxt_ps))
    assert ("in nxt_in_setup" in outcome.out) == bool(status)


def echo(board, platform):
    m = Module()
    m.d.comb += [board.o.valid.eq(board.i.valid), board.i.ready.eq(board.o.ready)]
    m.d.comb += board.o.payload.data.eq(board.i.payload)
    m.d.comb += board.o.payload.last.eq(board.i.payload == 0xC0)
    return m


@pytest.mark.slow
@pytest.mark.timeout(1800)
def test_the_usb_port_alone_meets_its_pin_timing(monkeypatch, tmp_path):
    monkeypatch.setattr(BoardTop, "elaborate", echo)
    result = bitstream.build("ecpix5", tmp_path, seed=2)
    assert len(result.pin_slack_ns) == 11
    assert result.timing_met, result
