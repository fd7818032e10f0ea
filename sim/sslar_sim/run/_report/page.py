"""Fills the template of a run's page."""

from typing import Any

import numpy as np

from sslar_sim.model.timing import overhead_ticks
from sslar_sim.report import pictures
from sslar_sim.report.page import render
from sslar_sim.run._clock_gain import obstacle_to_a_gain
from sslar_sim.run._report import plots, ramp, sections
from sslar_sim.run._window import bayer_of, columns_of, describe_window
from sslar_sim.run._words import describe_front_end
from sslar_sim.run.result import Result


def run_page(result: Result, figures: dict[str, Any]) -> str:
    """The HTML for a result and the contents of its ``report.json``."""
    setup, record = result.plan.setup, result.records[0]
    bits, registers = setup.config.bits, setup.values.registers
    bayer = scene_bayer = result.settings.mosaic
    if bayer and result.settings.image_black_columns % 2:
        bayer = bayer[1::-1] + bayer[:1:-1]  # The output starts on the cell's second column.
    if setup.config.readout_window:
        bayer = bayer_of(setup)

    error = np.subtract(record.pixels, result.reference, dtype=np.int32)
    # A few outliers, such as hot pixels, would otherwise bleach all the rest.
    limit = max(int(np.ceil(np.percentile(np.abs(error), 99.9))), 1)
    row = record.ramp_row
    technique, _ = ramp.technique_of(setup, row)
    readout_limit = registers["readout_ticks"] - overhead_ticks(setup.values)
    shown = {
        "input": pictures.frame_picture(result.picture, bits, scene_bayer),
        "output": pictures.frame_picture(record.pixels, setup.out_bits, bayer),
        "error": pictures.error_picture(error, limit),
        "scale": pictures.colour_scale(),
    }
    if not setup.config.sar:
        shown["cycles"] = plots.cycles_plot(
            result.ramp_cycles, setup.config.full_scale, readout_limit
        )
        shown["ramp"] = ramp.ramp_plot(
            record.ramp,
            result.plan.scenes[0][row],
            technique.name.lower(),
            result.baseline,
            ramp.marks_of(setup, record),
            setup.config.full_scale,
        )
    if result.patterns is not None:
        raw = record.codes[:, columns_of(setup)[0]]
        shown["before"] = pictures.frame_picture(raw, bits, bayer)
        shown["profiles"] = plots.profiles_plot(result.patterns)

    if result.interpolated is not None:
        shown["interpolated"] = pictures.frame_picture(result.interpolated.frames[0], bits)
    if result.seam is not None:
        shown["seam"] = plots.seam_plot([each.pixels for each in result.calibration_records])

    settings = {name: figures[name] for name in result.settings.as_json()}
    settings["max_error"] = figures["max_error_setting"]
    return render(
        __package__,
        "run.html",
        f=figures,
        result=result,
        shown=shown,
        developed={
            "Input": pictures.development_of(result.picture, bits, scene_bayer),
            "Output": pictures.development_of(record.pixels, setup.out_bits, bayer),
        },
        sar=setup.config.sar and sections.sar_section(result, readout_limit),
        interlace=setup.config.interlace and sections.interlace_section(result),
        exposure=result.exposure and sections.exposure_section(result),
        error_limit=limit,
        row=row,
        streams=technique.name == "STREAM",
        front_end=describe_front_end(result.settings, result.clock_mhz),
        window=describe_window(setup),
        no_gain=obstacle_to_a_gain(setup),
        overhead=overhead_ticks(setup.values),
        readout_bound=float(np.mean(result.ramp_cycles < readout_limit)),
        guard_cycles=float(np.mean(figures["guard_cycles"])),
        settings={name: value for name, value in settings.items() if value not in (None, [])},
    )
