"""A program written against a release gives the results that it gave then."""

import pytest

from tests.released.corrected import AS_RELEASED
from tests.released.program import CASES, results_of
from tests.released.promises import broken, recorded

RESULTS = recorded("results.json")
REGISTERS = dict(recorded("registers.json"))


@pytest.mark.usefixtures("released_values")
@pytest.mark.parametrize(("case", "old"), RESULTS, ids=[case for case, _ in RESULTS])
def test_the_same_frames_cycles_clocks_lanes_and_registers(case, old):
    new = results_of(case)
    assert list(broken(old, new)) == []
    assert new["registers"].keys() & REGISTERS.keys() <= {*old["registers"], *AS_RELEASED}


@pytest.mark.parametrize("case", ["thesis noisy", "uhd", "sar delta", "RTL with a link"])
def test_the_corrected_lengths_change_only_the_lanes_and_two_options_bring_those_back(
    case, monkeypatch
):
    old = dict(RESULTS)[case]
    assert [fault.split()[0] for fault in broken(old, results_of(case))] == ["/lanes"]
    monkeypatch.setitem(CASES, case, CASES[case] | AS_RELEASED)
    assert list(broken(old, results_of(case))) == []
