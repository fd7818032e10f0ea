"""Says in words which ramp a run took."""

from sslar_hdl._ramps import TECHNIQUES, Ramp
from sslar_hdl.registers._settling import kept_for_waits
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.ramps import MARGIN_ONE
from sslar_hdl.registers.sar import SarMode
from sslar_sim.model.ccm import CcmModel, is_auto
from sslar_sim.model.dip._readout import row_addresses
from sslar_sim.run.result import Result


def describe_technique(values: RegisterValues) -> str:
    """The technique with the settings that it uses, and then the band's."""
    if "sar_mode" in values.registers:
        return f"sar, {SarMode(values['sar_mode']).name.lower()}"

    def words(prefix: str) -> str:
        own = {
            name.removeprefix(prefix): value / MARGIN_ONE if name.endswith("margin") else value
            for name, value in values.registers.items()
            if name.startswith(prefix)
        }
        if "budget" in own:
            own["budget"] += kept_for_waits(values)
        label = TECHNIQUES[Ramp(values[f"{prefix}ramp"])].label
        return label.format_map({**values.registers, **own})

    if not values.registers.get("band_rows"):
        return words("")
    first, rows = values["band_first"], values["band_rows"]
    first, last = row_addresses(values.registers, first + rows)[[first, -1]]
    return f"{words('')} (rows {first} to {last}: {words('band_')})"


def auto_choices(result: Result) -> list[str] | None:
    """What ``auto`` stood for in each frame, or ``None`` under another technique.

    The model finds this from the run's codes. A core that chose otherwise has mismatches.
    """
    setup = result.plan.setup
    if not is_auto(setup.values):
        return None
    model, choices = CcmModel(setup.config), []
    for record in result.records:
        choices.append("asslar" if model.status["auto_asslar"] else "ar")
        model.frame(record.codes, setup.values, dark=False)
    return choices
