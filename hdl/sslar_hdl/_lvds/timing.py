"""Upper bounds on the clocks that the framing block takes."""

from dataclasses import dataclass

from sslar_hdl._lvds_format import (
    BURST_WORDS,
    CLOCK_BITS,
    CRC_SLOTS,
    EMBEDDED_WORD_BYTES,
    HEADER_BYTES,
    word_bits,
)
from sslar_hdl.config import ConfigError, CoreConfig
from sslar_hdl.registers._lvds import OutputPort
from sslar_hdl.registers.declaration import RegisterValues

#: From a setting to the scheduler, and from there through the stages to the pins.
_PIPELINE_SLOTS = 8
#: A line that has just become whole waits for the next slot, and its bank is free a clock late.
_TURN_CLOCKS = 3


@dataclass(frozen=True)
class Timing:
    """The times for one format: ``ports`` words of ``length`` bits in a slot."""

    config: CoreConfig
    ports: int
    length: int

    @classmethod
    def of(cls, config: CoreConfig, values: RegisterValues, pixel_bits: int) -> "Timing":
        """Under these registers. The CMOS port is as fast as one port with words of 8 bits."""
        try:
            length = word_bits(pixel_bits)
        except ValueError as error:
            raise ConfigError(str(error)) from None
        if values["output_port"] == OutputPort.CMOS:
            return cls(config, 1, CLOCK_BITS)
        return cls(config, min(max(values["active_ports"], 1), config.lvds_ports), length)

    def line(self, width: int) -> int:
        """A line of so many pixels on the pins, with its header and its CRCs."""
        return self._clocks(-(-HEADER_BYTES // self.ports) - (-width // self.ports) + CRC_SLOTS)

    def row(self, width: int) -> int:
        """The least time from row to row at which the source is never held up.

        A burst that has begun is finished, which delays a first row that is shorter than it.
        """
        beats = -(-width // self.config.pixels_per_clock)
        return self.line(width) + max(self._clocks(BURST_WORDS) + 1 - beats, 0)

    def tail(self, width: int, embedded_words: int) -> int:
        """From the end of the last row's time to ``idle``: its line, the embedded one, a burst."""
        storing = self.row(width) - self.line(width) + embedded_words
        embedded = self.line(EMBEDDED_WORD_BYTES * embedded_words)
        last = max(self.row(width), storing) + 2 * _TURN_CLOCKS
        return last + embedded + self._clocks(BURST_WORDS)

    def switching(self) -> int:
        """From a write to ``framing_enable`` between frames until a burst has left the pins."""
        return self._clocks(BURST_WORDS + _PIPELINE_SLOTS)

    def _clocks(self, slots: int) -> int:
        return -(-slots * self.length // CLOCK_BITS)
