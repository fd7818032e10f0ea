"""The one pole against transistors. Each test is a finding of docs/spice.md, good or bad."""

import os

import numpy as np
import pytest

from sslar_sim.bench.transistors import missing
from tests.spice.judge import FRONT_ENDS, RAMPS, verdict
from tests.spice.moves import SMALL, Step, delays, fitted_ns

pytestmark = pytest.mark.slow
RC = 200
#: The default --max-error of ``stream``.
BOUND = 2


@pytest.fixture(autouse=True)
def tools():
    if reason := missing():
        (pytest.fail if os.environ.get("SSLAR_REQUIRE_SPICE") else pytest.skip)(reason)


def pessimism(rc_ns, move):
    """The pole's delay over the circuit's."""
    return fitted_ns(rc_ns) * move.time_constants / delays(rc_ns)[move]


def largest(errors):
    return np.abs(errors).max()


@pytest.mark.parametrize(("rc_ns", "off_by"), [(0, 7), (RC, 30)])
def test_one_pole_fits_the_small_moves(rc_ns, off_by):
    assert 25 < fitted_ns(rc_ns) - rc_ns < 40
    for move in SMALL:
        assert fitted_ns(rc_ns) * move.time_constants == pytest.approx(
            delays(rc_ns)[move], abs=off_by
        )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_comparator_saturates_so_one_pole_is_pessimistic_for_a_long_jump(sign):
    short, long = Step(16 * sign, 0.5), Step(256 * sign, 0.5)
    assert delays(0)[long] == pytest.approx(delays(0)[short], rel=0.05)
    assert 1.25 < pessimism(0, short) < 1.5
    assert 2.2 < pessimism(0, long) < 2.6
    assert 1.05 < pessimism(RC, short) < pessimism(RC, long) < 1.15


@pytest.mark.parametrize("rc_ns", [0, RC])
def test_one_pole_is_optimistic_for_a_column_at_the_foot_of_a_jump(rc_ns):
    assert pessimism(rc_ns, Step(16, 15.5)) < 0.4


@pytest.mark.parametrize("compensated", [False, True])
@pytest.mark.parametrize("ramp", RAMPS)
@pytest.mark.parametrize("front_end", FRONT_ENDS)
def test_most_edges_come_within_a_clock_of_the_emulators(front_end, ramp, compensated):
    found = verdict(front_end, ramp, compensated)
    assert np.array_equal(found.row.latched(found.row.fired), found.row.codes)
    (fires, _), (releases, _) = found.lateness(1), found.lateness(-1)
    assert len(fires) >= 15
    assert len(releases) or ramp == "stream"
    assert np.mean(np.abs([*fires, *releases]) <= 1) > 0.9


@pytest.mark.parametrize("ramp", RAMPS)
@pytest.mark.parametrize("front_end", ["alone", "rc-slow"])
def test_with_compensation_and_a_clock_that_the_comparator_follows_every_code_agrees(
    front_end, ramp
):
    assert not verdict(front_end, ramp, True).differences.any()


@pytest.mark.parametrize("ramp", RAMPS)
@pytest.mark.parametrize("front_end", ["rc", "rc-slow"])
def test_where_the_rc_dominates_the_emulator_foretells_the_uncompensated_errors(front_end, ramp):
    found = verdict(front_end, ramp, False)
    assert np.sum(found.differences == 0) >= 14
    assert 8 < largest(found.errors(found.fired)) <= largest(found.errors(found.emulated))


def test_compensation_cures_an_rc_to_within_a_code_of_the_bound():
    off, on = (verdict("rc", "stream", compensated) for compensated in (False, True))
    assert largest(off.errors(off.fired)) > 50
    assert largest(on.errors(on.fired)) == BOUND + 1


def test_the_overdrive_fails_on_a_comparator_that_is_slower_than_the_clock():
    stream, sslar = (verdict("alone-fast", ramp, True) for ramp in RAMPS)
    assert largest(stream.errors(stream.emulated)) <= BOUND < largest(stream.errors(stream.fired))

    # The comparators follow the boost itself, and a fall-back's opens latches that had closed.
    assert sslar.lateness(1)[1] >= 10
    counted = sslar.errors(sslar.emulated) == 0
    assert largest(sslar.errors(sslar.fired)[counted]) > 4


def test_a_longer_and_finer_transient_gives_the_same_answers():
    quick = verdict("alone-fast", "stream", True)
    assert np.array_equal(verdict("alone-fast", "stream", True, thorough=True).fired, quick.fired)
