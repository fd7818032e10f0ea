from sslar_hdl.config import CoreConfig
from sslar_hdl.dip.chain import row_period
from sslar_sim.bench.axi import CASES, waits
from sslar_sim.settings.settings import Settings


def test_no_clock_is_lost_between_lines_and_few_behind_a_frame():
    _, changes, lossless = CASES[1]
    assert lossless
    lines, frames = waits(Settings(preset="vision", size="192x3", **changes))
    assert lines == 0
    assert frames <= 7  # The defect block's pause behind a frame.


def test_a_line_that_ends_inside_a_group_costs_no_more_than_its_period():
    settings = Settings(size="52x4", pixels_per_clock=4, dip="defects")
    config = CoreConfig(width=52, pixels_per_clock=4, blocks={"defects"})
    lines, _ = waits(settings)
    assert 0 < lines <= row_period(config, 13) - 13
