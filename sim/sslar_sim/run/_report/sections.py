"""The pictures of the parts of a run's page that only some sensors have."""

from typing import Any

import numpy as np

from sslar_hdl.config import SAR_COLUMNS
from sslar_hdl.registers.sar import MAX_STRENGTH, SarMode
from sslar_hdl.registers.scan import Field
from sslar_sim.model.adc.sar import SarConverter, probed_converter
from sslar_sim.model.controls import Line
from sslar_sim.model.dip import shifted_columns
from sslar_sim.model.edges import footprints
from sslar_sim.report import pictures
from sslar_sim.run._report import plots, readout_plots
from sslar_sim.run.result import Result


def sar_section(result: Result, readout_limit: int) -> dict[str, Any]:
    """The cycles, one converter's references, and the edge maps."""
    setup, record = result.plan.setup, result.records[0]
    width, bits = setup.config.width, setup.config.bits
    first = probed_converter(width) * SAR_COLUMNS
    group = np.s_[record.ramp_row, first : first + SAR_COLUMNS]
    codes = np.full(width, np.nan)  # Those outside a readout window are never seen.
    codes[shifted_columns(setup.config, setup.values.registers)] = record.codes[record.ramp_row]
    slots = SarConverter(bits, setup.values["sar_mode"]).slots(width)
    plain = SarConverter(bits, SarMode.PLAIN).worst_cycles(width)
    strengths = (
        range(1, MAX_STRENGTH + 1) if setup.values["sar_mode"] == SarMode.INTERPOLATE else ()
    )
    maps = [] if result.edges is None else [result.edges[0] >= least for least in strengths]
    return {
        "plain_cycles": plain,
        "first_column": first,
        "comparisons": np.mean([each.comparisons for each in result.records]) / width,
        "cycles": plots.cycles_plot(result.ramp_cycles, plain, readout_limit, "SAR"),
        "dac": readout_plots.dac_plot(
            record.ramp, result.plan.scenes[0][group], codes[group[1]], slots
        ),
        "edge_maps": [(pictures.frame_picture(each, 1), each.mean()) for each in maps],
    }


def interlace_section(result: Result) -> dict[str, Any]:
    """The fields, if there are any, and the gates of a read with each type of pixel."""
    bits, split_row = result.plan.setup.out_bits, result.plan.setup.values["split_row"]
    section: dict[str, Any] = {"fields": []}
    if result.woven is not None:
        names = (Field(record.field).name.lower() for record in result.records[:2])
        section["fields"] = [
            (name, pictures.frame_picture(field, bits))
            for name, field in zip(names, result.frames, strict=False)
        ]
        section["woven"] = pictures.frame_picture(result.woven[0], bits)

    reads: dict[tuple[str, int], tuple[str, np.ndarray]] = {}
    for record in result.records[:2]:
        edges = record.controls
        for (_, start, _, _, row), (_, end, *_) in edges[edges[:, 2] == Line.READ].reshape(
            -1, 2, 5
        ):
            kind = "two" if row < split_row else "three"
            if (kind, row % 2) not in reads:
                during = edges[(edges[:, 1] >= start) & (edges[:, 1] <= end)]
                title = f"row {row}: {kind} photodiodes"
                reads[kind, row % 2] = title, during - [0, start, 0, 0, 0]
    in_order = sorted(reads, key=lambda key: (key[0] == "three", key[1]))
    return section | {"gates": readout_plots.gates_plot(dict(reads[key] for key in in_order))}


def exposure_section(result: Result) -> dict[str, Any]:
    """Each row's exposure, and the compressed response."""
    exposure, linear = result.exposure, result.linear
    assert exposure is not None
    section: dict[str, Any] = {"rows": readout_plots.exposure_plot(exposure)}
    if linear is not None:
        record, registers = result.records[0], result.plan.setup.values.registers
        width = result.plan.setup.config.width
        (rows,), (columns,) = footprints(registers, (len(record.codes), width))
        hidden = width - result.picture.shape[1]
        scene = result.picture[np.ix_(record.analog[rows, -1], columns - hidden)]
        light = scene * (exposure.nominal / exposure.scene)
        section["response"] = readout_plots.response_plot(light, record.pixels, linear[0])
        shares = np.maximum(linear[0], 0) / max(linear[0].max(), 1)
        section["linear"] = pictures.frame_picture(255 * shares ** (1 / 2.2), 8)
    return section
