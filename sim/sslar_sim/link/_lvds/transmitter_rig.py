"""Sends frames through the framing block alone, with its source's timing under control."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Module, ShapeLike, Signal, unsigned
from amaranth.lib import data, fifo

from sslar_hdl._lvds.timing import Timing
from sslar_hdl._lvds.transmitter import Transmitter
from sslar_hdl._lvds.words import bits_layout
from sslar_hdl._lvds_format import LONGEST_WORD
from sslar_hdl.config import CoreConfig
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout
from sslar_hdl.registers._lvds import OutputPort
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.device import Device
from sslar_sim.engines.rig import Rig, RigTop, pack
from sslar_sim.errors import SimulationError

#: Beats that the transmitter holds up wait in a queue of this depth.
_QUEUE_BEATS = 4096
#: The embedded words are the multiples of this, from reset on.
_EMBEDDED_STEP = 0x9E3779B1
_SETTLING_CLOCKS = 16


@dataclass(frozen=True)
class TransmitterRig(Rig):
    """A :class:`~sslar_hdl._lvds.transmitter.Transmitter` behind a queue."""

    config: CoreConfig
    embedded_words: int

    def pins(self) -> data.StructLayout:
        told = {"framing_enable": 1, "active_ports": 5, "output_port": 1, "pixel_bits": 5}
        return data.StructLayout({**self._beat().members, "valid": 1, **told})

    def taps(self) -> dict[str, ShapeLike]:
        channels = bits_layout(2 + self.config.lvds_ports)
        out = {"channels": channels, "cmos": LONGEST_WORD + 3, "held": 1}
        return {"out": data.StructLayout(out), "idle": 1}

    def wire(self, m: Module, top: RigTop) -> None:
        m.submodules.framing = framing = Transmitter(
            self.config, embedded_words=self.embedded_words
        )
        m.submodules.queue = queue = fifo.SyncFIFO(width=self._beat().size, depth=_QUEUE_BEATS)
        pins, lvds, cmos, i = top.pins, framing.lvds, framing.cmos, framing.i
        m.d.comb += [
            *(framing.settings[name].eq(pins[name]) for name, _ in framing.settings.shape()),
            framing.pixel_bits.eq(pins.pixel_bits),
            queue.w_data.eq(pins),
            queue.w_en.eq(pins.valid),
            i.payload.eq(queue.r_data),
            i.valid.eq(queue.r_rdy),
            queue.r_en.eq(i.ready),
            framing.embedded.valid.eq(1),
        ]
        word = Signal(32)
        m.d.comb += framing.embedded.payload.eq(word)
        with m.If(framing.embedded.ready):
            m.d.sync += word.eq(word + _EMBEDDED_STEP)
        parallel = cmos.data, cmos.frame_valid, cmos.line_valid, cmos.embedded_valid
        top.record(
            m, "out", 1, Cat(lvds.clock, lvds.sync, lvds.data, *parallel, i.valid & ~i.ready)
        )
        top.record(m, "idle", framing.idle & ~i.valid, 1)

    def _beat(self) -> data.StructLayout:
        return beat_layout(unsigned(PIXEL_WORD_BITS), self.config.pixels_per_clock)


class Sent(NamedTuple):
    """What was on the pins in each clock.

    Attributes
    ----------
    clock, capture, cmos: the clock channel; the sync channel and every port; the parallel port.
    embedded: each frame's embedded words.
    held: the clocks in which the source was held up.
    tails: for each frame, the clocks from the end of its last row's time until ``idle``.
    """

    clock: np.ndarray
    capture: np.ndarray
    cmos: np.ndarray
    embedded: list[list[int]]
    held: int
    tails: list[int]


#: Is given a row's beats, and returns whether one is offered in each clock of that row's time.
Spread = Callable[[int], np.ndarray]


def send(
    device: Device,
    frames: Sequence[np.ndarray],
    pixel_bits: int,
    *,
    ports: int,
    output: OutputPort = OutputPort.LVDS,
    spread: Spread = lambda beats: np.ones(beats, bool),
    wait: int = 0,
) -> Sent:
    """Resets a :class:`TransmitterRig`, and offers each frame ``wait`` clocks after it is idle."""
    rig = device.rig
    if not isinstance(rig, TransmitterRig):
        raise TypeError("the device must run a TransmitterRig")
    registers = {"framing_enable": 1, "active_ports": ports, "output_port": output}
    told: dict[str, Any] = {**registers, "pixel_bits": pixel_bits}
    timing = Timing.of(rig.config, RegisterValues(registers), min(pixel_bits, LONGEST_WORD))
    device.drive(pack(rig.pins(), **told | {"framing_enable": 0}))
    device.reset()
    device.drive(pack(rig.pins(), **told | {"framing_enable": [0, 0, 0]}))
    device.take("out")
    device.drive(pack(rig.pins(), **told).repeat(_SETTLING_CLOCKS, axis=0))

    tails = []
    for frame in frames:
        device.run(wait)
        device.drive(pack(rig.pins(), **told, **_beats(frame, rig.config.pixels_per_clock, spread)))
        device.take("idle")
        height, width = frame.shape
        limit = height * timing.row(width) + timing.tail(width, rig.embedded_words)
        ended = device.clock - 1  # The queue delays a beat by a clock.
        device.run(2 * limit, "idle")
        if not len(idle := device.take("idle")):
            raise SimulationError("The framing block does not finish its frame.")
        tails.append(int(idle.clocks[0]) - ended)

    out = device.take("out")
    channels = out.values("channels").T.astype(np.uint8)
    words = np.arange(len(frames) * rig.embedded_words) * _EMBEDDED_STEP % (1 << 32)
    embedded, held = words.reshape(len(frames), -1).tolist(), int(out.values("held").sum())
    return Sent(channels[0], channels[1:], out.values("cmos"), embedded, held, tails)


def _beats(frame: np.ndarray, rate: int, spread: Spread) -> dict[str, np.ndarray]:
    """The pins in each clock. Lanes without a pixel are all ones, and must not be sent."""
    height, width = frame.shape
    beats = -(-width // rate)
    valid = np.concatenate([*(spread(beats) for _ in range(height)), [False]])
    row, beat = np.divmod(np.maximum(np.cumsum(valid) - 1, 0), beats)
    filled = np.pad(frame.astype(np.int64), ((0, 0), (0, -width % rate)), constant_values=-1)
    return {
        "valid": valid,
        "pixels": filled.reshape(height, beats, rate)[row, beat],
        "count": np.minimum(width - beat * rate, rate),
        "last": beat == beats - 1,
        "first_row": row == 0,
        "last_row": row == height - 1,
    }
