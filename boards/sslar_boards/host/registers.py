"""The core's registers, through the board's SPI bridge."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sslar_boards.host.channel import Channel
from sslar_boards.protocol import MAX_DATA_BYTES, Operation
from sslar_hdl.config import Columns, CoreConfig, DipBlock
from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.registers import register_map, whole_map
from sslar_hdl.registers.core import IDENTITY, MAP_VERSION, Ramp, build_group
from sslar_hdl.registers.declaration import Access, RegisterValues
from sslar_sim.engines._registers import RegisterPort
from sslar_sim.engines.spi import transfer_bits, words_of
from sslar_sim.errors import InputError

_PIECE_WORDS = MAX_DATA_BYTES // 4 - 1


class Registers(RegisterPort):
    """A core that has just been reset.

    Attributes
    ----------
    config: its build, as it reports it.
    values: what its settings and controls hold.
    """

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self.config = self._read_config()
        self._map = register_map(self.config)
        self.values = self._map.after_reset()

    def check(self, values: RegisterValues) -> None:
        """Raises :class:`InputError` unless all of ``values`` can be written."""
        writable = self._map.having(Access.SETTING, Access.CONTROL, Access.COMMAND)
        unknown = set(values.registers) - {register.name for register in writable}
        if unknown := unknown | set(values.tables) - set(self._map.tables):
            raise InputError(f"This board's core has nothing to write called {min(unknown)}.")
        try:
            list(self._map.bursts(values))
        except ValueError as error:
            raise InputError(f"The core's {error}.") from None

    def write(self, values: RegisterValues) -> None:
        """Sends nothing unless all of ``values`` can be written."""
        self.check(values)
        super().write(values)

    def write_words(self, address: int, words: Sequence[int]) -> None:
        for at in range(0, len(words), _PIECE_WORDS):
            bits = transfer_bits(WRITE, address + at, words[at : at + _PIECE_WORDS])
            self._channel.ask(Operation.SPI_WRITE, data=np.packbits(bits).tobytes())

    def read_words(self, address: int, count: int) -> list[int]:
        words = []
        for at in range(0, count, _PIECE_WORDS):
            bits = transfer_bits(READ, address + at, [0] * min(count - at, _PIECE_WORDS))
            _, reply = self._channel.ask(Operation.SPI_READ, data=np.packbits(bits).tobytes())
            words += words_of(np.unpackbits(np.frombuffer(reply, np.uint8)))
        return words

    def _read_config(self) -> CoreConfig:
        registers = build_group(CoreConfig()).registers
        words = self.read_words(0, max(register.address for register in registers) + 1)
        built = {register.name: words[register.address] for register in registers}
        if (built["identity"], built["map_version"]) != (IDENTITY, MAP_VERSION):
            raise InputError(
                f"The board's core has version {built['map_version']} of the register map, and "
                f"this program version {MAP_VERSION}. Load a new bitstream with `sslar build`."
            )
        # A core without one of these reads 0 there.
        for name in ("build_ramps", "build_later_ramps", "build_exposure", "build_interlace"):
            (built[name],) = self.read_words(whole_map().registers[name].address, 1)
        sizes = ("width", "bits", "clocks_per_tick", "pixels_per_clock", "lanes")
        numbers: dict[str, Any] = {name: built[f"build_{name}"] for name in sizes}
        blocks = (block for bit, block in enumerate(DipBlock) if built["build_blocks"] >> bit & 1)
        ramps = built["build_ramps"] | built["build_later_ramps"]
        return CoreConfig(
            blocks=frozenset(blocks),
            columns=list(Columns)[built["build_columns"]],
            dual_row=bool(built["build_dual_row"]),
            ramps=frozenset(ramp for ramp in Ramp if ramps >> ramp & 1),
            exposure=bool(built["build_exposure"]),
            interlace=bool(built["build_interlace"]),
            **numbers,
        )
