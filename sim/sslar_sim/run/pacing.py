"""Times rows so that the DIP and the link have always finished one before the next comes.

The core is safe without this: it waits for its line buffer. But then the row time would depend on
every stall downstream. With it, the row time is a closed form that the golden model predicts.
"""

from sslar_hdl._links import hardware_of
from sslar_hdl.ccm.meter import frame_clocks, row_clocks
from sslar_hdl.config import CoreConfig, Ramp
from sslar_hdl.dip.chain import calibration_clocks
from sslar_hdl.registers import register_map
from sslar_hdl.registers._settling import kept_for_waits
from sslar_hdl.registers.declaration import Access, RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.exposure import Shutter
from sslar_sim.model.ccm import measures
from sslar_sim.model.core import output_format
from sslar_sim.model.timing import overhead_ticks, shutter_of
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
        return -(-clocks // config.clocks_per_tick)

    least = ticks(row)
    adaptive = values["ramp"] == Ramp.ADAPTIVE and Ramp.ADAPTIVE in config.ramps
    if shutter_of(values) is Shutter.ROLLING and adaptive:
        # A row that ended before its budget would shorten the exposure of those after it.
        budget = min(values["budget"], config.full_scale) + kept_for_waits(values)
        least = max(least, budget + overhead_ticks(values))
    return values | RegisterValues({"readout_ticks": least, "blank_ticks": ticks(row + tail)})
