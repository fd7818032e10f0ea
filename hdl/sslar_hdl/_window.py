"""The readout window: which rows are read, and which beats leave the line buffer.

::

    beats of a row    | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
    columns           |black|           |window|
    shifted out       | 0 | 1 |       | 4 | 5 | 6|
                              '- gap -'

HFPN drops the columns up to the window. While defects are listed it keeps the window's whole groups
of 16, since a substitute may lie outside the window, and the DIP's window block cuts that margin.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.registers._window import MAX_RUN_BITS, WINDOW_GROUP
from sslar_hdl.registers.dip import DEFECT_GROUP, MAX_SUBSAMPLE, Calibration
from sslar_hdl.registers.scan import Scan

_COLUMN_NAMES = "readout_x", "readout_width"


def skip_bits(config: CoreConfig) -> int:
    """The bits of the rows that may lie between two reads."""
    return ((MAX_SUBSAMPLE - 1) << MAX_RUN_BITS).bit_length() if config.readout_window else 1


def placement_layout(config: CoreConfig) -> data.StructLayout:
    """Where the window lies in the rows that leave the line buffer.

    Fields
    ------
    black_beats, gap: the beats that hold a black column, and those passed over behind them.
    last_beat, last_count: the last beat's number among those that leave, and its pixels.
    passed: the columns that HFPN drops beside the black ones.
    first_column: the first that it keeps, counted from the first that is not black.
    margin: from there to the window.
    window: the registers in force.
    """
    beats, columns = range(config.beats_per_row + 1), range(config.width + 1)
    return data.StructLayout(
        {
            **dict.fromkeys(("black_beats", "gap", "last_beat"), beats),
            "last_count": range(config.pixels_per_clock + 1),
            **dict.fromkeys(("passed", "first_column"), columns),
            "margin": range(DEFECT_GROUP),
            "window": settings_layout(WINDOW_GROUP),
        }
    )


def placement_member(config: CoreConfig, flow: wiring.Flow = wiring.In) -> dict[str, wiring.Member]:
    """``placement``, in a build with the readout window."""
    return {"placement": flow(placement_layout(config))} if config.readout_window else {}


def in_force(m: Module, settings: Any) -> Any:
    """The window's registers, with zeros in those that this frame ignores."""
    names = settings.shape().members
    has_columns = Const(1)
    if "calibration" in names:
        has_columns = ~settings.calibration.matches(Calibration.INTERNAL, Calibration.EXTERNAL)
    has_rows = has_columns & settings.readout_height.any()
    if "scan" in names:
        has_rows &= settings.scan == Scan.PROGRESSIVE
    window: Any = Signal(settings_layout(WINDOW_GROUP), name="window_in_force")
    for name, _ in window.shape():
        applies = has_columns if name in _COLUMN_NAMES else has_rows
        m.d.comb += window[name].eq(Mux(applies, settings[name], 0))
    return window


def skipped_after(row: Value, window: Any) -> Value:
    """How many rows lie between this one and the next that is read."""
    in_run = (row[:MAX_RUN_BITS] - window.readout_y[:MAX_RUN_BITS])[:MAX_RUN_BITS]
    beyond = Cat(window.readout_run <= bit for bit in range(MAX_RUN_BITS))
    return Mux((in_run | beyond).all(), window.readout_skip << window.readout_run, 0)


def array_beat(sent: Value, placement: Any) -> Value:
    """Which beat of the whole row is the one that leaves after ``sent`` others."""
    return sent + Mux(sent >= placement.black_beats, placement.gap, 0)


def steer_rows(m: Module, settings: Any, timing: Any, shutter: Any | None) -> None:
    """Leads a timing generator's sequencer, row select and shutter through the window's rows."""
    window, (select,) = in_force(m, settings), timing.selects
    lines = Signal.like(timing.lines)
    m.d.comb += lines.eq(timing.lines)
    timing.lines = lines
    with m.If(window.readout_height.any()):
        m.d.comb += [
            lines.eq(window.readout_height),
            timing.sequencer.settings.height.eq(window.readout_height),
            select.first_row.eq(window.readout_y),
            select.skips.eq(skipped_after(select.row, window)),
        ]
        if shutter is not None:
            m.d.comb += shutter.skips.eq(skipped_after(shutter.rows[0], window))
