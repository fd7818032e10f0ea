"""Picks a file's reader. Each is imported when it is needed, to keep start-up short."""

import re
from pathlib import Path
from typing import BinaryIO

from sslar_sim._reading.opening import length_of, opened
from sslar_sim.errors import InputError
from sslar_sim.files import _names
from sslar_sim.files._samples import Samples
from sslar_sim.settings.input import InputSettings
from sslar_sim.settings.options import flag_of

_HEADERLESS = r"raw[0-9]*|bin|gr[ae]y|bayer"
_CAMERA = r"3fr|arw|cr[23w]|dcr|erf|iiq|kdc|mos|mrw|nef|nrw|orf|pef|raf|rw[2l]|srw"
_WITH_HEADER = r"png|tiff?|dng|jpe?g|bmp|p[gpn]m|npy"
_CONTAINERS = r"npz|fits?|fts|fz"
_HDF5 = r"h5|hdf5?|he5|nxs"
_MEMORY = r"hex|v?mem|mem[hb]|vmh|coe|mif"
#: The suffixes of tables, which may as well be notes, and those of all other pictures.
TABLE_SUFFIX = re.compile(r"\.(csv|tsv|txt)", re.IGNORECASE)
PICTURE_SUFFIX = re.compile(
    rf"\.({_HEADERLESS}|{_CAMERA}|{_WITH_HEADER}|{_CONTAINERS}|{_HDF5}|{_MEMORY}|mat|ser|stk|dat)",
    re.IGNORECASE,
)

_HEAD_BYTES = 4096
#: Marks that are too long to be a dump's first pixels. Panasonic names its own files .raw.
_LONG_MARKS = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "NumPy": rb"\x93NUMPY",
    "camera raw": rb"IIU\0\x08\0\0\0",
    "FITS": rb"SIMPLE  =",
    "SER": rb"LUCAM-RECORDER",
    "MATLAB 7.3": rb"MATLAB 7\.3",
    "MATLAB": rb"MATLAB [5-7]\.0|MATLAB 5",
    "HDF5": rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n",
}
_SHORT_MARKS = {
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "JPEG": rb"\xff\xd8\xff",
    "BMP": rb"BM",
    "PGM": rb"(\xef\xbb\xbf)?P[2356]([\s#]|$)",
    "UTF-16 PGM": rb"(\xff\xfe|\xfe\xff\0)P\0[23]\0",
    "ZIP": rb"PK(\x03\x04|\x05\x06)",
    "gzip": rb"\x1f\x8b\x08[\0-\x1f]",
    "bzip2": rb"BZh[1-9]1AY",
    "xz": rb"\xfd7zXZ\0",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "LZ4": rb"\x04\x22\x4d\x18",
    "7-Zip": rb"7z\xbc\xaf\x27\x1c",
    "GIF": rb"GIF8[79]a",
    "WebP or AVI": rb"RIFF....(WEBP|AVI )",
}
#: What must follow the shortest marks before a dump is taken for something else.
_FULLER_MARKS = {
    "JPEG": rb"...[\xdb\xe0-\xee]\0",
    "BMP": rb".{6}\0{4}....[\x0c\x28\x34\x38\x6c\x7c]\0\0\0",
    "PGM": rb"P.\s+(#|[0-9]+\s+[0-9]+\s)",
}
_TEXT = re.compile(
    r"(?:[0-9a-fA-FxXzZ_@.,;\s]++|(?://|#)[^\n]*+|/\*.*?(?:\*/|\Z)|/\Z)++", re.DOTALL
)
#: The settings that suit only some files.
_OPTIONAL = ("raw_size", "raw_format", "raw_stride", "raw_frames", "input_axes", "array", "palette")


def read_samples(path: Path, settings: InputSettings) -> Samples:
    with opened(path) as file:
        head = file.read(_HEAD_BYTES)
        if not head:
            raise InputError(f"{path} is empty. Copy or export it again.")
        kind, notes = _kind_of(path, file, head, settings)
        file.seek(0)
        samples = _read(kind, path, file, settings).noting(*notes)
    idle = [name for name in _OPTIONAL if getattr(settings, name) and name not in samples.used]
    if not idle:
        return samples
    flags = " and ".join(map(flag_of, idle))
    return samples.noting(f"{path} was read as a {kind} file, so {flags} had no effect on it.")


def _kind_of(
    path: Path, file: BinaryIO, head: bytes, settings: InputSettings
) -> tuple[str, list[str]]:
    """The file's format, and any doubt about it."""

    def marked(marks: dict[str, bytes]) -> str | None:
        return next((kind for kind, mark in marks.items() if re.match(mark, head, re.DOTALL)), None)

    def has_suffix(pattern: str) -> bool:
        return bool(re.fullmatch(rf"\.({pattern})", path.suffix.lower()))

    if kind := marked(_LONG_MARKS) or ("camera raw" if has_suffix(_CAMERA) else None):
        return kind, []
    short = marked(_SHORT_MARKS)
    is_table = bool(TABLE_SUFFIX.fullmatch(path.suffix)) and not re.match(rb"P[23]\s", head)
    text = _text_in(head)
    is_binary = re.search("[\x01-\x08\x0e-\x19]", text) or text.count("\ufffd") > len(text) // 4
    if is_table or (has_suffix(_MEMORY) and not (is_binary and settings.raw_size)):
        return _kind_of_text(head, settings, is_memory=not is_table), []
    is_dump = has_suffix(_HEADERLESS)
    # The short marks could be a dump's first pixels.
    if short and not is_dump and short in ("TIFF", "JPEG", "BMP", "PGM", "UTF-16 PGM"):
        return short, []
    if short and not re.match(_FULLER_MARKS.get(short, b""), head, re.DOTALL):
        short = None
    if not short and (
        has_suffix(_WITH_HEADER) or (has_suffix(_CONTAINERS) and not settings.raw_size)
    ):
        raise InputError(
            f"{path} is not an image: it does not begin as a {path.suffix.lower()} file does. "
            "Copy or export it again."
        )
    if settings.raw_format in ("readmemh", "readmemb", "decimal"):
        return short or _kind_of_text(head, settings), []

    if (
        not short
        and len(text) > 16
        and "\n" in text
        and re.search("[0-9]", text)
        and _TEXT.fullmatch(text)
    ):
        short = _kind_of_text(head, settings)
    if has_suffix(f"{_HDF5}|mat|ser") and not (short or settings.raw_size):
        return {".mat": "MATLAB 4", ".ser": "SER"}.get(path.suffix.lower(), "HDF5"), []
    if is_dump or settings.raw_size or (settings.raw_format and _names.size_in(path)):
        from sslar_sim.files._headerless import is_one_frame

        if short and not is_one_frame(path, file, settings):
            return short, []
        doubt = (
            f"{path} was read as headerless pixels, but it begins as a {short} file does. If it "
            "is one, give it that format's suffix."
        )
        return "headerless", [doubt] if short and length_of(file) > 16 else []
    if short:
        return short, []
    raise InputError(
        f"{path} is not an image in a known format. Save it as PNG, TIFF, PGM, BMP, JPEG, DNG, "
        "FITS, SER, HDF5, .mat, .npy or .csv, or give --raw-size and --raw-format if it has no "
        "header."
    )


def _text_in(head: bytes) -> str:
    is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return head.decode("utf-16" if is_wide else "utf-8-sig", "replace").replace("\r", "\n")


def _kind_of_text(head: bytes, settings: InputSettings, *, is_memory: bool = False) -> str:
    from sslar_sim.files._memory import looks_like_hex

    if settings.raw_format == "decimal":
        return "table"
    is_memory |= settings.raw_format in ("readmemh", "readmemb")
    return "Verilog memory" if is_memory or looks_like_hex(_text_in(head)) else "table"


def _read(kind: str, path: Path, file: BinaryIO, settings: InputSettings) -> Samples:
    match kind:
        case "PNG":
            from sslar_sim.files import _png

            return _png.read(path, file, settings.palette)
        case "TIFF":
            from sslar_sim.files import _tiff

            return _tiff.read(path, file, settings)
        case "JPEG" | "BMP":
            from sslar_sim.files._pillow import read_bmp, read_jpeg

            return (
                read_bmp(path, file, settings.palette) if kind == "BMP" else read_jpeg(path, file)
            )
        case "PGM" | "UTF-16 PGM":
            from sslar_sim.files import _netpbm

            return _netpbm.read(path, file) if kind == "PGM" else _netpbm.read_utf16(path)
        case "NumPy" | "ZIP":
            from sslar_sim.files import _npy

            return (_npy.read if kind == "NumPy" else _npy.read_archive)(path, file, settings)
        case "HDF5" | "MATLAB 7.3":
            from sslar_sim.files import _hdf5

            return _hdf5.read(path, file, settings, is_matlab=kind != "HDF5")
        case "MATLAB" | "MATLAB 4":
            from sslar_sim.files._matlab import read, read_version_4

            return (read if kind == "MATLAB" else read_version_4)(path, file, settings)
        case "FITS":
            from sslar_sim.files import _fits

            return _fits.read(path, file, settings)
        case "SER":
            from sslar_sim.files import _ser

            return _ser.read(path, file, settings)
        case "camera raw":
            from sslar_sim.files import _camera

            return _camera.read(path)
        case "headerless":
            from sslar_sim.files import _headerless

            return _headerless.read(path, file, settings)
        case "table":
            from sslar_sim.files import _spreadsheet

            return _spreadsheet.read(path, settings)
        case "Verilog memory":
            from sslar_sim.files import _memory

            return _memory.read(path, settings)
        case "GIF" | "WebP or AVI":
            raise InputError(f"{path} is a {kind} file. Save its frames as PNG or TIFF.")
    raise InputError(f"{path} is compressed with {kind}. Unpack it first.")
