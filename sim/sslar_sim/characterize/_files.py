"""Data sets on disk: EMVA's descriptor and images, in folders that are replaced together."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from sslar_sim.characterize._series import Lighting
from sslar_sim.errors import InputError
from sslar_sim.files.output import check_folder, staged, uninterrupted

DESCRIPTOR = "EMVA1288_Data.txt"
#: Each data set's place in the output.
FOLDERS = {"dip_off": Path(), "dip_on": Path("dip-on")}

_IMAGES = "images"
_IMAGE_NAMES = r"(dark|bright)-(\d{3,}|stack)-\d{3}\.png"
#: The files of earlier results, by folder. Outer folders come first.
_REPLACED = {
    place: names
    for folder in FOLDERS.values()
    for place, names in ((folder, r"EMVA1288_Data\.txt"), (folder / _IMAGES, _IMAGE_NAMES))
}


def write_data_set(
    folder: Path, points: Sequence[Lighting], frames: np.ndarray, *, bits: int, seconds: float
) -> Path:
    """Writes the points' frames, which are in order, and returns the descriptor's path.

    ``seconds`` is the whole integration time. Paths in the descriptor are relative, because its
    parser splits lines at spaces.
    """
    from PIL import Image

    (folder / _IMAGES).mkdir(parents=True)
    images = iter(frames.astype(np.uint8 if bits <= 8 else np.uint16, copy=False))
    lines = ["v 4.0", f"n {bits} {frames.shape[2]} {frames.shape[1]}"]
    for point in points:
        time = f"{point.exposure * seconds * 1e9:.10g}"
        photons = point.light * point.exposure
        lines.append(f"b {time} {photons:.10g}" if photons else f"d {time}")
        for number in range(len(point.indices)):
            name = f"{_IMAGES}/{point.name}-{number:03d}.png"
            Image.fromarray(next(images)).save(folder / name)
            lines.append(f"i {name}")
    (folder / DESCRIPTOR).write_text("\n".join(lines) + "\n")
    return folder / DESCRIPTOR


def check_folders(out: Path) -> None:
    """Refuses an output that cannot be written, before any long work."""
    for place in _REPLACED:
        check_folder(out / place)


def publish(tree: Path, out: Path) -> None:
    """Copies a finished tree of results to ``out``, in place of any earlier ones.

    Every folder is staged before any is published. Files that are not results are left alone.
    """
    with ExitStack() as folders:
        for place, names in _REPLACED.items():
            stage = folders.enter_context(staged(out / place, names))
            for file in filter(Path.is_file, (tree / place).glob("*")):
                if (target := out / place / file.name).is_dir():
                    raise InputError(f"{target} is a folder. Move it, or give another --out.")
                (stage / file.name).write_bytes(file.read_bytes())
        with uninterrupted():  # `staged` guards one folder at a time, and this the moments between.
            folders.close()
            for place in reversed(_REPLACED):
                with suppress(OSError):  # Only the folders of a data set that is gone are empty.
                    (out / place).rmdir()
