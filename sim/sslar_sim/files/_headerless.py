"""Headerless sensor dumps, whose layout comes from options, from the name and from the length."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files import _names
from sslar_sim.files._dump import Dump, Layout
from sslar_sim.files._dump_advice import either, not_frames, too_deep, wrong_length
from sslar_sim.files._evidence import fit_of, is_varied
from sslar_sim.files._packings import PACKINGS
from sslar_sim.files._samples import Samples, Scale, check_size
from sslar_sim.settings.input import InputSettings

_USED = ("raw_size", "raw_format", "raw_stride", "raw_frames")
#: The formats that a depth suggests, and then the rarer ones. Each stands for all of its length.
_BY_DEPTH = {
    None: (["u8", "u16le", "mipi10", "mipi12"], ["mipi14"]),
    8: (["u8"], []),
    10: (["u16le", "mipi10"], ["mono10packed"]),
    12: (["u16le", "mipi12"], []),
    14: (["u16le"], ["mipi14"]),
}
_OTHER_ORDER = {"u16le": "u16be", "u16be": "u16le"}


def is_one_frame(path: Path, file: BinaryIO, settings: InputSettings) -> bool:
    """Whether the file has just the length of a frame of the size that is given or named."""
    size = settings.raw_size or _names.size_in(path)
    names = [settings.raw_format] if settings.raw_format in PACKINGS else PACKINGS
    return bool(size and Dump(file, *size, settings.raw_stride).filling(names, 1))


def read(path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    notes = _doubts_of_name(path, file, settings)
    size = settings.raw_size or _names.size_in(path)
    if size is None:
        raise InputError(
            f"{path} has no header and no size in its name. "
            "Give --raw-size WxH and --raw-format, such as --raw-size 1920x1080 --raw-format u16le."
        )
    check_size(path, *size)
    dump = Dump(file, *size, settings.raw_stride)
    # A packing that the user chose has a depth of its own, whatever the name says.
    is_packed = settings.raw_format and PACKINGS[settings.raw_format].is_packed
    depth = settings.input_bits or (None if is_packed else _names.depth_in(path))
    stated = settings.raw_format or _names.format_in(path)
    if named := _cameras_format(path, dump):
        stated, depth = stated or named.packing, depth or (None if is_packed else named.depth)

    layout = _layout_of(path, dump, stated, depth, settings.raw_frames)
    check_size(path, *size, layout.frames)
    values = dump.pixels(layout)
    is_sure = bool(stated) or layout.name == "u8"
    if layout.name in _OTHER_ORDER:
        fits = [fit_of(each, depth) if depth else 0 for each in (values, values.byteswap())]
        if depth == 16 and is_varied(values):
            # Any words have 16 bits, but a sensor's codes seldom fill them.
            fits = [min(fit_of(each, 14), 1) for each in (values, values.byteswap())]
        if not stated and fits[0] < fits[1]:
            layout, values, fits = replace(layout, name="u16be"), values.byteswap(), fits[::-1]
        is_sure |= layout.name == "u16le" and fits[0] > fits[1]
        is_beyond = depth and depth < 16 and not fits[0] and settings.input_align != "high"
        notes += _doubts_of_order(path, layout, values, depth if is_beyond else None) * bool(stated)
        if depth and is_beyond and not settings.input_bits:
            raise too_deep(path, dump, layout, depth, int(values.max()))
    notes += _doubts_of_layout(path, dump, layout, depth, settings.raw_frames, is_sure, bool(notes))

    bayer, most = named.bayer if named else None, PACKINGS[layout.name].depth
    scale = Scale.SAMPLE_TYPE if most == 16 else Scale.STATED
    white = (1 << (most if most == 16 else min(depth or most, most))) - 1
    samples = Samples(values[..., None], scale, white, bayer=bayer, depth=depth)
    return samples.noting(*notes, used=_USED)


def _doubts_of_name(path: Path, file: BinaryIO, settings: InputSettings) -> list[str]:
    """A name that rules the file out is a refusal, unless the user has chosen a format."""
    doubt = _names.undecodable_in(path)
    is_refused = bool(doubt)
    if not doubt and (colour := _names.colour_format_in(path)):
        is_refused = not is_one_frame(path, file, settings)
        doubt = (
            f"The name of {path} says {colour}, which has several values to a pixel, but a dump "
            "is read as one value to a pixel. Save a colour picture as PNG or TIFF."
        )
    if is_refused and not settings.raw_format:
        raise InputError(doubt)
    return [doubt] if doubt else []


def _cameras_format(path: Path, dump: Dump) -> _names.PixelFormat | None:
    """The name's format. Capture programs convert a frame, and still name it after the camera's."""
    named = _names.pixel_format_in(path) or _names.short_format_in(path)
    if named is None or named.depth == 8 or named.packing in _OTHER_ORDER:
        return named
    if not dump.stride and dump.filling(["u8"], 1):
        return None
    words = dump.filling(["u16le"], 1) if not (named.packing and dump.stride) else []
    if words and _holds_words(dump, words[0], named.depth):
        return replace(named, packing=None)
    return None if words and not named.packing else named


def _holds_words(dump: Dump, layout: Layout, depth: int) -> bool:
    words = dump.sample(layout)
    return bool(fit_of(words, depth) or fit_of(words.byteswap(), depth))


def _layout_of(
    path: Path, dump: Dump, stated: str | None, depth: int | None, frames: int | None
) -> Layout:
    """The one layout that suits the file's length. One frame is likelier than several."""
    usual, rare = (
        ([stated], []) if stated else _BY_DEPTH.get(depth and max(depth, 8), (["u16le"], []))
    )
    fitting = dump.filling(usual, frames or 1) or dump.filling(rare, frames or 1)
    if not fitting:
        fitting = dump.padded(usual, frames) if frames else dump.filling(usual + rare)
        if len(fitting) > 1 and depth and fitting[0].name == "u16le":
            fitting = fitting[:1] if _holds_words(dump, fitting[0], depth) else fitting[1:]
    # With the format and the stride both known, whole rows after a frame can only be padding.
    if not (fitting or frames) and stated and dump.stride and dump.length % dump.stride == 0:
        fitting = dump.padded(usual, 1) * (dump.length < 2 * dump.stride * dump.height)
    if not fitting:
        raise wrong_length(path, dump, usual, frames)
    if len(fitting) > 1:
        others = (each for layout in fitting for each in _rivals(dump, layout, depth))
        raise InputError(
            f"{path} could be {either(dict.fromkeys([*fitting, *others]))} at "
            f"{dump.width}x{dump.height}. Give --raw-format."
        )
    [layout] = fitting
    if layout.frames > 1 and not (frames or dump.stride):
        check_size(path, dump.width, dump.height, layout.frames)
        if padded := dump.with_padded_rows(layout.name, layout):
            raise not_frames(path, layout, padded)
    return layout


def _rivals(dump: Dump, layout: Layout, depth: int | None) -> list[Layout]:
    """The other formats whose pixels take as many bytes, and which can have this depth."""
    own = PACKINGS[layout.name]
    names = (
        name
        for name, packing in PACKINGS.items()
        if packing.size * len(own.group) == own.size * len(packing.group)
        and (not depth or packing.depth == own.depth)
        and name != layout.name
    )
    return dump.filling(names, layout.frames)


def _doubts_of_order(
    path: Path, layout: Layout, values: np.ndarray, beyond: int | None
) -> list[str]:
    """``beyond`` is a depth that the values should have, and do not."""
    swapped, other = int(values.byteswap().max()), _OTHER_ORDER[layout.name]
    depth = beyond or 12
    if not int(values.max()) >> depth > 0 == swapped >> depth or swapped <= 255:
        return []
    doubt = f"would fit in {depth} bits with its bytes exchanged. Try --raw-format {other}."
    if beyond:
        raise InputError(f"{path} has values beyond {depth} bits as {layout.name}, but {doubt}")
    return [f"{path} was read as {layout.name}, but {doubt}"]


def _doubts_of_layout(
    path: Path,
    dump: Dump,
    layout: Layout,
    depth: int | None,
    frames: int | None,
    is_sure: bool,
    is_doubted: bool,
) -> list[str]:
    notes = []
    rivals = _rivals(dump, layout, depth)
    better = None if is_doubted else dump.smoother_than(layout, rivals)
    hint = f" It looks far more like a picture with --raw-format {better.name}." if better else ""
    if not is_sure:
        rivals += [] if depth else [each for each in dump.filling(["u8"]) if each.frames > 1]
        others = f" Its length also fits {either(rivals)}." if rivals else ""
        notes.append(
            f"{path} was read as {layout.name}. Give --raw-format to confirm or change that."
            f"{others}{hint}"
        )
    elif better:
        notes.append(f"{path} was read as {layout.name}.{hint}")
    if frames:
        return notes
    if layout.frames > 1:
        single = dump.filling(PACKINGS, 1)
        others = f" Its length also fits one frame in {either(single)}." if single else ""
        notes.append(
            f"{path} was read as {layout.frames} frames of {dump.width}x{dump.height} in "
            f"{layout.name}. Give --raw-frames to confirm or change that.{others}"
        )
    elif layout.stride and (spare := layout.pitch // layout.stride - dump.height) > 0:
        notes.append(
            f"{path} has {spare} rows after its {dump.height}, which were skipped as padding. Give "
            f"--raw-frames 1 to confirm that, or --raw-size {dump.width}x{dump.height + spare}."
        )
    return notes
