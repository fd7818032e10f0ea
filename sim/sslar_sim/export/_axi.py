"""What ``--bus axi`` builds, and the files that go with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from amaranth.lib import wiring

from sslar_hdl._axi.core import AxiCore
from sslar_hdl._axi.dip import AxiDip
from sslar_hdl.config import CoreConfig
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers import register_map
from sslar_hdl.registers._axi import lone_dip_map, on_the_bus
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_sim.errors import InputError
from sslar_sim.export._vectors import vector_files
from sslar_sim.export._vectors.lone_dip import dip_vector_files
from sslar_sim.export.c_headers import instructions, map_header, writes_header
from sslar_sim.export.rdl import rdl_of
from sslar_sim.export.reference import reference_of
from sslar_sim.model.dip import output_size
from sslar_sim.run.build import calibrates, config_of, preset_size, sensor_for
from sslar_sim.run.setup import Setup, setup_of
from sslar_sim.settings.dip import dip_registers
from sslar_sim.settings.dip._readout import readout_setting
from sslar_sim.settings.settings import Settings

_ADDRESSES = (
    "These are word addresses. On AXI4-Lite the byte address is four times as much, and one that "
    "is not listed also gets the response SLVERR."
)


@dataclass(frozen=True)
class AxiBuild:
    """A module, its registers as the bus sees them, and the values that carry out the settings.

    ``notes`` and ``macros`` go into ``sslar_setup.h``. ``vectors`` writes the bench.
    """

    module: str
    block: wiring.Component
    setup: Setup
    registers: RegisterMap
    notes: Sequence[str]
    macros: dict[str, int]
    vectors: Callable[..., dict[str, str]]

    def register_files(self, banner: str, notes: Sequence[str]) -> dict[str, str]:
        """The map as SystemRDL, as C and as a page, and the setup as C."""
        registers, notes = self.registers, [*self.notes, *notes]
        rdl = banner + rdl_of(registers, "These are the byte addresses of the AXI4-Lite port.")
        setup = writes_header(registers, self.setup.values, notes, self.macros, in_bytes=True)
        return {
            "sslar.rdl": rdl,
            "sslar.h": banner + map_header(rdl, registers, in_bytes=True),
            "sslar_setup.h": banner + setup,
            "sslar_registers.md": reference_of(registers, _ADDRESSES),
        }


def axi_build(settings: Settings, names: Sequence[str]) -> AxiBuild:
    """The one block that ``names`` has. Refuses what cannot stand behind these buses."""
    if list(names) not in (["core"], ["dip"]):
        raise InputError(
            "--bus axi is for the whole core or for --block dip, one to a folder, since each has "
            f"a register map of its own. It cannot export {' with '.join(names)}."
        )
    for flag, given in ("--lanes", settings.lanes), ("--lvds-ports", settings.lvds_ports):
        if given:
            raise InputError(
                f"With --bus axi the pixels leave on AXI4-Stream, in place of a link. Leave out "
                f"{flag}, or --bus."
            )
    settings = replace(settings, lanes=0, lvds_ports=0)
    return _core(settings) if "core" in names else _dip(settings)


def _core(settings: Settings) -> AxiBuild:
    by_preset = settings.dual_row is None and PRESETS[settings.preset].config.dual_row
    if settings.dual_row or by_preset:
        raise InputError(
            "A dual-row core sends four quarters of a frame at once, and AXI4-Stream video has "
            "whole lines from the top down. Give --no-dual-row, or leave out --bus."
        )
    setup = setup_of(settings)
    block = AxiCore(setup.config)
    registers = on_the_bus(register_map(setup.config))
    vectors = partial(vector_files, setup, block)
    return AxiBuild("sslar_core_axi", block, setup, registers, [*instructions(setup)], {}, vectors)


def _dip(settings: Settings) -> AxiBuild:
    if flag := readout_setting(settings):
        raise InputError(
            f"{flag} chooses what the core reads of its own array, and this DIP takes whole "
            "frames. Crop with --window instead."
        )
    settings = replace(settings, dip=settings.dip or ("all",), dual_row=False)
    (width, height), sensor = preset_size(settings), sensor_for(settings)
    core = config_of(settings, width, sensor)
    if not core.blocks:
        raise InputError("--dip none leaves nothing of the DIP. Name its blocks, or leave it out.")
    config = CoreConfig(
        width=core.width, bits=core.bits, pixels_per_clock=core.pixels_per_clock, blocks=core.blocks
    )
    values = RegisterValues({"height": height})
    values |= dip_registers(settings, config, height, hidden_columns=sensor.ob_columns)
    if calibrates(settings):
        values |= RegisterValues({"vfpn_enable": 1})

    setup = Setup(config, values)
    sizes = config.width, height, *output_size(config, values, height)
    macros = dict(zip(("IN_WIDTH", "IN_HEIGHT", "OUT_WIDTH", "OUT_HEIGHT"), sizes, strict=True))
    block, registers = AxiDip(config), on_the_bus(lone_dip_map(config))
    vectors = partial(dip_vector_files, setup, block)
    return AxiBuild("sslar_dip_axi", block, setup, registers, [*_steps(values)], macros, vectors)


def _steps(values: RegisterValues) -> Iterator[str]:
    yield "Write these after reset, in order. If video is already flowing, set hold around them."
    if values.registers.get("vfpn_enable"):
        yield "Calibrate, or fill vfpn_offsets: this setup subtracts it, and does not write it."
