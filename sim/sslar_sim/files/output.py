"""Writes results so that a failure leaves earlier ones as they were."""

import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sslar_sim.errors import InputError
from sslar_sim.files import _netpbm
from sslar_sim.files._sequences import list_images
from sslar_sim.settings.run import OUT_FORMATS

#: The files that :func:`write_frames` can write.
FRAME_FILES = rf"frames\.npy|frame-\d{{4,}}\.(png|{'|'.join(OUT_FORMATS)})"

#: The files that make up the results of `sslar run` and `sslar capture`.
RESULT_FILES = (
    rf"{FRAME_FILES}|(lanes|interpolated|edges|woven|linear)\.npy|report\.(html|json)|waves\.vcd"
)


def check_folder(out: Path) -> None:
    """Refuses a folder that cannot be written, before any long work."""
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Choose another with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another folder with --out.")


def check_inputs(
    inputs: Iterable[str | os.PathLike[str]], out: Path, replaces: str = RESULT_FILES
) -> None:
    """Refuses an input that :func:`staged` would replace or remove."""
    for path in filter(os.path.exists, list_images(inputs)):
        # A link would be lost as surely as the file behind it, and some disks ignore letter case.
        for place in (Path(path), Path(os.path.realpath(path))):
            result = out / place.name.lower()
            if re.fullmatch(replaces, result.name) and _is_same_entry(place, result):
                raise InputError(f"The results would replace the input {path}. Give another --out.")


def _is_same_entry(first: Path, second: Path) -> bool:
    try:
        return first.parent.samefile(second.parent) and first.samefile(second)
    except OSError:
        return False


@contextmanager
def staged(out: Path, replaces: str = RESULT_FILES) -> Iterator[Path]:
    """A scratch folder whose files move into ``out`` if the block ends without an exception.

    Files in ``out`` whose names match ``replaces`` are earlier results. They are removed then, so
    that no frame of a longer run stays behind. All other files are left alone.
    """
    check_folder(out)
    made = [path for path in (out, *out.parents) if not path.exists()]
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=out))
        try:
            yield folder
            _publish(folder, out, replaces)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            for path in made:
                if not any(path.iterdir()):
                    path.rmdir()
    except OSError as error:
        raise InputError(
            f"Cannot write the results to {out}: {error.strerror or error}. "
            "Choose another folder with --out."
        ) from error


def _publish(folder: Path, out: Path, replaces: str) -> None:
    new = {path.name for path in folder.iterdir()}
    for name in new:
        if (out / name).is_dir():
            raise InputError(f"{out / name} is a folder. Move it, or choose another with --out.")
    with uninterrupted():
        for name in new:
            (folder / name).replace(out / name)
        for old in out.iterdir():
            if old.name not in new and re.fullmatch(replaces, old.name) and old.is_file():
                old.unlink()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C and SIGTERM back, so that neither leaves a mix of old and new results."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, frame: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def write_frames(
    folder: Path,
    frames: np.ndarray | Sequence[np.ndarray],
    bits: int | Sequence[int],
    formats: Iterable[str] = (),
) -> None:
    """Writes ``frames.npy`` with the exact codes, and an 8-bit PNG of each frame to look at.

    Each frame's exact codes also go into a file of each of the ``formats``, which states their
    white. ``bits`` is the word length, of all frames or of each.
    """
    from PIL import Image

    stack = np.asarray(frames, dtype=np.uint16)
    np.save(folder / "frames.npy", stack)
    writers = {name: _WRITERS[name] for name in formats}
    for index, length in enumerate(np.broadcast_to(bits, len(stack)).tolist()):
        frame, stem = stack[index], f"frame-{index:04d}"
        # zlib's usual level takes over twice the time, to save a tenth of the size.
        Image.fromarray(to_bytes(frame, length)).save(folder / f"{stem}.png", compress_level=3)
        for suffix, write in writers.items():
            write(folder / f"{stem}.{suffix}", frame, (1 << length) - 1)


def _write_tiff(path: Path, codes: np.ndarray, white: int) -> None:
    from sslar_sim.files import _tiff

    _tiff.write(path, codes, white)


_WRITERS = {"tiff": _write_tiff, "pgm": _netpbm.write}


def to_bytes(codes: np.ndarray, bits: int) -> np.ndarray:
    """Codes scaled so that the top one is 255."""
    white = (1 << bits) - 1
    table = np.round(np.arange(white + 1) * (255 / white)).astype(np.uint8)
    return table[np.minimum(codes, white)]
