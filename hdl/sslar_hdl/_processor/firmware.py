"""The ROM of one build: ``interpreter.pal``, and a directory made from the register map."""

from collections.abc import Iterator
from functools import cache
from itertools import zip_longest
from pathlib import Path

from sslar_hdl._processor.assembler import assemble
from sslar_hdl._processor.devices import Iot
from sslar_hdl.config import CoreConfig
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import Access, Register, RegisterMap, Table

SOURCE = Path(__file__).with_name("interpreter.pal")

#: The RAM comes first. The ROM's first page is what the firmware copies to page zero.
RAM_WORDS = 0o1000
START = 0o1200
#: A line's characters without its end, and the values in one ``write``.
LONGEST_LINE = 240
MOST_VALUES = 32
MOST_READ = 0o7777

#: The firmware's names for the registers that its commands use.
_SYMBOLS = {
    "RRUN": "run",
    "RCAPT": "capture",
    "RHOLD": "hold",
    "RBUSY": "busy",
    "RROWS": "height",
    "RFRAME": "frame_count",
    "RSHUT": "shutter",
    "RROLL": "exposure_rows",
    "RTICKS": "exposure_ticks",
    "RTRIG": "trigger",
    "RSLEEP": "standby",
    "RCALIB": "calibration",
    "RBLACK": "black_columns",
    "RSKIP": "readout_skip",
}
_WINDOW_SYMBOLS = ("RWINX", "RWINY", "RWINW", "RWINH")
_AXES = ("x", "y", "width", "height")
#: Stands for a register that the build lacks. Nothing is there, so it reads 0 and ignores writes.
_ABSENT = 0o7777
_BLOCK = 0o10000


def window_registers(registers: RegisterMap) -> tuple[str, ...]:
    """What ``window X Y W H`` writes, in that order: the readout window, the DIP's, or none."""
    for window in ("readout", "window"):
        if f"{window}_x" in registers.registers:
            return tuple(f"{window}_{axis}" for axis in _AXES)
    return ()


def source_of(config: CoreConfig) -> str:
    """The whole PAL source of a build's firmware."""
    return source_for(register_map(config), config.width)


def source_for(registers: RegisterMap, columns: int) -> str:
    """The same for any map, and an array of that many columns."""
    parts = [*_equates(registers, columns), SOURCE.read_text(), *_directory(registers), "$"]
    return "\n".join([*parts, ""])


@cache
def rom_of(config: CoreConfig) -> list[int]:
    """The words from ``RAM_WORDS`` up to the last one in use."""
    words = assemble(source_of(config)).words
    placed = {at + RAM_WORDS * (at < RAM_WORDS): word for at, word in words.items()}
    return [placed.get(at, 0) for at in range(RAM_WORDS, max(placed) + 1)]


def _equates(registers: RegisterMap, columns: int) -> Iterator[str]:
    names = _SYMBOLS | dict(zip_longest(_WINDOW_SYMBOLS, window_registers(registers)))
    found = {symbol: registers.registers.get(name) for symbol, name in names.items()}
    values = {symbol: each.address if each else _ABSENT for symbol, each in found.items()}
    values |= {"COLLO": -columns % _BLOCK, "COLMID": -columns // _BLOCK % _BLOCK}
    values |= {"ORIGIN": START, "IMAGE": RAM_WORDS, "MAXLIN": LONGEST_LINE, "MAXVAL": MOST_VALUES}
    values |= {iot.name: iot for iot in Iot}
    yield "/ What the hardware and this build fix."
    yield from (f"{symbol}={value:o}" for symbol, value in values.items())


def _directory(registers: RegisterMap) -> Iterator[str]:
    """The lists whose formats ``interpreter.pal`` gives at its end."""
    tables = sorted(registers.tables.values(), key=lambda table: -table.depth)
    plain = list(registers.registers.values())
    for entry in (*tables, *plain):
        high, low = divmod(entry.address, _BLOCK)
        yield f"\tTEXT /{entry.name.upper()}/; {high << 6:o}+TNAME; {low:o}"
    yield _row(0, 0)

    yield "SPANS,"
    for table in tables:
        end = table.address + table.depth
        for block in range(table.address // _BLOCK, -(-end // _BLOCK)):
            first, past = max(table.address, block * _BLOCK), min(end, (block + 1) * _BLOCK)
            yield _row(_kind(table), -first, first - past, -block) + f" / {table.name}"
    yield _row(0)
    yield from (_row(_kind(each), -each.address) + f" / {each.name}" for each in plain)
    yield _row(0)


def _kind(entry: Register | Table) -> int:
    fixed = isinstance(entry, Register) and entry.access in (Access.STATUS, Access.CONSTANT)
    return 3 * entry.bits | 0o2000 * entry.signed | 0o4000 * fixed


def _row(*words: int) -> str:
    return "\t" + "; ".join(f"{word % _BLOCK:o}" for word in words)
