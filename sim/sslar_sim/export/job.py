"""Writes the exported files."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from amaranth.lib import wiring

from sslar_hdl._gating.cells import cells_for
from sslar_hdl._links import hardware_of
from sslar_hdl.blocks import blocks_of
from sslar_hdl.config import (
    MAX_LVDS_PORTS,
    PIXEL_RATES,
    Columns,
    ConfigError,
    CoreConfig,
    Detector,
    DipBlock,
)
from sslar_hdl.core import Core
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers import register_map
from sslar_hdl.target import Target
from sslar_hdl.verilog import to_verilog
from sslar_sim.errors import InputError
from sslar_sim.export._axi import AxiBuild, axi_build
from sslar_sim.export._fusesoc import core_file
from sslar_sim.export._polish import polished, without_initial_values
from sslar_sim.export._vectors import VECTOR_FILES, vector_files
from sslar_sim.export._waivers import waiver_file
from sslar_sim.export.c_headers import map_header, setup_header
from sslar_sim.export.rdl import rdl_of
from sslar_sim.export.reference import reference_of
from sslar_sim.files.output import staged
from sslar_sim.report.page import in_notebook, render
from sslar_sim.run.setup import Setup, setup_of
from sslar_sim.settings.settings import Settings

BUSES = ("spi", "axi")


class Exported(list[Path]):
    """The paths of the files. A notebook shows them with their lengths."""

    def _repr_html_(self) -> str:
        files = {path: path.is_file() and path.read_bytes().count(b"\n") for path in self}
        return in_notebook(render(__package__, "export.html", files=files), 130 + 30 * len(self))


def export(
    settings: Settings | None = None,
    *,
    blocks: Sequence[str] = (),
    vectors: bool = False,
    initial_values: bool = True,
    clock_gating: bool = False,
    latches: bool = False,
    gray: bool = False,
    bus: str = "spi",
) -> Exported:
    """Writes the core, or else the named blocks, to ``settings.out``. Returns the files.

    ``vectors`` adds a self-checking bench. Without ``initial_values``, registers and RAMs start
    unknown, as they do in an ASIC. The next three save a chip energy, and are described with
    :class:`~sslar_hdl.target.Target`. With the ``bus`` ``"axi"``, the core or the DIP gets
    AXI4-Lite and AXI4-Stream, a FuseSoC core file, and always a bench. The same arguments give the
    same bytes, on any machine.
    """
    settings = settings or Settings()
    names = list(dict.fromkeys(name.lower().replace("_", "-") for name in blocks)) or ["core"]
    if bus.lower() not in BUSES:
        raise InputError(f"There is no bus {bus!r}. Give {' or '.join(BUSES)}.")
    axi = axi_build(settings, names) if bus.lower() == "axi" else None
    setup = axi.setup if axi else setup_of(settings)
    config = setup.config
    # Any block may be asked for alone, even one that this build of the core leaves out.
    known = blocks_of(_fullest(config))
    known |= hardware_of(_framed(config)).blocks() | blocks_of(config)
    for name in names:
        if name not in known:
            raise InputError(f"There is no block {name!r}. Give one of {', '.join(known)}.")
    if vectors and "core" not in names and not axi:
        raise InputError("--vectors tests the whole core. Add --block core, or leave out --block.")
    target = target_for(config, clock_gating=clock_gating, latches=latches, gray=gray)
    if gray and names != ["core"]:
        raise InputError("--gray is undone in the core's readout. Leave out --block, or --gray.")
    if axi:
        if latches and names != ["core"]:
            raise InputError("--latches is for the core's columns, and the DIP has none.")
        return _export_axi(axi, settings, target, initial_values)

    # An earlier core's vectors would fail on this one.
    with staged(settings.out, replaces=VECTOR_FILES * ("core" in names)) as folder:
        files = {}
        for name in names:
            module, block = f"sslar_{name.replace('-', '_')}", known[name]()
            files[f"{module}.v"] = _banner(config, target) + verilog_for(
                block, module, target, initial_values=initial_values
            )
            if isinstance(block, Core):
                files |= _beside_core(setup, settings, target, initial_values, files[f"{module}.v"])
            if isinstance(block, Core) and vectors:
                files |= vector_files(
                    setup, block, seed=settings.seed, initial_values=initial_values
                )
                files["sslar_bench.v"] = _banner(config) + files["sslar_bench.v"]
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
    return Exported(settings.out / name for name in files)


def _export_axi(
    build: AxiBuild, settings: Settings, target: Target, initial_values: bool
) -> Exported:
    module, config = build.module, build.setup.config
    banner, first_banner = _banner(config), _banner(config, target)
    if not isinstance(build.block, Core):
        banner, first_banner = (_dip_banner(config, each) for each in (Target(), target))
    with staged(settings.out, replaces=VECTOR_FILES) as folder:
        verilog = verilog_for(build.block, module, target, initial_values=initial_values)
        waivers = waiver_file(verilog, initial_values=initial_values, target=target, module=module)
        files = {f"{module}.v": first_banner + verilog, f"{module}.vlt": banner + waivers}
        files |= build.register_files(banner, _settling_note(build.setup, settings))
        files |= build.vectors(seed=settings.seed, initial_values=initial_values)
        files["sslar_bench.v"] = banner + files["sslar_bench.v"]
        files[f"{module}.core"] = core_file(module, files)
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
    return Exported(settings.out / name for name in files)


def target_for(config: CoreConfig, *, clock_gating: bool, latches: bool, gray: bool) -> Target:
    """Refuses what this build's columns cannot have."""
    if (latches or gray) and config.columns is not Columns.LATCH:
        raise InputError(
            f"{'--latches' if latches else '--gray'} is for latch columns, and this core has "
            f"{config.columns} columns. Leave it out."
        )
    return Target(clock_gating=clock_gating, latches=latches, gray=gray)


def verilog_for(
    block: wiring.Component, module: str, target: Target, *, initial_values: bool
) -> str:
    """The text of an exported module, and of all that it needs."""
    try:
        text = polished(to_verilog(block, module, target))
    except ConfigError as error:
        raise InputError(f"{error}. Export it at a smaller --size, or in the core.") from None
    cells = cells_for(text, initial_values=initial_values)
    return (text if initial_values else without_initial_values(text)) + cells


def _beside_core(
    setup: Setup, settings: Settings, target: Target, initial_values: bool, verilog: str
) -> dict[str, str]:
    banner, registers = _banner(setup.config), register_map(setup.config)
    rdl = banner + rdl_of(registers)
    return {
        "sslar_core.vlt": banner
        + waiver_file(verilog, initial_values=initial_values, target=target),
        "sslar.rdl": rdl,
        "sslar.h": banner + map_header(rdl, registers),
        "sslar_setup.h": banner + setup_header(setup, _settling_note(setup, settings)),
        "sslar_registers.md": reference_of(registers),
    }


def _settling_note(setup: Setup, settings: Settings) -> list[str]:
    """The settler's registers count clocks, so they suit only one clock rate."""
    if not setup.config.compensation:
        return []
    if not setup.values["settle_limit"]:
        return ["The settler is built, and these values leave it off."]
    ns = settings.assumed_settling_ns or settings.settling_ns
    mhz = settings.clock_mhz or PRESETS[settings.preset].clock_mhz
    return [f"The settler's values are for a time constant of {ns:g} ns at {mhz:g} MHz."]


def _fullest(config: CoreConfig) -> CoreConfig:
    rate = min(config.pixels_per_clock, max(PIXEL_RATES))
    everything = {"blocks": frozenset(DipBlock), "lanes": config.lanes or 1, "processor": True}
    everything |= {"lvds_ports": 0}
    everything |= {"exposure": True, "interlace": not config.sar, "compensation": not config.sar}
    everything |= {"clock_ratio": 1, "overlap": False}
    return replace(config, dual_row=False, pixels_per_clock=rate, **everything)  # type: ignore[arg-type]


def _framed(config: CoreConfig) -> CoreConfig:
    """A build of this row with every LVDS port."""
    rate, ports = config.pixels_per_clock, MAX_LVDS_PORTS
    return CoreConfig(width=config.width, bits=config.bits, pixels_per_clock=rate, lvds_ports=ports)


def _dip_banner(config: CoreConfig, target: Target) -> str:
    blocks = ",".join(block for block in DipBlock if block in config.blocks)
    return (
        f"{_banner(config).splitlines()[0]}\n"
        f"// columns {config.width}, bits {config.bits}, pixels a clock {config.pixels_per_clock}, "
        f"DIP {blocks}{', clock gating' * target.clock_gating}\n\n"
    )


def _banner(config: CoreConfig, target: Target | None = None) -> str:
    target = target or Target()
    blocks = ",".join(block for block in DipBlock if block in config.blocks) or "none"
    ramps = (
        ("none" if config.sar else "ssr")
        if config.columns is not Columns.LATCH
        else ",".join(ramp.name.lower() for ramp in sorted(config.ramps))
    )
    return (
        f"// Generated by sslar {version('sslar')}. SPDX-License-Identifier: BSD-2-Clause\n"
        f"// columns {config.width}, bits {config.bits}, clocks a tick {config.clocks_per_tick}, "
        f"pixels a clock {config.pixels_per_clock}, lanes {config.lanes}, DIP {blocks},\n"
        f"// {config.columns} columns{', dual-row' * config.dual_row}, ramps {ramps}"
        f"{', shutters' * config.exposure}{', interlace' * config.interlace}"
        f"{', voltage sum' * config.voltage_sum}"
        f"{', compensation' * config.compensation}{', processor' * config.processor}"
        f"{f', LVDS ports {config.lvds_ports}' * bool(config.lvds_ports)}"
        f"{f', clock ratio {config.clock_ratio}' * config.two_clocks}{', overlap' * config.overlap}"
        f"{', charge detector' * (config.detector is Detector.CHARGE)}"
        f"{', clock gating' * target.clock_gating}{', transparent latches' * target.latches}"
        f"{', Gray count' * target.gray}\n\n"
    )
