"""The lines that a host sends to the command interpreter."""

from collections.abc import Iterator, Mapping, Sequence

from sslar_hdl._processor.firmware import LONGEST_LINE, MOST_VALUES, window_registers
from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers.dip import Calibration
from sslar_hdl.registers.exposure import Shutter

_TIMES = {Shutter.ROLLING: "exposure_rows", Shutter.GLOBAL: "exposure_ticks"}
#: While all are 0, ``calibrate`` takes the very frame that ``capture`` would.
_LENT = ("run", "hold", "standby", "shutter", "trigger")


def write_lines(address: int, words: Sequence[int]) -> Iterator[str]:
    """As few lines as hold these words. Hexadecimal is what the firmware reads fastest."""
    line, count = "", 0
    for at, word in enumerate(words):
        value = f" {word:#x}" if word > 9 else f" {word}"
        if count == MOST_VALUES or len(line) + len(value) > LONGEST_LINE:
            yield line
            line, count = "", 0
        line, count = (line or f"write {address + at:#x}") + value, count + 1
    if line:
        yield line


def setting_lines(
    config: CoreConfig, wanted: Mapping[str, int]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """``window`` and ``exposure`` for these registers, each with the names that it writes.

    Values that the command would refuse, such as a window off the array, get none. Nor does a
    window that skips rows, since the command ends the skipping.
    """
    if names := window_registers(register_map(config)):
        x, y, width, height = (wanted[name] for name in names)
        columns = config.width - wanted.get("black_columns", 0)
        fits = _fits(x, width, columns) and _fits(y, height, wanted["height"])
        if fits and not wanted.get("readout_skip"):
            yield f"window {x} {y} {width} {height}", names
    if wanted.get("shutter") == Shutter.NONE:
        yield "exposure none", ("shutter",)
    for shutter, time in _TIMES.items():
        if wanted.get("shutter") == shutter and wanted[time]:
            yield f"exposure {shutter.name.lower()} {wanted[time]}", ("shutter", time)


def _fits(start: int, size: int, whole: int) -> bool:
    return start + size <= whole and (size > 0 or start == 0)


def calibration_line(held: Mapping[str, int], frames: int) -> str | None:
    """``calibrate``, if that is what so many frames under these registers amount to."""
    calibrates = held.get("calibration") == Calibration.INTERNAL and frames == 1
    if calibrates and held["height"] and not any(held.get(name) for name in _LENT):
        return f"calibrate {held['height']}"
    return None
