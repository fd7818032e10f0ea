"""Defects in the awkward places, in the RTL."""

import numpy as np
import pytest

from sslar_hdl.dip.defects import Defects
from sslar_sim.model.dip.corrections import replace_defects
from tests.dip.bench import Job, build, check, values_of
from tests.dip.stimulus import defect_words

WIDTH = 35
# Each pixel holds its own column, so the output shows where it was taken from.
FRAME = np.tile(np.arange(WIDTH, dtype=np.int32), (3, 1))
GROUP = list(range(16, 32))

#: Name: the colour register, the bad columns, and the columns that replace them.
CASES = {
    "edges": (0, [0, 34], [1, 33]),
    "edges in colour": (1, [0, 1, 34], [2, 3, 32]),
    "a tie goes left": (0, [5], [4]),
    "side by side": (0, [6, 7, 8, 9], [5, 5, 10, 10]),
    "side by side in colour": (2, [6, 7, 8, 9, 10], [4, 5, 4, 11, 12]),
    "not across a group's border": (0, [15, 16, 31, 32], [14, 17, 30, 33]),
    "a whole group": (0, GROUP, GROUP),
    "all but the last of a group": (0, GROUP[:-1], [31] * 15),
    "all but the first of a group": (0, GROUP[1:], [16] * 15),
    "a whole colour of a group": (3, GROUP[::2], GROUP[::2]),
    "alone in a short last group": (4, [33], [33]),
}


def _job(config, positions, frames, colour=0, **traffic):
    words = defect_words(positions)
    values = values_of(config, {"defect_table": words}, defect_count=len(words), colour=colour)
    return Job(values, frames, **traffic)


@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 16])
def test_edges_corners_and_clusters(lanes):
    config = build(WIDTH, 8, lanes)
    jobs = [
        _job(
            config, [(column, row) for column in bad for row in (0, 2)], [FRAME], colour, stall=0.2
        )
        for colour, bad, _ in CASES.values()
    ]
    check(Defects(config), replace_defects, config, jobs)
    for job, (name, (_, bad, sources)) in zip(jobs, CASES.items(), strict=True):
        expected = FRAME.copy()
        expected[np.ix_([0, 2], bad)] = sources
        assert job.received[0].tolist() == expected.tolist(), name


@pytest.mark.parametrize("lanes", [pytest.param(1, marks=pytest.mark.slow), 4, 16])
def test_all_512_words(lanes):
    config = build(124, 12, lanes)
    frame = np.arange(32 * 124, dtype=np.int32).reshape(32, 124)
    positions = [(8 * span + row % 4, row) for row in range(32) for span in range(16)]
    job = _job(config, positions, [frame] * 2)
    job.values.registers["defect_count"] = 1023
    check(Defects(config), replace_defects, config, [job])
    assert [np.count_nonzero(received != frame) for received in job.received] == [512, 512]


@pytest.mark.parametrize("lanes", [4, 8])
def test_a_groups_first_pixel_is_still_there_for_its_last_at_full_rate(lanes):
    config = build(160, 8, lanes)
    frame = np.arange(160, dtype=np.int32)[None]
    job = _job(config, [(column, 0) for column in range(160) if column % 16], [frame])
    check(Defects(config), replace_defects, config, [job])
    assert job.received[0].tolist() == (frame // 16 * 16).tolist()


def test_words_past_the_count_are_not_used():
    config = build(WIDTH, 8, 4)
    jobs = [_job(config, [(1, 0), (20, 0), (9, 2)], [FRAME]) for _ in range(4)]
    for count, job in enumerate(jobs):
        job.values.registers["defect_count"] = count
    check(Defects(config), replace_defects, config, jobs)
    assert [np.count_nonzero(job.received[0] != FRAME) for job in jobs] == [0, 1, 2, 3]
