"""Tells a picture whose colours are in a palette from codes that a viewer has coloured."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from sslar_sim.files._orientation import upright
from sslar_sim.files._samples import Samples, Scale, from_channels


def is_plain_grey(colours: np.ndarray) -> bool:
    """Whether (entries, 3) colours of 8 bits show each code as the grey that it is."""
    return bool((np.abs(colours - np.linspace(0, 255, len(colours))[:, None]) < 1).all())


def is_display_table(colours: np.ndarray) -> bool:
    """Whether the colours follow one another as a scale's do. A photograph's are in no order."""
    if len(colours) < 32 or is_plain_grey(colours):
        return False
    steps = np.diff(colours.astype(np.float32), axis=0)
    bends = np.abs(np.diff(steps, axis=0)).max(axis=1)
    return bool(np.mean(bends <= 4) > 0.9 and np.count_nonzero(steps.any(axis=1)) >= 16)


def shown_as_colours(path: Path) -> str:
    return (
        f"{path} was read as the colours that it shows, but its palette may only be a viewer's. "
        "Give --palette codes for the values under it, or --palette colours to confirm."
    )


def with_palette(
    path: Path, file: BinaryIO, shown: Samples, choice: str | None, orientation: object = 1
) -> Samples:
    """A PNG or BMP picture that has a palette, read as the user chose. Its size is checked."""
    from PIL.BmpImagePlugin import BmpImageFile
    from PIL.PngImagePlugin import PngImageFile

    file.seek(0)
    kind = BmpImageFile if file.read(2) == b"BM" else PngImageFile
    file.seek(0)
    image = kind(file)
    if choice == "codes":
        codes = upright(np.asarray(image), orientation)
        shown = from_channels(codes[None], Scale.SAMPLE_TYPE, 255)
    elif choice is None and is_display_table(np.reshape(image.getpalette() or (), (-1, 3))):
        shown = shown.noting(shown_as_colours(path))
    return shown.noting(used=("palette",))
