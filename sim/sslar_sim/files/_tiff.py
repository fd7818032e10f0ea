"""TIFF, through tifffile. Pages are frames."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from sslar_sim.errors import InputError
from sslar_sim.files import _palettes
from sslar_sim.files import _tiff_pixels as pixels
from sslar_sim.files._axes import axes_of
from sslar_sim.files._names import BAYER_ORDERS
from sslar_sim.files._orientation import ORIENTATION_TAG, shown_size, upright
from sslar_sim.files._samples import (
    MAX_PIXELS,
    Samples,
    Scale,
    check_channel,
    check_size,
    decoding,
    from_channels,
    not_bayer,
    truncated,
)
from sslar_sim.files._tiff_stacks import Stack, as_unsigned, stack_of
from sslar_sim.settings.input import InputSettings
from sslar_sim.settings.run import MAX_FRAMES

_CFA_SIZE, _CFA_PATTERN, _ACTIVE_AREA = 33421, 33422, 50829
# After this many pages, the rest are taken to have the same share of thumbnails.
_SAMPLE_PAGES = 64
_MAX_SUBIFDS = 64


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    with decoding(path, "TIFF"), TiffFile(file) as tiff:
        if not (tiff.pages and tiff.pages.first.is_dng):
            return _read_pages(path, _frame_pages(path, tiff), settings)
        active_area = _checked_dng(path, tiff)
    from sslar_sim.files import _camera

    return _camera.read(path, active_area)


def write(path: Path, codes: np.ndarray, white: int) -> None:
    """A baseline 16-bit grey TIFF, with the codes in the low bits."""
    tags = [
        (pixels.MAX_SAMPLE_VALUE, "H", 1, white, False),
        (pixels.WHITE_LEVEL, "I", 1, white, False),
    ]
    tifffile.imwrite(
        path, codes, photometric="minisblack", software="sslar", metadata=None, extratags=tags
    )


def _read_pages(path: Path, pages: list[TiffPage], settings: InputSettings) -> Samples:
    first, stack = pages[0], stack_of(pages[0])
    count, notes = _frames_behind(path, first, stack) if len(pages) == 1 else (1, [])
    as_codes = _is_read_as_codes(path, first, settings.palette, notes)
    # A channel is a run of pages, or else a grey page's sample. Colours are chosen later.
    is_layered = stack.channels == 1 and first.samplesperpixel > 1 and not pixels.is_rgb(first)
    used = ["channel"] * (is_layered or stack.channels > 1)
    used += ["palette"] * (first.photometric in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.MINISWHITE))

    frames = []
    for page in pages:
        stored = pixels.stored_pixels(page, count)
        if is_layered and settings.channel:
            check_channel(path, settings.channel, page.samplesperpixel)
            stored = stored[..., settings.channel - 1, None]
        elif page is first and pixels.has_other_channels(page, stored):
            notes.append(
                f"{path} has {page.samplesperpixel} channels that are not colours or alpha, and "
                "the first was read. Choose one with --channel."
            )
        shown = pixels.shown_pixels(path, page, stored, as_codes=as_codes)
        frames += [upright(frame, _tag(page, ORIENTATION_TAG)) for frame in shown]
    values = np.stack(frames) if len(frames) > 1 else frames[0][None]

    if stack.channels > 1 and settings.channel:
        values = stack.of_channel(path, values, settings.channel)
    elif stack.channels > 1 and len(values) > 1:
        notes.append(
            f"{path} has {stack.channels} channels, and its {len(values)} pictures were all read "
            f"as frames. Choose a channel with --channel 1 to {stack.channels}."
        )
    if stack.doubt:
        notes.append(f"{path} {stack.doubt}. Its own pages were read as frames, in their order.")
    # tifffile saves an array of three or four frames like this unless it is told otherwise.
    if first.is_shaped and first.shaped[0] > 2 and pixels.is_rgb(first):
        notes.append(
            f"{path} was read as colour, as its tags say. If its {first.shaped[0]} planes are "
            "frames, save it with photometric='minisblack', or as .npy."
        )
    is_stack = len(values) > 1 and values.shape[-1] == 1 and stack.channels == 1
    if is_stack and len(settings.input_axes or "") == 3:
        axes = axes_of(path, values.shape[:3], settings)
        axes.check(path, settings.channel)
        samples = _scaled(path, first, axes.arranged(values), as_codes, has_alpha=False)
        used.append("input_axes")
    else:
        samples = replace(
            _scaled(path, first, values, as_codes), may_be_planes=is_stack and first.is_shaped
        )
    samples = replace(samples, bayer=_order_of(path, first), depth=stack.depth)
    return samples.noting(*notes, used=tuple(used))


def _scaled(
    path: Path, page: TiffPage, values: np.ndarray, as_codes: bool, *, has_alpha: bool = True
) -> Samples:
    stated, notes = pixels.stated_white(page), []
    if page.photometric == PHOTOMETRIC.PALETTE and not as_codes:
        stated = pixels.palette_of(page)[1]
    white = stated or pixels.largest(page)
    if values.dtype == np.int8 and values.min() < 0:
        (values, note), white = as_unsigned(path, values), 255
        notes.append(note)
    scale = Scale.STATED if stated or page.bitspersample % 8 else Scale.SAMPLE_TYPE
    samples = from_channels(values, scale, white) if has_alpha else Samples(values, scale, white)
    return samples.noting(*notes)


def _is_read_as_codes(path: Path, page: TiffPage, choice: str | None, notes: list[str]) -> bool:
    """ImageJ saves the table through which it displays a picture, and leaves the values alone."""
    if choice:
        return choice == "codes"
    if page.photometric == PHOTOMETRIC.MINISWHITE and page.is_imagej:
        notes.append(_palettes.shown_as_colours(path))
    if page.photometric != PHOTOMETRIC.PALETTE:
        return False
    colours, white = pixels.palette_of(page)
    colours = colours * (255 / white)
    is_table = _palettes.is_display_table(colours)
    if is_table and page.is_imagej:
        notes.append(
            f"{path} has a display palette from ImageJ, and the codes under it were read. Give "
            "--palette codes to confirm that, or --palette colours."
        )
    elif is_table or (page.is_imagej and not _palettes.is_plain_grey(colours)):
        notes.append(_palettes.shown_as_colours(path))
    return is_table and page.is_imagej


def _frames_behind(path: Path, page: TiffPage, stack: Stack) -> tuple[int, list[str]]:
    """ImageJ gives a large stack only one page header, and the frames follow one another."""
    if stack.count <= 1:
        return 1, []
    room = (page.parent.filehandle.size - page.dataoffsets[0]) // page.nbytes
    if not page.is_final or room < 2:
        return 1, [f"{path} describes {stack.count:,} frames, but holds only the first."]
    check_size(path, *_size_of(page), stack.count)
    if room < stack.count:
        raise truncated(path, f"it has {room:,} of its {stack.count:,} frames")
    return stack.count, []


def _frame_pages(path: Path, tiff: TiffFile) -> list[TiffPage]:
    pages: list[TiffPage] = []
    seen: set[int] = set()
    for entry in tiff.pages:
        page = entry.aspage()
        if page.offset in seen:
            raise ValueError("its pages form a loop")
        seen.add(page.offset)
        if len(seen) == _SAMPLE_PAGES and pages:
            _check_count(path, tiff, pages)
        page = _main_picture(page)
        if page.is_reduced or page.is_mask:
            continue
        pages.append(page)
        check_size(path, *_size_of(page), len(pages))
        pixels.check_data(path, page)
        if _layout_of(page) != _layout_of(pages[0]):
            raise InputError(
                f"{path} has pages that differ: page 1 is {_layout_of(pages[0])} and page "
                f"{len(pages)} is {_layout_of(page)}. Save them as separate files."
            )
    if not pages:
        raise truncated(path, "it has no full-size page")
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    if tiff.filehandle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize):
        raise truncated(path, f"the page after page {len(pages)} is missing")
    return pages


def _below(page: TiffPage) -> list[TiffPage]:
    return [entry.aspage() for entry in islice(page.pages or (), _MAX_SUBIFDS)]


def _main_picture(page: TiffPage) -> TiffPage:
    """TIFF/EP puts a preview on the page, and the sensor's picture in a SubIFD below it."""
    if page.photometric == PHOTOMETRIC.CFA and not page.is_reduced:
        return page
    full = [each for each in _below(page) if not (each.is_reduced or each.is_mask)]
    mosaics = [each for each in full if each.photometric == PHOTOMETRIC.CFA]
    return next(iter(mosaics or (full if page.is_reduced else ())), page)


def _check_count(path: Path, tiff: TiffFile, pages: list[TiffPage]) -> None:
    """Refuses too many pages by following their links, which is far quicker than reading them."""
    width, height = _size_of(pages[0])
    most = min(MAX_FRAMES, MAX_PIXELS // (width * height))
    try:
        tiff.pages[-(-most * (_SAMPLE_PAGES - 1) // len(pages)) + _SAMPLE_PAGES]
    except IndexError:
        return
    raise InputError(
        f"{path} has over {most:,} pages of {width}x{height}, which is the limit at that size. "
        "Use fewer or smaller frames."
    )


def _checked_dng(path: Path, tiff: TiffFile) -> tuple[int, ...] | None:
    """Its active area. LibRaw fills in for missing data, and allocates what a header claims."""
    first = tiff.pages.first
    for page in (first, *(entry.aspage() for entry in first.pages or ())):
        check_size(path, page.imagewidth, page.imagelength)
        pixels.check_data(path, page)
    return _main_picture(first).tags.valueof(_ACTIVE_AREA)


def _tag(page: TiffPage, code: int, default: object = None) -> Any:
    """A SubIFD leaves some tags to the first page."""
    above = page.parent.pages.first.tags.valueof(code, default) if page.is_subifd else default
    return page.tags.valueof(code, above)


def _order_of(path: Path, page: TiffPage) -> str | None:
    """The Bayer order of a TIFF/EP mosaic, as it is shown."""
    pattern = _tag(page, _CFA_PATTERN)
    if page.photometric != PHOTOMETRIC.CFA or pattern is None:
        return None
    order = "".join("rgb?"[min(colour, 3)] for colour in pattern)
    if order not in BAYER_ORDERS or _tag(page, _CFA_SIZE, (2, 2)) != (2, 2):
        raise not_bayer(path)
    # Which colour a flip brings to the corner depends on whether the sides are odd.
    cells = np.tile(np.reshape(list(order), (2, 2)), (2, 2))
    corners = cells[: 4 - page.imagelength % 2, : 4 - page.imagewidth % 2]
    return "".join(upright(corners, _tag(page, ORIENTATION_TAG))[:2, :2].flat)


def _size_of(page: TiffPage) -> tuple[int, int]:
    return shown_size(page.imagewidth, page.imagelength, _tag(page, ORIENTATION_TAG))


def _layout_of(page: TiffPage) -> str:
    width, height = _size_of(page)
    kind = "palette" if page.photometric == PHOTOMETRIC.PALETTE else page.dtype
    white = f", white {stated}" if (stated := pixels.stated_white(page)) else ""
    return f"{width}x{height} ({page.samplesperpixel} x {page.bitspersample} bits, {kind}{white})"
