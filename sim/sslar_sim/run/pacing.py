"""Times rows so that the DIP and the link have always finished one before the next comes.

The core is safe without this: it waits for its line buffer. But then the row time would depend on
every stall downstream. With it, the row time is a closed form that the golden model predicts.
"""

from sslar_hdl._links import hardware_of
from sslar_hdl.ccm.meter import frame_clocks, row_clocks
from sslar_hdl.config import MAX_HEIGHT, CoreConfig, Ramp
from sslar_hdl.dip.chain import calibration_clocks
from sslar_hdl.registers import register_map
from sslar_hdl.registers._settling import kept_for_waits
from sslar_hdl.registers.declaration import Access, RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.exposure import Shutter
from sslar_sim.model._front_end import IDEAL, FrontEnd
from sslar_sim.model.ccm import measures
from sslar_sim.model.core import converter_of, output_format
from sslar_sim.model.timing import (
    least_row_ticks,
    on_the_grid,
    overhead_ticks,
    reading_ticks,
    shutter_of,
)
from sslar_sim.run._source import source_clocks

#: The line buffer loads for a clock, and the sequencer sees that it is empty in another.
_HANDOVER_CLOCKS = 2
#: "Idle" passes a flip-flop in the last block, in the DIP and in the core on its way there.
_DRAIN_CLOCKS = 3


def paced(config: CoreConfig, values: RegisterValues) -> RegisterValues:
    """Every setting: ``values`` over those of reset, with the readout and blank to suit."""
    settings = register_map(config).having(Access.SETTING)
    values = RegisterValues({register.name: register.reset for register in settings}) | values
    if config.least_sample_ticks > max(values["sample_ticks"], 1):
        values |= RegisterValues({"sample_ticks": config.least_sample_ticks})
    row, tail = source_clocks(config, values)
    tail += _DRAIN_CLOCKS
    if values.registers.get("calibration") == Calibration.INTERNAL:
        tail += calibration_clocks(config)
    else:
        link = hardware_of(config)
        row = link.row_clocks(values, *output_format(config, values), source_clocks=row)
        tail += link.tail_clocks(values)
    if measures(config, values):
        tail += frame_clocks(config)
        row = max(row, row_clocks(config))
    row += _HANDOVER_CLOCKS

    def ticks(clocks: int) -> int:
        return -(-clocks * config.clock_ratio // config.clocks_per_tick)

    least = ticks(row)
    adaptive = values["ramp"] == Ramp.ADAPTIVE and Ramp.ADAPTIVE in config.ramps
    if shutter_of(values) is Shutter.ROLLING and adaptive:
        # A row that ended before its budget would shorten the exposure of those after it.
        budget = min(values["budget"], config.full_scale) + kept_for_waits(values)
        least = max(least, budget + overhead_ticks(values))
    values |= RegisterValues({"readout_ticks": least, "blank_ticks": ticks(row + tail)})
    if config.overlap:
        values |= RegisterValues({"overlap_rows": _rows_in_exposure(config, values)})
    return values


def worst_cycles(config: CoreConfig, values: RegisterValues, front_end: FrontEnd = IDEAL) -> int:
    """The ramp cycles of the slowest row that these registers allow."""
    choices = (values | RegisterValues({"auto_asslar": asslar}) for asslar in (0, 1))
    return max(converter_of(config, v, 0, front_end).worst_cycles(config.width) for v in choices)


def _rows_in_exposure(config: CoreConfig, values: RegisterValues) -> int:
    """The most rows that are sure to end, with the blank and the next setup, within an exposure."""
    if shutter_of(values) is not Shutter.GLOBAL:
        return 0
    converting = worst_cycles(config, values) + overhead_ticks(values)
    row = on_the_grid(config, max(converting, reading_ticks(values), least_row_ticks(values)))
    after = on_the_grid(config, max(values["blank_ticks"], 1)) + config.setup_ticks
    return min(max((values["exposure_ticks"] - after) // row, 0), MAX_HEIGHT)
