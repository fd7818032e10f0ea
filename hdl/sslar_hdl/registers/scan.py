"""The registers of the scan modes and the pulse generator, at 0x0090 to 0x00AF."""

from enum import IntEnum, IntFlag

from sslar_hdl.config import MAX_HEIGHT, CoreConfig
from sslar_hdl.registers.declaration import Access, Group, Register

#: A field has at most this many lines, so that its reads and its rows fit the row counter.
MAX_LINES = MAX_HEIGHT // 2


class Scan(IntEnum):
    """Which photodiodes make a line."""

    PROGRESSIVE = 0
    FRAME = 1
    FIELD_CHARGE = 2
    FIELD_DIGITAL = 3


class Field(IntEnum):
    """Television counts rows from 1, so the odd field starts at our row 0."""

    ODD = 0
    EVEN = 1


class Gate(IntFlag):
    """The transfer gates."""

    T1 = 1
    T2 = 2
    T3 = 4


#: The pulse generator's outputs: the reset of the sense node, and then the transfer gates.
PULSES = ("reset", "t1", "t2", "t3")

#: The gates that reach the photodiode of a row itself, and that of the next row. There is a pair
#: for the pixel of two photodiodes, and for the even and the odd rows of the pixel of three.
GATES = {
    "two_own": Gate.T1,
    "two_next": Gate.T2,
    "three_even_own": Gate.T1,
    "three_even_next": Gate.T3,
    "three_odd_own": Gate.T3,
    "three_odd_next": Gate.T2,
}

FIELD = Register(
    "field",
    0x93,
    1,
    "The parity of the frame under way, or else the last. Fields alternate, and start with ODD "
    "after reset, a progressive frame or a calibration frame.",
    access=Access.STATUS,
    choices=Field,
)

SCAN_GROUP = Group(
    "scan",
    "Interlace. Each frame of the core is then one field.",
    (
        Register(
            "build_interlace",
            0x90,
            1,
            "1: this core has the field modes and the pulse generator.",
            reset=1,
            access=Access.CONSTANT,
        ),
        Register(
            "scan",
            0x91,
            2,
            f"Unless PROGRESSIVE, a field has half of `height` lines, rounded up, and at most "
            f"{MAX_LINES}.",
            choices=Scan,
        ),
        Register(
            "split_row",
            0x92,
            MAX_HEIGHT.bit_length(),
            "Pixels have two photodiodes on a readout before this row, and three from it on.",
            reset=63,
        ),
        FIELD,
    ),
)


def _gates(address: int, name: str) -> Register:
    kind, _, which = name.rpartition("_")
    diodes, _, parity = kind.partition("_")
    when = "in every read" if which == "own" else "also, in FIELD_CHARGE"
    rows = f"{parity} rows" if parity else "rows"
    doc = f"The gates that {rows} of {diodes}-photodiode pixels pulse {when}. Bit 0 is T1."
    return Register(f"gates_{name}", address, len(Gate), doc, reset=GATES[name].value)


def _pulse(address: int, name: str) -> tuple[Register, Register]:
    rise, fall = (1, 3) if name == "reset" else (4, 7)
    return (
        Register(f"{name}_rise", address, 12, "The pulse's first tick. 0 acts as 1.", reset=rise),
        Register(f"{name}_fall", address + 1, 12, "The first tick after it.", reset=fall),
    )


PULSE_GROUP = Group(
    "pulses",
    "The pulse generator. Times are ticks from the rise of `sample`, whose fall ends any pulse.",
    (
        *(_gates(address, name) for address, name in enumerate(GATES, 0x94)),
        *(each for at, name in enumerate(PULSES) for each in _pulse(0x9A + 2 * at, name)),
    ),
)


SUM_GROUP = Group(
    "voltage_sum",
    "The sum of two rows as voltages, in the columns.",
    (
        Register(
            "build_voltage_sum",
            0xA4,
            1,
            "1: this core can read a line's two rows in turn, for the columns to add.",
            reset=1,
            access=Access.CONSTANT,
        ),
        Register(
            "first_read_ticks",
            0xA5,
            12,
            "Unless 0, `scan` 2 adds voltages and not charge. This many ticks of sampling read a "
            "row's own photodiode, and the rest read the next, with the pulses' times counted "
            "afresh. A value of 1, or one that leaves no tick for the second read, adds nothing.",
        ),
    ),
)


def scan_groups(config: CoreConfig) -> tuple[Group, ...]:
    """Those that this build has."""
    return (SCAN_GROUP, PULSE_GROUP) * config.interlace + (SUM_GROUP,) * config.voltage_sum
