"""The parts of ``sslar bench`` that count and do not time must meet their targets."""

import pytest

from sslar_boards.bench import run_bench


@pytest.mark.slow
@pytest.mark.parametrize("part", ["sar", "interlace", "exposure", "hdr", "noise"])
def test_a_part_meets_its_targets(part, tmp_path):
    for table in run_bench([part], tmp_path):
        assert table.met, table.markdown()
