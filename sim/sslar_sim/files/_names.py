"""What a name such as ``x_2592x1536_8bit_GRBG.raw`` or ``x_BayerRG12p.raw`` says about a file."""

import re
from dataclasses import dataclass
from pathlib import Path

from sslar_sim.errors import InputError
from sslar_sim.files._packings import PACKINGS

BAYER_ORDERS = ("rggb", "grbg", "gbrg", "bggr")

_ORDER = "|".join(BAYER_ORDERS)
_BY_FIRST_ROW = {order[:2]: order for order in BAYER_ORDERS}
_FIRST_ROW = rf"bayer[-_ ]?({'|'.join(_BY_FIRST_ROW)})"
_DEPTH = r"(8|1[0246])(?![0-9x×])"
# A number after "mono_" is more often a frame's than a depth, so it needs a packing behind it.
_GENICAM = (
    rf"(?:mono(?:[-_ ](?=1[024][-_ ]?p))?|bayer[-_ ]?(?:rg|gr|gb|bg)[-_ ]?){_DEPTH}"
    r"(?:[-_ ]?(p|packed|pmsb|packedmsb))?(?![a-z])"
)
_LINUX = rf"(?<![a-z])(?:s?(?:{_ORDER})|y(?=1[024][pb])){_DEPTH}(p|bpack|b)(?![a-z])"
_LIBCAMERA = r"(1[024])[-_ ]?csi2p(?![a-z])"
_WORDS = rf"(?<![a-z])(?:gr[ae]y|y|{_ORDER})(1[0246])_?([lb]e)(?![a-z])"
_ENDINGS = {"p": "mono{}p", "packed": "mono{}packed", "pmsb": "msb{}", "packedmsb": "msb{}"}
_COMPRESSED = r"pisp[-_ ]?comp[0-9]?|(?<![a-z])(?:dpcm[0-9]*|alaw8|pc[12][rgbm](?![a-z0-9]))"
_COLOUR = (
    r"(?<![a-z])(?:yuyv|uyvy|yvyu|vyuy|nv(?:12|21|16|61)|(?:yuv|yvu|ycbcr)_?4[0-4]{2}|i420"
    r"|[ax]?(?:rgb|bgr)[ax]?(?:8888|888|565|161616|24|32|48|8|1[026]))(?![0-9x×])"
)


@dataclass(frozen=True)
class PixelFormat:
    """What a camera interface's name for a format says."""

    depth: int
    packing: str | None = None
    bayer: str | None = None


def _four_character_codes() -> dict[str, PixelFormat]:
    """Video4Linux's, in which the letter case matters."""
    codes = {"BA81": PixelFormat(8, None, "bggr"), "BYR2": PixelFormat(16, None, "bggr")}
    for order, letter in zip(BAYER_ORDERS, "RgGB", strict=True):
        for depth in (10, 12, 14, 16):
            start = "BA" if order == "grbg" and depth < 14 else order[:2].upper()
            codes[f"{start}{depth}"] = PixelFormat(depth, None, order)
        for depth, end in ((10, "AA"), (12, "CC"), (14, "EE")):
            codes[f"p{letter}{end}"] = PixelFormat(depth, f"mipi{depth}", order)
    greys = {f"{start}{depth}": PixelFormat(depth) for start in "YR" for depth in range(8, 17, 2)}
    return codes | greys


_SHORT_NAMES = _four_character_codes()


def size_in(path: Path) -> tuple[int, int] | None:
    # libcamera names a sensor's mode SRGGB10_1X10, which is a bus width and no size.
    pattern = r"(?<![0-9])([1-9][0-9]*[x×][1-9][0-9]*)"
    name = re.sub(r"(?<=[rgby])(8|1[0246])_1x\1(?![0-9])", r"\1", path.name.lower())
    found = _one(path, pattern, "Give --raw-size.", name)
    if found is None:
        return None
    width, height = re.split("[x×]", found)
    return int(width), int(height)


def sure_size_in(path: Path) -> tuple[int, int] | None:
    """The size, for a file that can be read without one. A name with two says nothing."""
    try:
        return size_in(path)
    except InputError:
        return None


def depth_in(path: Path) -> int | None:
    """From ``12bit``, ``12-bits``, ``raw12`` or ``RGGB12``."""
    spelt = r"(?<![0-9x×])([1-9]|1[0-6])[-_ ]?(?:bits?|bpp)(?![a-z])"
    suffixed = rf"(?:raw|{_ORDER}){_DEPTH}"
    remedy = "Give --input-bits."
    found = _one(path, spelt, remedy) or _one(path, suffixed, remedy)
    return int(found) if found else None


def sure_depth_in(path: Path) -> int | None:
    """Any depth, for a file that can be read without one. A name with two says nothing."""
    named = pixel_format_in(path)
    try:
        return depth_in(path) or (named.depth if named else None)
    except InputError:
        return None


def format_in(path: Path) -> str | None:
    """One of our own names for a format, other than those that cameras use too."""
    ours = (name for name in PACKINGS if not name.startswith(("mono", "msb")))
    return _one(path, rf"(?<![a-z])({'|'.join(ours)})(?![a-z0-9])", "Give --raw-format.")


def pixel_format_in(path: Path) -> PixelFormat | None:
    """GenICam's, Video4Linux's, libcamera's or FFmpeg's name for a format, if there is just one."""
    name = path.name.lower()
    found = {(bits, _ENDINGS.get(end, "")) for bits, end in re.findall(_GENICAM, name)}
    found |= {(bits, "mipi{}" if end == "p" else "msb{}") for bits, end in re.findall(_LINUX, name)}
    found |= {(bits, "mipi{}") for bits in re.findall(_LIBCAMERA, name)}
    found |= {(bits, f"u16{order}") for bits, order in re.findall(_WORDS, name)}
    found |= {(bits, "msb{}") for bits in re.findall(r"(?<![a-z])msb(1[024])(?![a-z0-9])", name)}
    found -= {(bits, "") for bits, packing in found if packing}
    if len(found) != 1:
        return None
    [(bits, packing)] = found
    return PixelFormat(
        int(bits), packing.format(bits) if packing.format(bits) in PACKINGS else None
    )


def short_format_in(path: Path) -> PixelFormat | None:
    """From ``Y12``, ``R10`` or ``pRAA``, which are so short that they may mean something else."""
    found = {_SHORT_NAMES.get(word) for word in re.split("[^A-Za-z0-9]", path.name)} - {None}
    is_position = re.search(r"(?<![A-Za-z0-9])[XC][0-9]", path.name)
    return found.pop() if len(found) == 1 and not is_position else None


def bayer_in(path: Path) -> str | None:
    # Video4Linux writes SRGGB10, and GenICam names only the first row: BayerRG10.
    remedy = "Rename the file."
    order = _one(path, rf"(?<![a-z])(?:s|bayer)?({_ORDER})(?![a-z])", remedy)
    return order or _BY_FIRST_ROW.get(_one(path, rf"{_FIRST_ROW}(?![a-z])", remedy) or "")


def moved_order(order: str, across: int, down: int) -> str:
    """The Bayer order that is seen from so many pixels further across and down."""
    return "".join(order[place ^ across % 2 ^ down % 2 * 2] for place in range(4))


def undecodable_in(path: Path) -> str | None:
    """Why the bytes are no pixels to us, if the name says that, and what to do about it."""
    if found := re.search(_COMPRESSED, path.name, re.IGNORECASE):
        return (
            f"The name of {path} says {found[0]}, which is compressed: its bytes are not pixels. "
            "Capture it again in an uncompressed format, such as SRGGB16, or save it as DNG."
        )
    if re.search(r"(?<![a-z])ipu3(?![0-9])", path.name.lower()):
        return f"The name of {path} says IPU3, a packing that sslar lacks. Unpack it to 16 bits."
    return None


def colour_format_in(path: Path) -> str | None:
    """Such as ``YUYV`` or ``RGB888``: a developed picture, with several values to a pixel."""
    found = re.search(_COLOUR, path.name, re.IGNORECASE)
    return found[0] if found else None


def _one(path: Path, pattern: str, remedy: str, name: str | None = None) -> str | None:
    found = sorted(set(re.findall(pattern, name or path.name.lower())))
    if len(found) > 1:
        raise InputError(f"The name of {path} says both {found[0]} and {found[1]}. {remedy}")
    return found[0] if found else None
