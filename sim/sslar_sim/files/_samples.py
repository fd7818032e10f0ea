"""What every format's reader returns, and the checks that they share."""

import logging
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

import numpy as np

from sslar_hdl.config import MAX_HEIGHT, MAX_WIDTH
from sslar_sim.errors import InputError
from sslar_sim.settings.run import MAX_FRAMES

#: The most pixels in all the frames of one input. One frame of the largest size just fits.
MAX_PIXELS = 1 << 27


class Scale(Enum):
    """Where a file's white comes from, which decides what ``--input-bits`` does to it."""

    #: Only the sample type's largest value: the data may have fewer bits.
    SAMPLE_TYPE = auto()
    #: A tag, a packing or the file's name. The option overrides it.
    STATED = auto()
    #: A PGM's maxval, which the option does not override.
    MAXVAL = auto()
    #: Converter codes, unless the option gives them another depth.
    CODES = auto()
    #: Converter codes, whatever the option says.
    LEVELS = auto()


@dataclass(frozen=True)
class Samples:
    """A file's values, the right way up and not yet scaled.

    Attributes
    ----------
    values: (frames, rows, columns, planes), with one plane or with red, green and blue.
    white: the value of white and of an opaque pixel. ``CODES`` and ``LEVELS`` have none.
    alpha: (frames, rows, columns), where the file has transparency.
    depth: the bits that the file says its codes have, in samples that may be wider.
    used: the settings that the reader acted on, of those that suit only some files.
    may_be_planes: the frames are an axis of an array that does not say what the axis is.
    """

    values: np.ndarray
    scale: Scale
    white: int = 0
    alpha: np.ndarray | None = None
    bayer: str | None = None
    warnings: tuple[str, ...] = ()
    depth: int | None = None
    used: tuple[str, ...] = ()
    may_be_planes: bool = False

    def noting(self, *warnings: str, used: tuple[str, ...] = ()) -> "Samples":
        """These with more warnings, and more settings acted on."""
        return replace(self, warnings=(*self.warnings, *warnings), used=(*self.used, *used))


def from_channels(frames: np.ndarray, scale: Scale, white: int) -> Samples:
    """Samples from frames whose last axis is grey or RGB, each with or without alpha."""
    if frames.ndim == 3:
        frames = frames[..., None]
    if frames.shape[-1] in (2, 4):
        return Samples(frames[..., :-1], scale, white, alpha=frames[..., -1])
    return Samples(frames, scale, white)


def check_size(path: Path | str, width: int, height: int, frames: int = 1) -> None:
    """Refuses a size that no core takes. Readers call this before they allocate."""
    if min(width, height, frames) < 1:
        raise InputError(
            f"{path} holds no pixels ({frames} frames of {width}x{height}). Export it again."
        )
    if width > MAX_WIDTH or height > MAX_HEIGHT:
        raise InputError(
            f"{path} is {width}x{height}, and the limit is {MAX_WIDTH} columns by "
            f"{MAX_HEIGHT} rows. Crop or shrink it."
        )
    if frames > MAX_FRAMES:
        raise InputError(
            f"{path} makes {frames:,} frames, and the limit is {MAX_FRAMES:,}. Use fewer."
        )
    if width * height * frames > MAX_PIXELS:
        raise InputError(
            f"{path} makes {frames:,} frames of {width}x{height}, and the limit is "
            f"{MAX_PIXELS:,} pixels in all. Use fewer or smaller frames."
        )


def check_channel(path: Path, channel: int, count: int) -> None:
    """Refuses a channel that the file does not have."""
    if channel > count:
        raise InputError(f"{path} has {count} channels, so --channel must be 1 to {count}.")


def truncated(path: Path, detail: str) -> InputError:
    """The error for a file that ends early."""
    return InputError(f"{path} is truncated: {detail}. Copy or export it again.")


def not_bayer(path: Path) -> InputError:
    """The error for a colour filter that no core has."""
    return InputError(
        f"{path} has a colour filter that is not a 2x2 Bayer pattern. "
        "Develop it to a 16-bit TIFF first."
    )


def needs_extra(path: Path, kind: str, library: str, extra: str) -> InputError:
    """The error for a format whose library is not installed."""
    return InputError(
        f"{path} is {kind} file, which needs {library}. Install sslar with its `{extra}` extra."
    )


def inflates_beyond(stream: bytes, most: int) -> bool:
    """Whether zlib or gzip data holds over this many bytes. Libraries inflate it all to see."""
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
    while stream and most >= 0:
        most -= len(inflater.decompress(stream, 1 << 20))
        stream = inflater.unconsumed_tail
        if inflater.eof:
            stream = inflater.unused_data if inflater.unused_data.startswith(b"\x1f\x8b") else b""
            inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)
    return most < 0


@contextmanager
def _unlogged(name: str) -> Iterator[None]:
    """Libraries log damage and carry on. The readers stop instead, with one message."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger(name)
    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)


@contextmanager
def decoding(path: Path, kind: str) -> Iterator[None]:
    """Turns whatever a decoding library raises on a bad file into an :class:`InputError`."""
    try:
        with warnings.catch_warnings(), _unlogged("tifffile"), _unlogged("imagecodecs"):
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries document no closed set of exceptions.
        # LibRaw's messages are bytes.
        texts = (a.decode("latin-1") if isinstance(a, bytes) else str(a) for a in error.args)
        cause = " ".join(" ".join(texts).split())[:120] or type(error).__name__
        raise InputError(
            f"{path} is a truncated, damaged or unsupported {kind} file ({cause}). "
            "Copy or export it again."
        ) from None
