"""``sslar asic`` from start to end."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from sslar_hdl.presets import PRESETS
from sslar_sim.asic._estimate import Estimate
from sslar_sim.asic._library import Library, find_library, read_library
from sslar_sim.asic._measure import measure
from sslar_sim.asic._synthesis import synthesize
from sslar_sim.asic._timing import highest_mhz
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.engines.verilator.toolchain import MissingToolError, find_toolchain
from sslar_sim.errors import InputError
from sslar_sim.files.output import check_folder, check_inputs, staged
from sslar_sim.progress import SILENT, Notes, Progress
from sslar_sim.run._loading import checked_levels, load_darks
from sslar_sim.run._planning import plans_of
from sslar_sim.run.job import pictures_of
from sslar_sim.run.setup import bits_of
from sslar_sim.settings.settings import Settings

_FILES = "netlist.v", "asic.json", "asic.html"


def asic(
    images: Sequence[str | os.PathLike[str]] = (),
    settings: Settings | None = None,
    options: AsicSettings | None = None,
    *,
    progress: Progress = SILENT,
) -> Estimate:
    """Does all that ``sslar asic`` does. A mismatch is in the result; it raises nothing."""
    settings, options, notes = settings or Settings(), options or AsicSettings(), Notes(progress)
    check_folder(settings.out)
    inputs = *images, *settings.dark, *filter(None, [options.liberty])
    check_inputs(inputs, settings.out, "|".join(map(re.escape, _FILES)))
    library = library_for(options, notes)
    levels, settings, names = pictures_of(images, settings, notes)
    found = replace(_estimate(levels, settings, options, library, notes), inputs=names)

    progress.stage("Writing the report")
    from sslar_sim.asic._page import page_of  # Matplotlib is slow to import.

    texts = found.verilog(), json.dumps(found.figures(), allow_nan=False) + "\n", page_of(found)
    with staged(settings.out, replaces="") as folder:
        for name, text in zip(_FILES, texts, strict=True):
            (folder / name).write_bytes(text.encode())
    return found


def estimate(
    levels: ArrayLike,
    settings: Settings | None = None,
    options: AsicSettings | None = None,
    *,
    progress: Progress = SILENT,
) -> Estimate:
    """The same for one (rows, columns) frame of levels or a stack of them, with no files."""
    options, notes = options or AsicSettings(), Notes(progress)
    return _estimate(levels, settings or Settings(), options, library_for(options, notes), notes)


def library_for(options: AsicSettings, progress: Progress) -> Library:
    """Reads the library, and makes sure that its gates can be simulated here."""
    progress.stage("Reading the library")
    library = read_library(find_library(options.liberty))
    try:
        find_toolchain()
    except MissingToolError as error:
        raise InputError(f"{error.cause}. Install that, since the gates run in it.") from None
    return library


def _estimate(
    levels: ArrayLike, settings: Settings, options: AsicSettings, library: Library, notes: Notes
) -> Estimate:
    levels = checked_levels(levels, "The image", bits_of(settings))
    darks, settings = load_darks(settings, notes)
    plan, _ = plans_of(levels, darks, settings)
    config, clock_mhz = plan.setup.config, settings.clock_mhz or PRESETS[settings.preset].clock_mhz

    netlist = synthesize(config, options, library, notes)
    mhz = highest_mhz(netlist, library, notes)
    if mhz and mhz < clock_mhz:
        notes.warn(
            f"These cells reach {mhz:,.0f} MHz, and the figures are for {clock_mhz:g}. Give a "
            "lower --clock-mhz for those of a chip that can work."
        )
    return Estimate(
        settings=settings,
        options=options,
        config=config,
        library=library,
        netlist=netlist,
        mhz=mhz,
        energy=measure(netlist, library, plan, clock_mhz, options, notes),
        warnings=tuple(notes.warnings),
    )
