"""A core's registers by name, for any host that can move bus words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from sslar_hdl.registers._names import Registers, Tables
from sslar_hdl.registers.declaration import RegisterMap, RegisterValues


class RegisterPort(ABC):
    """Reads and writes by name, and remembers what it wrote, so as to write nothing twice.

    Attributes
    ----------
    values: what the settings and controls hold.
    """

    _map: RegisterMap
    values: RegisterValues

    @abstractmethod
    def write_words(self, address: int, words: Sequence[int]) -> None:
        """Writes bus words from ``address`` upward."""

    @abstractmethod
    def read_words(self, address: int, count: int) -> list[int]:
        """Reads bus words from ``address`` upward."""

    def write(self, values: RegisterValues) -> None:
        """Writes the tables, and then in order the registers that do not hold these values.

        If one value does not fit, nothing is written.
        """
        held = self.values.registers
        new = {name: int(to) for name, to in values.registers.items() if held.get(name) != to}
        for address, words in list(self._map.bursts(RegisterValues(new, values.tables))):
            self.write_words(address, words)
        self.values |= RegisterValues({name: new[name] for name in new if name in held})

    def read(self, name: str) -> int:
        """The value of a register."""
        register = Registers(self._map.registers)[name]
        return register.decode(*self.read_words(register.address, 1))

    def read_table(self, name: str) -> list[int]:
        """The contents of a table."""
        table = Tables(self._map.tables)[name]
        return [table.decode(word) for word in self.read_words(table.address, table.depth)]
