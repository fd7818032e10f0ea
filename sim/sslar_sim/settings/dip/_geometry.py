"""The registers that name places in the image: black columns, defects and the window."""

from dataclasses import dataclass

from sslar_hdl.registers import dip as declared
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim._reading.defects import read_defects
from sslar_sim.errors import InputError
from sslar_sim.settings.dip._options import DipSettings


@dataclass(frozen=True)
class Area:
    """The pixels that are not optical black, in the image's coordinates."""

    columns: range
    rows: range
    name: str = "the array"

    def __contains__(self, position: tuple[int, int]) -> bool:
        return position[0] in self.columns and position[1] in self.rows

    def __str__(self) -> str:
        after_black = self.columns.start and self.name == Area.name
        black = " (those before are optical black)" if after_black else ""
        columns, rows = (f"{each[0]} to {each[-1]}" for each in (self.columns, self.rows))
        return f"columns {columns}{black}, rows {rows}"


def checked_area(flag: str, window: tuple[int, int, int, int], within: Area) -> Area:
    """The pixels of an option's X,Y,W,H, which must all lie in that area."""
    x, y, width, height = window
    shown = f"{flag} {x},{y},{width},{height}"
    if not (width and height):
        raise InputError(f"{shown} is empty. Give a width and a height of at least 1.")
    if (x, y) not in within or (x + width - 1, y + height - 1) not in within:
        raise InputError(
            f"{shown} reaches outside {within.name}, which has {within}. "
            "Move it or make it smaller."
        )
    return Area(range(x, x + width), range(y, y + height))


def black_registers(settings: DipSettings, black: int) -> RegisterValues:
    """HFPN's registers, when the sensor's and the image's black columns are this many in all."""
    first, count = settings.black_range or (0, black)
    if settings.black_range and not black:
        raise InputError("--black-range chooses among black columns. Give --black-columns too.")
    if settings.black_range and not 0 < count <= black - first:
        raise InputError(
            f"--black-range {first},{count} must choose at least one of the {black} black columns "
            f"and no other. Give FIRST,COUNT with a sum of at most {black}."
        )
    return RegisterValues(
        {
            "hfpn_enable": settings.hfpn_enable and black > 0,
            "black_columns": black,
            "black_first": first,
            "black_count": count,
        }
    )


def defect_registers(settings: DipSettings, area: Area) -> RegisterValues:
    """The sorted table of defects, and its length."""
    origins = dict.fromkeys(settings.defect_pixels or (), "--defect-pixels")
    if settings.defects is not None:
        lines = read_defects(settings.defects)
        origins |= {place: f"{settings.defects}, line {line}" for place, line in lines.items()}
    if len(origins) > declared.MAX_DEFECTS:
        raise InputError(
            f"{len(origins)} defective pixels are listed, but the DIP corrects at most "
            f"{declared.MAX_DEFECTS}. Keep the worst {declared.MAX_DEFECTS}."
        )
    masks: dict[int, int] = {}
    for (column, row), origin in origins.items():
        if (column, row) not in area:
            raise InputError(
                f"{origin}: the defect at column {column}, row {row} is outside the array, which "
                f"has {area}. Correct it or remove it."
            )
        span, bit = divmod(column - area.columns.start, declared.DEFECT_SPAN)
        place = row << declared.DEFECT_ROW_SHIFT | span << declared.DEFECT_SPAN
        masks[place] = masks.get(place, 0) | 1 << bit
    words = sorted(place | mask for place, mask in masks.items())
    return RegisterValues({"defect_count": len(words)}, {"defect_table": words} if words else {})


def window_registers(settings: DipSettings, area: Area) -> RegisterValues:
    """The window, the binning and the sub-sampling."""
    left, top = area.columns.start, area.rows.start
    period = 2 if settings.mosaic else 1
    x, y, width, height = settings.window or (left, top, len(area.columns), len(area.rows))
    checked_area("--window", (x, y, width, height), area)
    if (x - left) % period or (y - top) % period:
        raise InputError(
            f"--window {x},{y},{width},{height} starts inside a Bayer cell, which would change the "
            f"colours' order. Start it at {x - (x - left) % period},{y - (y - top) % period}."
        )

    across, down = settings.binning or (1, 1)
    least = [period * (factor - 1) + 1 for factor in (across, down)]
    if width < least[0] or height < least[1]:
        raise InputError(
            f"--binning {across}x{down} needs at least {least[0]}x{least[1]} pixels, and has "
            f"{width}x{height}. Bin less, or give a larger image or window."
        )
    step_x, step_y = settings.subsample or (1, 1)
    registers = {
        "bin_x": across.bit_length() - 1,
        "bin_y": down.bit_length() - 1,
        "skip_x": step_x - 1,
        "skip_y": step_y - 1,
    }
    if settings.window:
        registers.update(
            window_x=x - left, window_y=y - top, window_width=width, window_height=height
        )
    return RegisterValues(registers)
