"""Plays a capture into the RTL receiver."""

from dataclasses import dataclass

import numpy as np
from amaranth.hdl import Module, Mux, ShapeLike, Signal, unsigned
from amaranth.lib import data

from sslar_hdl.link.aligner import LANE_BITS
from sslar_hdl.link.layouts import SYMBOL_BITS
from sslar_hdl.link.parser import line_layout
from sslar_hdl.link.receiver import ERROR_COUNTS, RECEIVER_CLOCKS, Receiver, pixels_per_beat
from sslar_hdl.link_profile import DEFAULT_PROFILE, LinkProfile
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout
from sslar_sim.engines.device import Device
from sslar_sim.engines.rig import Rig, RigTop, pack
from sslar_sim.model.link.header import Header


@dataclass(frozen=True)
class ReceiverRig(Rig):
    """A :class:`~sslar_hdl.link.receiver.Receiver` on pins."""

    lanes: int
    profile: LinkProfile = DEFAULT_PROFILE

    def pins(self) -> data.StructLayout:
        told = {"active_lanes": 4, "width": 15, "pixel_bits": 5}
        return data.StructLayout({"bits": data.ArrayLayout(LANE_BITS, self.lanes), **told})

    def taps(self) -> dict[str, ShapeLike]:
        beat = beat_layout(unsigned(PIXEL_WORD_BITS), pixels_per_beat(self.lanes))
        return {"beats": beat, "lines": line_layout(self.profile), "errors": ERROR_COUNTS}

    def wire(self, m: Module, top: RigTop) -> None:
        m.submodules.receiver = receiver = Receiver(self.lanes, profile=self.profile)
        m.d.comb += [getattr(receiver, name).eq(top.pins[name]) for name in self.pins().members]
        image, embedded = receiver.o, receiver.embedded
        beat = Mux(embedded.valid, embedded.payload, image.payload)
        top.record(m, "beats", image.valid | embedded.valid, beat)
        top.record(m, "lines", receiver.lines.valid, receiver.lines.payload)
        before = Signal(ERROR_COUNTS)
        m.d.sync += before.eq(receiver.errors)
        top.record(m, "errors", receiver.errors != before, receiver.errors)


@dataclass(frozen=True)
class ReceivedLine:
    """A line's record, and the pixels that came since the record before it."""

    header: Header
    pixels: np.ndarray
    good: bool


class RtlReceiver:
    """Plays captures one after another, with no reset between them.

    Attributes
    ----------
    errors: the receiver's counters.
    """

    def __init__(self, device: Device) -> None:
        if not isinstance(device.rig, ReceiverRig):
            raise TypeError("the device must run a ReceiverRig")
        self._device, self._rig = device, device.rig
        self._unclaimed = np.zeros(0, np.int64)
        self.errors = dict.fromkeys(ERROR_COUNTS.members, 0)

    def play(self, capture: np.ndarray, *, width: int, pixel_bits: int) -> list[ReceivedLine]:
        """The lines that end during ``capture``, or while the lanes are low just after it.

        The capture has a row for each active lane.
        """
        rig, device = self._rig, self._device
        lanes, length = capture.shape
        words = np.zeros((length + length % 2 + 2 * RECEIVER_CLOCKS, rig.lanes), np.int64)
        words[:length, :lanes] = capture.T
        bits = words[0::2] | words[1::2] << SYMBOL_BITS
        told = {"active_lanes": lanes, "width": width, "pixel_bits": pixel_bits}
        device.drive(pack(rig.pins(), bits=bits, **told))

        beats, records, counts = map(device.take, ("beats", "lines", "errors"))
        if len(counts):
            self.errors = {name: int(counts.values(name)[-1]) for name in self.errors}
        sizes = beats.values("count")
        real = np.arange(pixels_per_beat(rig.lanes)) < sizes[:, None]
        pixels = np.concatenate([self._unclaimed, beats.values("pixels")[real]])
        totals = np.cumsum([len(self._unclaimed), *sizes])
        *rows, self._unclaimed = np.split(
            pixels, totals[np.searchsorted(beats.clocks, records.clocks)]
        )
        fields = [records.values("header", name).tolist() for name in Header._fields]
        verdicts = records.values("good").astype(bool).tolist()
        return [
            ReceivedLine(Header(*header), row, good)
            for row, good, *header in zip(rows, verdicts, *fields, strict=True)
        ]
