"""What ``sslar bench`` does: measures the figures in the manual again."""

import json
import os
import platform
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

from sslar_boards.costs import (
    measure_axi,
    measure_blocks,
    measure_cores,
    measure_ramps,
    measure_wide_dip,
)
from sslar_sim.asic._library import read_library
from sslar_sim.bench import (
    activity,
    asic,
    choosing,
    command,
    corrections,
    engines,
    exposure,
    faults,
    full_frame,
    gain,
    hdr,
    interlace,
    link,
    lvds,
    noise,
    ramps,
    real_time,
    row_time,
    sar,
    thesis,
    vision,
)
from sslar_sim.bench.process import command_package
from sslar_sim.bench.table import Table
from sslar_sim.errors import InputError
from sslar_sim.files.output import check_folder, staged
from sslar_sim.progress import SILENT, Progress

#: The version of ``bench.json``.
FORMAT = 1

PARTS: dict[str, Callable[[Progress], list[Table]]] = {
    "ramps": ramps.measure,
    "gain": gain.measure,
    "real-time": real_time.measure,
    "choosing": choosing.measure,
    "thesis": thesis.measure,
    "corrections": corrections.measure,
    "noise": noise.measure,
    "sar": sar.measure,
    "interlace": interlace.measure,
    "exposure": exposure.measure,
    "hdr": hdr.measure,
    "engines": engines.measure,
    "command": command.measure,
    "link": link.measure,
    "faults": faults.measure,
    "lvds": lvds.measure,
    "activity": activity.measure,
    "row-time": row_time.measure,
    "vision250": vision.measure,
    "full-frame": full_frame.measure,
    "hardware": measure_blocks,
    "ramp-costs": measure_ramps,
    "asic": asic.measure,
    "wide-dip": measure_wide_dip,
    "axi": measure_axi,
    "cores": measure_cores,
}


def run_bench(
    parts: Sequence[str] = (),
    out: Path = Path("out"),
    *,
    progress: Progress = SILENT,
    show: Callable[[Table], None] = lambda table: None,
    frame: Path | None = None,
    liberty: Sequence[Path] = (),
    against: Path | None = None,
) -> list[Table]:
    """Measures the named parts, or all, and writes ``bench.json``. ``show`` gets each table.

    ``frame`` is a camera's file, which ``real-time`` measures beside the photographs.
    ``liberty`` has the libraries that ``asic`` measures beside Debian's OSU.
    ``against`` is a checkout of an earlier release, which ``full-frame`` times beside this one.
    """
    for part in parts:
        if part not in PARTS:
            raise InputError(f"There is no part {part!r}. Give any of {', '.join(PARTS)}.")
    check_folder(out)
    measures = dict(PARTS)
    for option, given, part in (
        ("--frame", frame, "real-time"),
        ("--liberty", liberty, "asic"),
        ("--against", against, "full-frame"),
    ):
        if given and parts and part not in parts:
            raise InputError(f"{option} is for the part {part}. Name that part, or leave it out.")
    # A bad file should not wait for the parts before its own.
    if frame:
        real_time.read_frame(frame)
        measures["real-time"] = partial(real_time.measure, frame=frame)
    if liberty:
        for path in liberty:
            read_library(path)
        measures["asic"] = partial(asic.measure, liberty=liberty)
    if against:
        command_package(against)
        measures["full-frame"] = partial(full_frame.measure, against=against)

    tables = []
    for part in dict.fromkeys(parts) or PARTS:
        for table in measures[part](progress):
            show(table)
            tables.append(table)

    machine = {
        "system": platform.system(),
        "processor": platform.machine(),
        "cores": os.cpu_count(),
    }
    figures = [asdict(table) | {"met": table.met} for table in tables]
    with staged(out, replaces="") as folder:
        report = {"format": FORMAT, "machine": machine, "tables": figures}
        (folder / "bench.json").write_text(json.dumps(report, indent=1) + "\n")
    return tables
