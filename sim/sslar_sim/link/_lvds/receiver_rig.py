"""Plays a capture of the LVDS channels into the RTL receiver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from amaranth.hdl import Module, ShapeLike
from amaranth.lib import data

from sslar_hdl._lvds.receiver import ERROR_COUNTS, Receiver, line_layout, received_beat
from sslar_hdl._lvds.words import bits_layout
from sslar_hdl._lvds_format import CLOCK_BITS
from sslar_hdl.config import MAX_LVDS_PORTS
from sslar_sim.engines.device import Device
from sslar_sim.engines.rig import Rig, RigTop, pack
from sslar_sim.model._lvds.words import Header

#: The channels are low for this long after a capture, so that its last verdict comes out.
_AFTER_CLOCKS = 12


@dataclass(frozen=True)
class ReceiverRig(Rig):
    """A :class:`~sslar_hdl._lvds.receiver.Receiver` on pins."""

    ports: int = MAX_LVDS_PORTS

    def pins(self) -> data.StructLayout:
        told = {"active_ports": 8, "pixel_bits": 8}
        return data.StructLayout({**told, "sync": CLOCK_BITS, "data": bits_layout(self.ports)})

    def taps(self) -> dict[str, ShapeLike]:
        state = data.StructLayout({"errors": ERROR_COUNTS, "aligned": self.ports})
        return {
            "beats": received_beat(self.ports),
            "lines": line_layout(self.ports),
            "state": state,
        }

    def wire(self, m: Module, top: RigTop) -> None:
        m.submodules.receiver = receiver = Receiver(self.ports)
        m.d.comb += [getattr(receiver, name).eq(top.pins[name]) for name in self.pins().members]
        top.record(m, "beats", receiver.o.valid | receiver.embedded.valid, receiver.o.payload)
        top.record(m, "lines", receiver.lines.valid, receiver.lines.payload)
        top.record(
            m, "state", 1, receiver.errors.as_value() | receiver.aligned << ERROR_COUNTS.size
        )


class ReceivedLine(NamedTuple):
    """A verdict, and the pixels that came since the one before. ``bad_ports`` has a bit a port."""

    header: Header
    pixels: np.ndarray
    good: bool
    bad_ports: int


class Played(NamedTuple):
    """The receiver's lines, and its outputs ``errors`` and ``aligned`` at the end."""

    lines: list[ReceivedLine]
    errors: dict[str, int]
    aligned: int


def play(device: Device, capture: np.ndarray, pixel_bits: int) -> Played:
    """Resets the receiver of a :class:`ReceiverRig`, and gives it the capture."""
    rig = device.rig
    if not isinstance(rig, ReceiverRig):
        raise TypeError("the device must run a ReceiverRig")
    channels, clocks = capture.shape
    told = pack(rig.pins(), active_ports=channels - 1, pixel_bits=pixel_bits)
    pins = told.repeat(clocks + _AFTER_CLOCKS, axis=0)
    # Every pin is a whole byte, with the channels last.
    pins[:clocks, -1 - rig.ports :][:, :channels] = capture.T
    device.reset()
    for tap in rig.taps():
        device.take(tap)
    device.drive(pins)

    beats, records, state = map(device.take, ("beats", "lines", "state"))
    counts = beats.values("count")
    pixels = beats.values("pixels")[np.arange(rig.ports) < counts[:, None]]
    ends = np.append(0, np.cumsum(counts))[np.searchsorted(beats.clocks, records.clocks)]
    headers = zip(*(records.values("header", n).tolist() for n in Header._fields), strict=True)
    verdicts = records.values("good").astype(bool).tolist(), records.values("bad_ports").tolist()
    lines = [
        ReceivedLine(Header(*header), row, good, bad_ports)
        for header, row, good, bad_ports in zip(
            headers, np.split(pixels, ends), *verdicts, strict=False
        )
    ]
    errors = {name: int(state.values("errors", name)[-1]) for name in ERROR_COUNTS.members}
    return Played(lines, errors, int(state.values("aligned")[-1]))
