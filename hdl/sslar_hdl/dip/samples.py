"""The fixed-point numbers that pass between blocks, and the arithmetic on them."""

from amaranth.hdl import Cat, Mux, Shape, Value, signed
from amaranth.lib import stream

from sslar_hdl.config import CoreConfig
from sslar_hdl.pixels import pixel_stream
from sslar_hdl.registers.dip import FRACTION_BITS, GUARD_BITS

#: The widest unsigned operand that an 18-bit signed multiplier takes.
_LIMB_BITS = 17


def sample_shape(config: CoreConfig) -> Shape:
    """A pixel between blocks: signed, up to twice full scale, in 1/256 of a converter code."""
    return signed(GUARD_BITS + config.bits + FRACTION_BITS)


def sample_stream(config: CoreConfig) -> stream.Signature:
    """A pixel stream of :func:`sample_shape`."""
    return pixel_stream(sample_shape(config), config.pixels_per_clock)


def saturated(value: Value, shape: Shape) -> Value:
    """``value``, limited to what ``shape`` holds. Both are signed."""
    kept = shape.width - 1
    negative, excess = value[-1], value[kept:]
    fits = excess.all() | ~excess.any()
    return Cat(Mux(fits, value[:kept], (~negative).replicate(kept)), negative).as_signed()


def halved(value: Value) -> Value:
    """Half of ``value``, with a half rounded up."""
    return (value + 1).shift_right(1)


def limbs(value: Value) -> tuple[Value, Value]:
    """The low and the high part of a signed value, each narrow enough for one multiplier.

    Synthesis would split a wide product too, but with no register before the final sum.
    """
    cut = min(_LIMB_BITS, len(value) - 2)
    return value[:cut], value[cut:].as_signed()
