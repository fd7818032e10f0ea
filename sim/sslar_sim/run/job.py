"""From files to files: reads images, simulates, and writes the results."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sslar_sim.files.output import check_folder, check_inputs, staged, write_frames
from sslar_sim.files.reference import reference_path
from sslar_sim.progress import SILENT, Notes, Progress
from sslar_sim.run._loading import load_pictures
from sslar_sim.run.figures import figures_of
from sslar_sim.run.result import Result
from sslar_sim.run.setup import preset_size
from sslar_sim.run.simulation import simulate
from sslar_sim.settings.settings import Settings

#: The photograph, from the reference set, that a run takes when it is given none.
DEFAULT_PHOTOGRAPH = "coffee"
_UPRIGHT_PHOTOGRAPH = "astronaut"


def run(
    images: Sequence[str | os.PathLike[str]] = (),
    settings: Settings | None = None,
    *,
    progress: Progress = SILENT,
) -> Result:
    """Does all that ``sslar run`` does. A mismatch is in the result; it raises nothing."""
    settings = settings or Settings()
    check_folder(settings.out)
    check_inputs((*images, *settings.dark), settings.out)

    levels, settings, names = pictures_of(images, settings, notes := Notes(progress))

    with staged(settings.out) as folder:
        waves = folder / "waves.vcd" if settings.waves or settings.waves_from else None
        result = simulate(levels, settings, waves=waves, progress=progress)
        result = replace(
            result,
            inputs=names,
            warnings=(*notes.warnings, *result.warnings),
        )

        progress.stage("Writing the report")
        from sslar_sim.run._report.page import run_page  # Matplotlib is slow to import.

        figures = figures_of(result)
        write_frames(folder, result.frames, result.plan.setup.out_bits, settings.out_format)
        for name, array in result.extras.items():
            np.save(folder / f"{name}.npy", array)
        (folder / "report.json").write_text(json.dumps(figures, allow_nan=False) + "\n")
        (folder / "report.html").write_bytes(run_page(result, figures).encode())
    return result


def pictures_of(
    images: Sequence[str | os.PathLike[str]], settings: Settings, progress: Progress
) -> tuple[np.ndarray, Settings, tuple[str, ...]]:
    """The frames of these files or else of a photograph, settings to suit them, and their names."""
    progress.stage("Reading")
    width, height = preset_size(settings)
    photograph = DEFAULT_PHOTOGRAPH if width >= height else _UPRIGHT_PHOTOGRAPH
    paths = images or [reference_path(photograph)]
    reading = settings
    if settings.size or not images:
        reading = replace(settings, size=(width, height * (2 if settings.zigzag else 1)))
    levels, bayer = load_pictures(paths, reading, progress)
    names = tuple(map(str, images)) or (f"{photograph} (scikit-image)",)
    return levels, replace(settings, bayer=bayer), names
