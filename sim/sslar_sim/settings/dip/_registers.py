"""Which blocks the settings need, and the registers of all of them together."""

from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.registers import dip as declared
from sslar_hdl.registers._window import window_groups
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.settings.dip._geometry import (
    Area,
    black_registers,
    defect_registers,
    window_registers,
)
from sslar_sim.settings.dip._options import DipSettings
from sslar_sim.settings.dip._readout import readout_area, readout_registers
from sslar_sim.settings.dip._tone import curve_registers, gain_registers, word_registers
from sslar_sim.settings.options import (
    flag_of,
)

_SETTINGS_OF = {
    DipBlock.HFPN: ("black_columns", "black_range", "readout_window", "skip_rows"),
    DipBlock.DEFECTS: ("defects", "defect_pixels"),
    DipBlock.WINDOW: ("window", "binning", "subsample", "readout_window", "skip_rows"),
    DipBlock.GAIN: ("offset", "gain"),
    DipBlock.CURVE: ("curve", "gamma"),
    DipBlock.WORD_LENGTH: ("pedestal", "out_bits"),
}


def blocks_needed(settings: DipSettings) -> frozenset[DipBlock]:
    """The blocks without which these settings cannot be carried out."""
    return frozenset(block for block in _SETTINGS_OF if _given(settings, block))


def dip_registers(
    settings: DipSettings, config: CoreConfig, height: int, *, hidden_columns: int = 0
) -> RegisterValues:
    """Every register of the build's DIP but VFPN's, its readout window's, and the tables they need.

    ``hidden_columns`` is how many optical-black columns the sensor has before the image;
    ``config.width`` includes them. Raises :class:`InputError` for settings that do not fit.
    """
    for block in _SETTINGS_OF:
        if block not in config.blocks and (given := _given(settings, block)):
            raise InputError(
                f"{flag_of(given[0])} needs the DIP's {block} block, which this core lacks. "
                "Build the core with that block, or leave the setting out."
            )
    if hidden_columns and DipBlock.HFPN not in config.blocks:
        raise InputError(
            "The sensor's optical-black columns need the DIP's hfpn block, which this core lacks. "
            "Build the core with that block."
        )

    black, width = settings.image_black_columns, config.width - hidden_columns
    if black >= width:
        raise InputError(
            f"--black-columns {black} leaves nothing of an image that is {width} columns wide. "
            f"Give at most {width - 1}."
        )
    area = Area(range(black, width), range(height))
    read = readout_area(settings, config, area)
    wanted = (
        black_registers(settings, hidden_columns + black)
        | defect_registers(settings, area)
        | window_registers(settings, read)
        | readout_registers(settings, config, area, read)
        | gain_registers(settings, config)
        | curve_registers(settings, config)
        | word_registers(settings, config)
    )
    groups = [declared.dip_group(config, block) for block in _SETTINGS_OF if block in config.blocks]
    resets = RegisterMap((*groups, *window_groups(config))).after_reset().registers
    registers = {name: int(wanted.registers.get(name, reset)) for name, reset in resets.items()}
    return RegisterValues(registers, wanted.tables)


def _given(settings: DipSettings, block: DipBlock) -> list[str]:
    return [name for name in _SETTINGS_OF[block] if getattr(settings, name) not in (None, 0, ())]
