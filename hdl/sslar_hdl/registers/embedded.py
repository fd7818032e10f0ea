"""What the embedded line says about a frame: its build, settings and counters.

The line is a list of 32-bit words. It carries register addresses, so that it reads the same
whichever blocks the core had::

    address << 16 | n,  the values of n neighbouring registers,  address << 16 | n,  ...

Signed values are extended to 32 bits.
"""

from collections.abc import Iterable
from functools import cache
from itertools import groupby

from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map, whole_map
from sslar_hdl.registers.core import COUNTER_GROUP
from sslar_hdl.registers.declaration import ADDRESS_BITS, WORD_BITS, Access, Register
from sslar_hdl.registers.sar import COMPARISONS
from sslar_hdl.registers.scan import FIELD


def frame_status(config: CoreConfig) -> tuple[Register, ...]:
    """The status registers that describe one frame."""
    return (*COUNTER_GROUP.registers, *[FIELD] * config.interlace, *[COMPARISONS] * config.sar)


def embedded_contents(config: CoreConfig) -> list[int | Register]:
    """The line's words: a number is sent as it is, and a register as its value."""
    steady = register_map(config).having(Access.CONSTANT, Access.SETTING)
    carried = [register for register in steady if register.embedded]
    carried += frame_status(config)
    carried.sort(key=lambda register: register.address)
    words: list[int | Register] = []
    for _, numbered in groupby(enumerate(carried), key=lambda pair: pair[1].address - pair[0]):
        run = [register for _, register in numbered]
        words += [run[0].address << ADDRESS_BITS | len(run), *run]
    return words


def describe(words: Iterable[int]) -> dict[str, int]:
    """The values in an embedded line, by register name, or by address where none is known."""
    values = {}
    stream = map(int, words)
    for heading in stream:
        first, count = divmod(heading, 1 << ADDRESS_BITS)
        for address, word in zip(range(first, first + count), stream, strict=False):
            register = _by_address().get(address)
            if register is not None and register.signed and word >> WORD_BITS - 1:
                word -= 1 << WORD_BITS
            values[register.name if register else f"{address:#06x}"] = word
    return values


@cache
def _by_address() -> dict[int, Register]:
    return {register.address: register for register in whole_map().registers.values()}
