"""Why a dump does not fit its size and format, and what would."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from sslar_sim.errors import InputError
from sslar_sim.files._dump import Dump, Layout
from sslar_sim.files._packings import PACKINGS
from sslar_sim.files._samples import MAX_PIXELS


def either(choices: Iterable[object]) -> str:
    return " or ".join(map(str, choices))


def wrong_length(path: Path, dump: Dump, possible: list[str], frames: int | None) -> InputError:
    size = f"{dump.width}x{dump.height}"
    usual = [layout for name in possible for layout in dump.frame_layouts(name)[:1]]
    if not usual:
        row = min(PACKINGS[name].least_bytes(dump.width) for name in possible)
        return InputError(
            f"{path} needs {row} bytes a row at {size} in {either(possible)}, but "
            f"--raw-stride is {dump.stride}. Give the stride in bytes, padding included."
        )
    needs = either(f"{layout.pitch} in {layout.name}" for layout in usual)
    cause = f"{path} has {dump.length} bytes, but {size} needs {needs}"
    if frames:
        return InputError(f"{cause} for each of {frames} frames. Check --raw-frames.")

    tight = replace(dump, stride=None)
    judged = usual if dump.length <= 8 * MAX_PIXELS else []
    padded = [each for layout in judged if (each := tight.with_padded_rows(layout.name))]
    remedies = [_padded_rows(layout, len(usual) > 1) for layout in padded]
    formats = tight.filling(PACKINGS, 1)
    if formats := [each for each in formats if not padded or tight.shows_a_picture(each)]:
        unpadded = " without --raw-stride" if dump.stride else ""
        remedies.append(f"--raw-format {either(formats)}{unpadded}")
    for layout in judged:
        rows, rest = divmod(dump.length, layout.stride or dump.length + 1)
        if not rest and dump.height < rows < 2 * dump.height and dump.shows_a_picture(layout):
            named = f"--raw-format {layout.name} " if len(usual) > 1 else ""
            remedies.append(
                f"{named}--raw-frames 1, if the last {rows - dump.height} of its {rows} rows are "
                "padding"
            )
    if remedies:
        return InputError(
            f"{cause}. It would fit {'; or '.join(remedies)}. If it has a header, cut that off."
        )
    return InputError(
        f"{cause}. No format fits that size. Check --raw-size, and that the file is whole and "
        "has no header. If padding follows each row or each frame, give --raw-stride or "
        "--raw-frames."
    )


def not_frames(path: Path, frames: Layout, padded: Layout) -> InputError:
    return InputError(
        f"{path} has the length of {frames.frames} frames in {frames.name}, but its rows seem to "
        f"lie {padded.stride} bytes apart. Give {_padded_rows(padded, False)}, or check "
        f"--raw-size. If it does hold {frames.frames} frames, give --raw-frames {frames.frames}."
    )


def too_deep(path: Path, dump: Dump, layout: Layout, depth: int, most: int) -> InputError:
    cause = f"{path} has values beyond {depth} bits as {layout.name}, up to {most}"
    packed = dump.with_padded_rows(f"mipi{depth}") if f"mipi{depth}" in PACKINGS else None
    return InputError(
        f"{cause}. Give its depth with --input-bits, with --input-align high if the codes lie in "
        f"the high bits{f'; or {_padded_rows(packed, True)}' if packed else ''}."
    )


def _padded_rows(layout: Layout, with_format: bool) -> str:
    named = f"--raw-format {layout.name} " if with_format else ""
    frames = f" in {layout.frames} frames" if layout.frames > 1 else ""
    return f"{named}--raw-stride {layout.stride}, if rows are padded{frames}"
