"""The sum, on circuits small enough to work out by hand. A pin's charge is 0.02 pJ a change."""

import pytest

from sslar_sim.asic._energy import energy_of
from sslar_sim.asic._gates import Gates
from sslar_sim.asic._library import INVERTER, NAND
from sslar_sim.asic._netlist import Instance, Netlist
from sslar_sim.bench import asic_checks, transistors
from tests.asic.cells import osu, require, toy

CLK, A, B, X, Y = range(2, 7)


def circuit(*instances):
    return Netlist({"clk": [CLK], "a": [A], "b": [B]}, {"y": [Y]}, 7, list(instances))


def kinds(library, netlist, inputs, warm=(0, 0)):
    """For each clock at 1 MHz, where a microwatt leaks a picojoule."""
    with Gates(netlist, ["a", "b"], ["y"]) as gates:
        for levels in warm:
            gates.clock(levels)
        gates.arm()
        for levels in inputs:
            gates.clock(levels)
    (block,) = energy_of(netlist, gates.counts(), library, 1).values()
    return {kind: pj / len(inputs) for kind, pj in block.items()}


def test_a_toggling_flip_flop_and_its_inverter(tmp_path):
    library = toy(tmp_path)
    flip_flop = Instance(library.flip_flop.cell, [1, CLK, X], Y)
    netlist = circuit(flip_flop, Instance(library.logic[INVERTER], [Y], X))
    # D always differs from Q, so the clock's rise is free. Q is high half of the time.
    wanted = {"clock": 0.3 + 0.04, "switching": 0.04, "internal": 0.5 + 0.1, "leakage": 3 + 1}
    assert kinds(library, netlist, [0] * 10) == pytest.approx(wanted)


def test_a_flip_flop_that_keeps_its_value_pays_for_its_clock_alone(tmp_path):
    library = toy(tmp_path)
    netlist = circuit(Instance(library.flip_flop.cell, [1, CLK, A], Y))
    wanted = {"clock": 0.2 + 0.3 + 0.04, "switching": 0, "internal": 0, "leakage": 5}
    assert kinds(library, netlist, [1] * 4, warm=(1, 1)) == pytest.approx(wanted)


def test_behind_a_gate_it_pays_only_in_the_clocks_that_are_enabled(tmp_path):
    library = toy(tmp_path, gate=True)
    gate = Instance(library.gate.cell, [CLK, A, 0], X, gating=True)
    netlist = circuit(gate, Instance(library.flip_flop.cell, [1, X, 0], Y))
    found = kinds(library, netlist, [1, 0, 0, 0] * 3, warm=(1, 0))
    # In the one clock of four: the enable's two changes, the gate's output, and the flip-flop.
    assert found["clock"] == pytest.approx(0.04 + (0.04 + 0.1 + 0.54) / 4)


def test_inputs_that_change_together_change_the_output_once(tmp_path):
    library = toy(tmp_path)
    found = kinds(library, circuit(Instance(library.logic[NAND], [A, B], Y)), [3, 0] * 3)
    assert (found["switching"], found["internal"]) == pytest.approx((0.04, 0.1))


def test_only_the_clocks_from_start_to_end_count_and_more_of_them_take_no_memory(tmp_path):
    netlist, sizes = circuit(Instance(toy(tmp_path).logic[NAND], [A, B], Y)), []
    for length in (5, 50):
        with Gates(netlist, ["a", "b"], ["y"], start=A, end=B) as gates:
            gates.arm()
            for levels in (0, 0, 1, *[0] * length, 2, 0, 0):
                gates.clock(levels)
        assert gates.clocks == 1 + length
        sizes.append(sum(each.changes.nbytes + each.dwell.nbytes for each in gates.counts()))
    assert sizes[0] == sizes[1]


def test_osus_cells_agree_with_the_sum_by_hand():
    assert asic_checks.toggling(osu()) == pytest.approx(asic_checks.BY_HAND, rel=0.02)


@pytest.mark.slow
def test_a_chain_agrees_with_ngspice_once_the_two_processes_capacitances_are_allowed_for():
    library = osu()
    require(not transistors.missing(), transistors.missing())
    theirs, pin = asic_checks.chain_in_spice(library)
    listed = 0.0279235 * 1.8**2
    assert asic_checks.chain(library) == pytest.approx(theirs * listed / pin, rel=0.3)
