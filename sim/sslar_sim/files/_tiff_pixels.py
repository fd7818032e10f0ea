"""One TIFF page's pixels: their checks, their white and their colours."""

from pathlib import Path

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from sslar_sim.errors import InputError
from sslar_sim.files._samples import MAX_PIXELS, truncated

# TIFF 6.0 has MaxSampleValue for statistics only, so it is DNG's WhiteLevel that sets the scale.
MAX_SAMPLE_VALUE, WHITE_LEVEL = 281, 50717
_GREYS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE, PHOTOMETRIC.CFA)


def check_data(path: Path, page: TiffPage) -> None:
    if page.imagedepth > 1 or page.samplesperpixel > 4:
        raise InputError(f"{path} has a volume or over 4 channels a page. Save one frame a page.")
    if page.tilewidth * page.tilelength > MAX_PIXELS:
        raise ValueError(f"it claims tiles of {page.tilewidth}x{page.tilelength}")
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(pieces) < np.prod(page.chunked) or not all(start and count for start, count in pieces):
        raise truncated(path, "some of a page's strips or tiles are missing")
    needed, length = max(map(sum, pieces)), page.parent.filehandle.size
    if needed > length:
        raise truncated(path, f"a page needs {needed:,} bytes and the file has {length:,}")

    is_number = np.dtype(page.dtype).kind in "buif" and page.bitspersample in range(1, 65)
    if not page.parent.pages.first.is_dng and not (
        (is_rgb(page) or page.photometric in _GREYS) and is_number
    ):
        kind = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"{path} holds {kind} pixels of {page.dtype}. Save it as grey or RGB.")


def is_rgb(page: TiffPage) -> bool:
    return page.photometric == PHOTOMETRIC.RGB or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    )


def stated_white(page: TiffPage) -> int | None:
    white = page.tags.valueof(WHITE_LEVEL)
    is_plain = (
        page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.CFA) and not page.extrasamples
    )
    return white if is_plain and isinstance(white, int) and 0 < white <= largest(page) else None


def largest(page: TiffPage) -> int:
    """The largest value of a sample, or 1 for floats."""
    kind = np.dtype(page.dtype).kind
    return 1 if kind == "f" else (1 << (page.bitspersample - (kind == "i"))) - 1


def palette_of(page: TiffPage) -> tuple[np.ndarray, int]:
    """(entries, 3), and their white."""
    # Entries are 16 bits, but writers also store 8-bit colours as they are, or times 256.
    colours = np.asarray(page.colormap).T
    return colours, 255 if colours.max() <= 255 else 65535 if (colours & 255).any() else 255 << 8


def stored_pixels(page: TiffPage, count: int = 1) -> np.ndarray:
    """(frames, rows, columns, samples). Frames after the first follow it with no header."""
    if count == 1:
        planes = page.asarray(squeeze=False, maxworkers=1)[None]
    else:
        handle, dtype = page.parent.filehandle, np.dtype(page.dtype)
        handle.seek(page.dataoffsets[0])
        planes = handle.read_array(page.parent.byteorder + dtype.char, count * page.size)
        planes = planes.reshape(count, *page.shaped)
    pixels = (
        planes[:, 0, 0] if planes.shape[1] == 1 else np.moveaxis(planes[:, :, 0, ..., 0], 1, -1)
    )
    return pixels.astype(np.uint8) if pixels.dtype == bool else pixels


def shown_pixels(path: Path, page: TiffPage, pixels: np.ndarray, *, as_codes: bool) -> np.ndarray:
    """As grey or RGB, with or without alpha. ``as_codes`` leaves a palette or an inversion out."""
    if page.photometric == PHOTOMETRIC.PALETTE and not as_codes:
        if page.samplesperpixel > 1:
            raise InputError(f"{path} has both a palette and alpha. Save it as grey or RGB.")
        return palette_of(page)[0][pixels[..., 0]]
    if page.photometric == PHOTOMETRIC.MINISWHITE and not as_codes:
        pixels[..., 0] = largest(page) - pixels[..., 0]
    # Associated alpha is already multiplied in, and an unspecified sample is not shown.
    has_alpha = page.extrasamples == (EXTRASAMPLE.UNASSALPHA,)
    return pixels[..., : (3 if is_rgb(page) else 1) + has_alpha]


def has_other_channels(page: TiffPage, pixels: np.ndarray) -> bool:
    """Whether a grey page has further samples that hold something, and are not alpha."""
    is_alpha = page.extrasamples in ((EXTRASAMPLE.UNASSALPHA,), (EXTRASAMPLE.ASSOCALPHA,))
    others = pixels[..., 1:]
    return not (is_rgb(page) or is_alpha) and bool((others != others[:1, :1, :1]).any())
