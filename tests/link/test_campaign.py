"""The fault campaign, held to what docs/link.md claims."""

from pathlib import Path

import numpy as np
import pytest

from sslar_hdl.registers.link import Protection
from sslar_sim.bench.faults import tables_of
from sslar_sim.link.campaign import run_campaign
from sslar_sim.link.faults import FAULTS, Specimen


def assert_claims(table):
    assert len(table) == len(FAULTS) * len(Protection)
    repairs = {
        ("1 symbol", Protection.ECC2),
        ("1 symbol", Protection.ECC4),
        ("2 symbol", Protection.ECC4),
    }
    for row in table:
        for tally in (row.model, row.rtl):
            assert tally.intact + tally.flagged + tally.escaped == row.trials, row
            assert not tally.spread, row
            if row.protection == Protection.CRC or row.fault.startswith(("1 bit", "capture")):
                assert not tally.escaped, row
            if row.fault.startswith(("1 header", "skew")):
                assert tally.intact == row.trials, row
            if "forged" in row.fault and row.protection == Protection.NONE:
                assert tally.escaped == row.trials, row
            if "block" in row.fault and row.protection == Protection.CRC:
                assert tally.flagged == row.trials, row
        if (row.fault[:8], row.protection) in repairs:
            assert row.model.intact == row.rtl.flagged == row.trials, row


def test_a_short_campaign():
    assert_claims(run_campaign(10, seed=1))


@pytest.mark.slow
def test_the_full_campaign_gives_the_table_in_the_docs():
    table = run_campaign()
    assert sum(row.trials for row in table) >= 10_000
    assert_claims(table)
    page = (Path(__file__).parents[2] / "docs" / "link.md").read_text()
    *receivers, totals = tables_of(table)
    assert all(part.markdown() in page for part in receivers)
    assert totals.met
    assert f"Of the {sum(row.trials for row in table):,} faults that each receiver met" in page


def test_a_fault_follows_from_its_seed():
    def capture(fault, seed):
        rng = np.random.default_rng(seed)
        return fault.damage(Specimen.make(rng, 2, Protection.CRC), rng)

    for fault in FAULTS:
        assert np.array_equal(capture(fault, 1), capture(fault, 1))
        assert not np.array_equal(capture(fault, 1), capture(fault, 2))
