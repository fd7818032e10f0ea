"""The analog boundary: all that the core drives, and the one bit a column that it reads."""

from amaranth.hdl import signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.registers.core import MAX_ANALOG_GAIN, RAMP_OFFSET_BITS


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
    """
    return wiring.Signature(
        {
            "row": Out(range(MAX_HEIGHT)),
            "dark": Out(1),
            "sample": Out(1),
            "gain": Out(data.ArrayLayout(range(MAX_ANALOG_GAIN + 1), 2)),
            "offset": Out(signed(15)),
            "ramp": Out(range(config.full_scale + 1)),
            "power_down": Out(1),
            "fired": In(config.width),
            **({"reset_level": Out(1)} if config.counts else {}),
            **({"ramp_offset": Out(signed(RAMP_OFFSET_BITS))} if config.dual_row else {}),
        }
    )
