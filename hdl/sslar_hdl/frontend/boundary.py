"""The analog boundary: all that the core drives, and the one bit a column that it reads."""

from amaranth.hdl import Shape, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Member, Out

from sslar_hdl.config import MAX_BITS, MAX_HEIGHT, SAR_COLUMNS, CoreConfig, Detector
from sslar_hdl.interlace.pulses import GATE_LINES
from sslar_hdl.registers._settling import BOOST_FRACTION
from sslar_hdl.registers.core import MAX_ANALOG_GAIN, RAMP_OFFSET_BITS
from sslar_hdl.registers.exposure import KNEES

_SHUTTER_MEMBERS = {
    "shutter": Out(1),
    "shutter_row": Out(range(MAX_HEIGHT)),
    "expose": Out(1),
    "store": Out(1),
    "knees": Out(KNEES),
    "knee_levels": Out(data.ArrayLayout(MAX_BITS, KNEES)),
}


def boost_shape(config: CoreConfig) -> Shape:
    """Up to full scale in either direction, in sixteenths of a code."""
    return signed(config.bits + 1 + BOOST_FRACTION)


def analog_boundary(config: CoreConfig) -> wiring.Signature:
    """The boundary as the core sees it. Every output comes straight from a flip-flop.

    Members
    -------
    row: the row to read. It is steady from the start of ``sample`` until the next.
    dark: read an optical-black or test row instead, for calibration.
    sample: the columns follow the row while this is high, and hold it afterwards.
    gain: the row's even and odd columns are amplified by 2 to these powers.
    offset: added to every column, in codes.
    ramp: the code for the ramp DAC, 0 to full scale inclusive. With CDS it goes higher.
    power_down: nothing analog is needed. It falls before the next ``sample``.
    fired: bit x is 1 when the ramp is above column x. It must settle in the clock after
        ``ramp`` moves.
    reset_level: with columns that count: this ``sample`` and the ramp after it are of the
        pixels' reset level. The same row's signal follows.
    ramp_offset: in a dual-row core: raises the signal, but not the reset level.

    boost: with compensation: added to ``ramp`` by a second DAC, in sixteenths of a code.

    With the charge detector:

    precharge: high for a look's first clock, before the ramp moves. It empties the detector's bus.
    threshold: the columns that a jump may pass.
    crowded: more than that have fired since ``precharge``. It is read in the look's last clock.

    With SAR converters there is no ``ramp``, and ``fired`` has a bit a converter:

    column: which column of its group each converter is joined to.
    dac: each converter's reference, 0 to full scale inclusive.
    compare: a bit a converter: its comparator decides in this tick. ``fired`` is then 1 if the
        reference is above the level, by the tick's last clock.

    With the shutters:

    shutter, shutter_row: a pulse of one tick that empties that row's photodiodes.
    expose: a global exposure. Its rise empties every photodiode.
    store: from that exposure's end until the last row's. The charge waits, shielded from light.
    knees, knee_levels: a pulse of one tick on a bit drains every photodiode down to that level.

    With overlap, each column has two sets of analog memories. ``row`` and ``gain`` then belong to
    ``read``, and ``sample`` takes its level from the set that ``bank`` does not name:

    read: a memory follows the row while this is high, and holds it afterwards.
    read_reset: with columns that count: it is the reset level's. It outlasts ``read`` by a tick.
    bank: the set that ``read`` fills. It changes as a row's first ``sample`` rises.

    With interlace:

    gates: the reset and the transfer gates of the readout that ``row`` selects.
    shutter_pair: with the shutters too: ``shutter`` also empties the row after ``shutter_row``.
    keep: with the voltage sum: a second capacitor in each column, emptied as ``sample`` rises,
        follows the row while this is high. What it then holds is added to the column's level.
    """
    return wiring.Signature(
        {
            "row": Out(range(MAX_HEIGHT)),
            "dark": Out(1),
            "sample": Out(1),
            "gain": Out(data.ArrayLayout(range(MAX_ANALOG_GAIN + 1), 2)),
            "offset": Out(signed(15)),
            **({} if config.sar else {"ramp": Out(range(config.full_scale + 1))}),
            "power_down": Out(1),
            "fired": In(config.sar_converters or config.width),
            **({"reset_level": Out(1)} if config.counts else {}),
            **({"ramp_offset": Out(signed(RAMP_OFFSET_BITS))} if config.dual_row else {}),
            **ramp_members(config),
            **dict.fromkeys(memory_lines(config), Out(1)),
            **(_sar_members(config) if config.sar else {}),
            **(_SHUTTER_MEMBERS if config.exposure else {}),
            **({"gates": Out(GATE_LINES)} if config.interlace else {}),
            **({"keep": Out(1)} if config.voltage_sum else {}),
            **({"shutter_pair": Out(1)} if config.interlace and config.exposure else {}),
        }
    )


def memory_lines(config: CoreConfig) -> list[str]:
    """What overlap adds to the boundary."""
    return ["read", *["read_reset"] * config.counts, "bank"] * config.overlap


def reading_lines(config: CoreConfig) -> tuple[str, str | None]:
    """The line that reads the pixels, and the one that says so of their reset level, if any."""
    read, reset = ("read", "read_reset") if config.overlap else ("sample", "reset_level")
    return read, reset if config.counts else None


def ramp_members(config: CoreConfig) -> dict[str, Member]:
    """What compensation and the charge detector add to the boundary."""
    members = {"boost": Out(boost_shape(config))} if config.compensation else {}
    if config.detector is Detector.CHARGE:
        members |= {
            "precharge": Out(1),
            "threshold": Out(range(config.width + 1)),
            "crowded": In(1),
        }
    return members


def _sar_members(config: CoreConfig) -> dict[str, Member]:
    return {
        "column": Out(range(SAR_COLUMNS)),
        "dac": Out(data.ArrayLayout(config.bits + 1, config.sar_converters)),
        "compare": Out(config.sar_converters),
    }
