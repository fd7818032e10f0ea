"""What a name such as ``x_2592x1536_8bit_GRBG.raw`` says about a file."""

import re
from pathlib import Path

from sslar_sim.errors import InputError
from sslar_sim.settings.input import RAW_FORMATS

BAYER_ORDERS = ("rggb", "grbg", "gbrg", "bggr")

_ORDER = "|".join(BAYER_ORDERS)


def size_in(path: Path) -> tuple[int, int] | None:
    found = _one(path, r"(?<![0-9])([1-9][0-9]*[x×][1-9][0-9]*)", "Give --raw-size.")
    if found is None:
        return None
    width, height = re.split("[x×]", found)
    return int(width), int(height)


def depth_in(path: Path) -> int | None:
    """From ``12bit``, ``12-bits``, ``raw12`` or ``RGGB12``."""
    spelt = r"(?<![0-9x×])([1-9]|1[0-6])[-_ ]?(?:bits?|bpp)(?![a-z])"
    suffixed = rf"(?:raw|{_ORDER})(8|1[0246])(?![0-9x×])"
    remedy = "Give --input-bits."
    found = _one(path, spelt, remedy) or _one(path, suffixed, remedy)
    return int(found) if found else None


def format_in(path: Path) -> str | None:
    pattern = rf"(?<![a-z])({'|'.join(RAW_FORMATS)})(?![a-z0-9])"
    return _one(path, pattern, "Give --raw-format.")


def bayer_in(path: Path) -> str | None:
    # Video4Linux writes SRGGB10, and GenICam users write BayerRGGB.
    return _one(path, rf"(?<![a-z])(?:s|bayer)?({_ORDER})(?![a-z])", "Rename the file.")


def _one(path: Path, pattern: str, remedy: str) -> str | None:
    found = sorted(set(re.findall(pattern, path.name.lower())))
    if len(found) > 1:
        raise InputError(f"The name of {path} says both {found[0]} and {found[1]}. {remedy}")
    return found[0] if found else None
