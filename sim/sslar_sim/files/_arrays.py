"""Arrays of numbers, alone or among others in a container, whatever library finds them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files import _byte_views, _lists, _names
from sslar_sim.files._axes import axes_of
from sslar_sim.files._samples import Samples, Scale
from sslar_sim.settings.input import InputSettings

#: The most entries that are looked at in one container.
MAX_ENTRIES = 4096
_LISTED = 12


@dataclass(frozen=True)
class Entry:
    """An array that has not been read yet.

    Attributes
    ----------
    dtype: ``None`` for what is no array of real numbers.
    load: reads the values, in this shape.
    refusal: why it must not be read, as the end of a sentence that begins with its name.
    """

    name: str
    shape: tuple[int, ...] = ()
    dtype: np.dtype | None = None
    load: Callable[[], np.ndarray] = lambda: np.empty(0)
    refusal: str | None = None

    @property
    def sides(self) -> int:
        """How many axes are longer than 1, if it holds numbers."""
        is_numeric = self.dtype is not None and self.dtype.kind in "buif"
        return sum(length > 1 for length in self.shape) if is_numeric else -1

    def __str__(self) -> str:
        shape = "x".join(map(str, self.shape)) or "one value"
        about = shape if self.sides >= 0 else (self.refusal or "no numbers").partition(",")[0]
        return f"{self.name[:80]!r} ({about})"


def too_many_entries(path: Path) -> InputError:
    return InputError(
        f"{path} has over {MAX_ENTRIES:,} entries, which is the limit. Save frames as one array."
    )


def chosen(path: Path, entries: Sequence[Entry], wanted: str | None) -> Entry:
    """The entry with this name, or else the only one that can be a picture."""
    pictures = [each for each in entries if each.sides > 1 or each.refusal]
    if wanted is None:
        found = pictures or [each for each in entries if each.sides > 0]
    else:
        # A name may leave out its groups, and FITS does not mind the letter case.
        name = wanted.strip("/")
        found = [each for each in entries if each.name == name] or [
            each for each in entries if f"/{each.name.lower()}".endswith(f"/{name.lower()}")
        ]
    if len(found) == 1:
        [entry] = found
        if entry.refusal or entry.sides < 0:
            reason = entry.refusal or "holds no real numbers. Save integers or floats."
            raise InputError(f"In {path}, {entry.name[:80]!r} {reason}")
        return entry

    shown = found or pictures or entries
    more = f" and {len(shown) - _LISTED} more" if len(shown) > _LISTED else ""
    listed = ", ".join(map(str, shown[:_LISTED])) + more or "nothing"
    if found:
        raise InputError(f"{path} has several arrays: {listed}. Choose one with --array NAME.")
    if wanted is not None:
        raise InputError(f"{path} has no array {wanted[:80]!r}. It has {listed}. Check --array.")
    raise InputError(f"{path} holds no picture, but {listed}. Save one as an array of numbers.")


def read_entry(
    path: Path, entry: Entry, settings: InputSettings, scale: Scale, *, frames_last: bool = False
) -> Samples:
    """The entry as frames. Its size is checked before it is loaded."""
    shape, is_bytes = entry.shape, entry.dtype == np.uint8
    if is_bytes and shape and (name := _byte_views.buffer_format(path, shape, settings)):
        _byte_views.size_of_buffer(path, shape, name, settings)
        return _byte_views.unpacked(path, entry.load(), name, settings)

    size = settings.raw_size or (_names.sure_size_in(path) if len(shape) == 1 else None)
    if entry.sides == 1 and size and size != shape[:-3:-1]:
        _lists.count_frames(path, math.prod(shape), size, settings.raw_frames)
        return _lists.as_frames(path, _numbers(entry.load()).ravel(), size, settings, scale)

    axes = axes_of(path, shape, settings, frames_last=frames_last)
    axes.check(path, settings.channel)
    array = _numbers(entry.load())
    is_told = axes.letters == settings.input_axes
    notes = [axes.doubt] if axes.doubt else []
    if is_bytes and not is_told and settings.raw_format != "u8":
        notes += _byte_views.doubts_of_bytes(path, array)
    if axes.letters == "yx" and not is_told and _lists.is_grid(array.reshape(axes.shape)):
        notes.append(
            f"{path} was read as a picture 3 wide, but looks like a list of x, y and value. If "
            "it is, save it as CSV, or as an array of rows and columns."
        )
    samples = Samples(
        axes.arranged(array), scale, may_be_planes=axes.letters == "tyx" and not is_told
    )
    return samples.noting(
        *notes,
        used=("input_axes",) * is_told
        + ("raw_format",) * (is_bytes and settings.raw_format == "u8"),
    )


def read_codes(
    path: Path, entries: Sequence[Entry], settings: InputSettings, *, frames_last: bool = False
) -> Samples:
    """The chosen entry of a container that says nothing of depth, so that it holds codes."""
    entry = chosen(path, entries, settings.array)
    samples = read_entry(path, entry, settings, Scale.CODES, frames_last=frames_last)
    samples = replace(samples, values=whole_if_can_be(samples.values))
    return replace(samples, depth=_names.sure_depth_in(path)).noting(used=("array",))


def whole_if_can_be(values: np.ndarray) -> np.ndarray:
    """MATLAB and many scripts keep a sensor's codes as floats."""
    if values.dtype.kind != "f" or not 0 <= values.min().item() <= values.max().item() < 1 << 16:
        return values
    codes = values.astype(np.uint16)
    return codes if all(map(np.array_equal, codes, values)) else values


def _numbers(array: np.ndarray) -> np.ndarray:
    return array.view(np.uint8) if array.dtype.kind == "b" else array
