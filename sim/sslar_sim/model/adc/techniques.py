"""From the registers to the converter of latch columns."""

from sslar_hdl.config import PREDICTED_RAMPS, CoreConfig, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.ramps import BANDED
from sslar_sim.model._front_end import IDEAL, FrontEnd
from sslar_sim.model.adc._clocked import ClockedConverter
from sslar_sim.model.adc._line import Circuit
from sslar_sim.model.adc._stream import StreamConverter
from sslar_sim.model.adc.band import BandedConverter, RowConverter
from sslar_sim.model.adc.conversion import Converter
from sslar_sim.model.adc.counting import CountingConverter
from sslar_sim.model.adc.predicted import PredictedConverter
from sslar_sim.model.adc.sar import SarConverter
from sslar_sim.model.adc.schedules import schedule_of

RampConverter = RowConverter | BandedConverter | ClockedConverter
AnyConverter = RampConverter | CountingConverter | SarConverter


def ramp_converter(
    config: CoreConfig,
    values: RegisterValues,
    guarded: int,
    first_row: int,
    front_end: FrontEnd = IDEAL,
    conversion: int = 0,
) -> RampConverter:
    """``auto`` follows ``auto_asslar`` if that is among the values, and otherwise takes ``ar``."""
    inside = outside = _row_converter(config, values, guarded)
    band = range(0)
    if values.registers.get("band_rows"):
        own = {name: values[f"band_{name}"] for name in BANDED if name in values.registers}
        inside = _row_converter(config, values | RegisterValues(own), guarded)
        start = values["band_first"] - first_row
        band = range(start, start + values["band_rows"])

    circuit = Circuit.of(config, values, front_end)
    steered = circuit.settle_limit or not circuit.is_truthful
    if steered or isinstance(outside, StreamConverter) or isinstance(inside, StreamConverter):
        return ClockedConverter(circuit, outside, inside, band, conversion)
    return BandedConverter(outside, inside, band) if band else outside


def counting_converter(
    config: CoreConfig, values: RegisterValues, front_end: FrontEnd, conversion: int
) -> CountingConverter | ClockedConverter:
    """The converter of columns that count."""
    reset_range = min(values["reset_range"], config.most_reset_range)
    ideal = CountingConverter(config.full_scale, reset_range)
    circuit = Circuit.of(config, values, front_end)
    if circuit.is_truthful:
        return ideal
    return ClockedConverter(circuit, ideal, ideal, conversion=conversion)


def _row_converter(
    config: CoreConfig, values: RegisterValues, guarded: int
) -> RowConverter | StreamConverter:
    ramp, full_scale = values["ramp"], config.full_scale
    if ramp in config.ramps & PREDICTED_RAMPS:
        if ramp == Ramp.BOUNDED:
            max_error = min(values["max_error"], full_scale // 2)
            return PredictedConverter(config.bits, max_error=max_error, guarded=guarded)
        budget = min(max(values["budget"], 1), full_scale)
        return PredictedConverter(config.bits, budget=budget, guarded=guarded)
    if ramp == Ramp.STREAM and ramp in config.ramps:
        skip_cost = values["skip_cost"] if config.compensation else 0
        return StreamConverter(config.bits, values["max_error"], values["step"], skip_cost, guarded)
    if ramp == Ramp.AUTO and ramp in config.ramps:
        chosen = Ramp.ASSLAR if values.registers.get("auto_asslar") else Ramp.AR
        values |= RegisterValues({"ramp": chosen})
    return Converter(
        schedule_of(config, values, guarded),
        threshold=values["threshold"],
        jump_cycles=1 if values["jump_cycles"] == 1 else 2,
        guarded=guarded,
    )
