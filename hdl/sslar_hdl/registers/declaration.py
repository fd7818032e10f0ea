"""The terms in which the register map is declared."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from functools import cached_property

from sslar_hdl.registers._names import Registers, Tables
from sslar_hdl.registers._names import UnknownNameError as UnknownNameError
from sslar_hdl.registers._names import UnknownNameWarning as UnknownNameWarning

ADDRESS_BITS = 16
WORD_BITS = 32


class Access(Enum):
    """What a write and a read do."""

    #: Reads back at once. The core starts to use it at the next frame boundary.
    SETTING = "setting"
    #: Reads back, and takes effect at once.
    CONTROL = "control"
    #: Read-only, driven by the core.
    STATUS = "status"
    #: Read-only, fixed by the build.
    CONSTANT = "constant"
    #: A write acts once. Reads as 0.
    COMMAND = "command"


@dataclass(frozen=True)
class _Words:
    name: str
    address: int
    bits: int
    doc: str
    signed: bool = field(default=False, kw_only=True)

    @property
    def values(self) -> range:
        """Every value that fits."""
        least = -(1 << self.bits - 1) if self.signed else 0
        return range(least, least + (1 << self.bits))

    def encode(self, value: int) -> int:
        """The bus word for ``value``: two's complement in the low bits, zeros above."""
        if int(value) not in self.values:
            raise ValueError(
                f"register {self.name} holds {self.values[0]} to {self.values[-1]}, not {value}"
            )
        return int(value) % (1 << self.bits)

    def decode(self, word: int) -> int:
        """The value that a bus word stands for."""
        return (word - self.values[0]) % (1 << self.bits) + self.values[0]


@dataclass(frozen=True, kw_only=True)
class Register(_Words):
    """One value at one word address. ``doc`` also says what an illegal value does.

    The embedded line carries every setting and constant that is ``embedded``.
    """

    reset: int = 0
    access: Access = Access.SETTING
    choices: type[IntEnum] | None = None
    embedded: bool = True

    def __post_init__(self) -> None:
        self.encode(self.reset)
        Registers.known.add(self.name)


@dataclass(frozen=True, kw_only=True)
class Table(_Words):
    """A memory of ``depth`` words, inside the block that uses it.

    A write acts at once, and reset leaves the contents alone.
    """

    depth: int

    def __post_init__(self) -> None:
        Tables.known.add(self.name)


@dataclass(frozen=True)
class Group:
    """The registers of one part of the core."""

    name: str
    doc: str
    registers: tuple[Register, ...]
    tables: tuple[Table, ...] = ()

    def having(self, *kinds: Access) -> tuple[Register, ...]:
        """The registers of these kinds."""
        return tuple(register for register in self.registers if register.access in kinds)


@dataclass(frozen=True)
class RegisterValues:
    """What a host writes: registers and tables by name. A table is filled from its first word.

    A name that no build has, and that the program has not declared itself, raises
    :class:`UnknownNameError`.
    """

    registers: Mapping[str, int] = field(default_factory=dict)
    tables: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for part, named in (
            ("registers", Registers(self.registers)),
            ("tables", Tables(self.tables)),
        ):
            named.require_known()
            object.__setattr__(self, part, named)

    def __getitem__(self, name: str) -> int:
        return self.registers[name]

    def __or__(self, other: "RegisterValues") -> "RegisterValues":
        return RegisterValues(
            {**self.registers, **other.registers}, {**self.tables, **other.tables}
        )


@dataclass(frozen=True)
class RegisterMap:
    """Every register and table of one build."""

    groups: tuple[Group, ...]

    def __post_init__(self) -> None:
        entries = [entry for group in self.groups for entry in (*group.registers, *group.tables)]
        if len({entry.name for entry in entries}) < len(entries):
            raise ValueError("two registers have the same name")
        free = 0
        for entry in sorted(entries, key=lambda entry: entry.address):
            if entry.address < free:
                raise ValueError(f"{entry.name} overlaps the entry below {entry.address:#06x}")
            free = entry.address + (entry.depth if isinstance(entry, Table) else 1)
        if free > 1 << ADDRESS_BITS:
            raise ValueError(f"the map ends at {free:#x}, past the address space")

    @cached_property
    def registers(self) -> dict[str, Register]:
        """The registers by name."""
        return {entry.name: entry for group in self.groups for entry in group.registers}

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables by name."""
        return {entry.name: entry for group in self.groups for entry in group.tables}

    def having(self, *kinds: Access) -> tuple[Register, ...]:
        """The registers of these kinds."""
        return tuple(register for group in self.groups for register in group.having(*kinds))

    def after_reset(self) -> RegisterValues:
        """The value of every setting and control after reset."""
        held = self.having(Access.SETTING, Access.CONTROL)
        return RegisterValues({register.name: register.reset for register in held})

    def bursts(self, values: RegisterValues) -> Iterator[tuple[int, list[int]]]:
        """The (address, words) transfers that write ``values``, tables first."""
        for name, contents in values.tables.items():
            table = self.tables[name]
            if len(contents) > table.depth:
                raise ValueError(f"table {name} holds {table.depth} words, not {len(contents)}")
            if len(contents):
                yield table.address, [table.encode(value) for value in contents]
        for name, value in values.registers.items():
            register = self.registers[name]
            yield register.address, [register.encode(value)]
