"""Runs the link's rigs, and gives what they recorded as arrays."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from sslar_hdl.config import CoreConfig
from sslar_hdl.link_profile import DEFAULT_PROFILE, Crc, Field, HeaderLayout
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.rig import pack
from sslar_sim.link.transmitter_rig import TransmitterRig
from sslar_sim.model.link.comparison import count_mismatches
from sslar_sim.model.link.transmitter import transmit
from sslar_sim.settings.link import LinkSettings, link_registers

PROTECTIONS = ("none", "crc", "ecc2", "ecc4")
WORD_LENGTHS = (8, 10, 12, 14, 16)

#: Another value for each field of the profile.
CORRECTIONS = {
    "start": (0x1BC, 0x1FB, 0x11C, 0x1FB),
    "end": (0x1BC, 0x1FE, 0x1FD, 0x1FE),
    "pad": (0x19C, 0x1F7, 0x17C, 0x1DC),
    "idle": 0x4A,
    "training_code": (0x1BC, None, 0x55, None),
    "sync_first": False,
    "line_deskews": 2,
    "line_idle": 20,
    "header": HeaderLayout(embedded=Field(24, 1), data_id=Field(28, 4), info_type=Field(25, 3)),
    "first_line": 0,
    "embedded_line": 8191,
    "data_id": 5,
    "info_type": 3,
    "header_crc": Crc(bits=16, polynomial=0x1021, initial=0x1D0F, high_byte_first=False),
    "header_copies": 4,
    "payload_stuffing": 0xA5,
    "lane_stuffing": 0x3C,
    "footer_crc": Crc(
        bits=32, polynomial=0x04C11DB7, initial=0xFFFFFFFE, reflected=True, final_xor=0xFFFF00FF
    ),
    "field_polynomial": 0x187,
    "first_root": 112,
    "raw16_high_first": False,
    "first_remainder_highest": False,
}
CORRECTED = replace(DEFAULT_PROFILE, **CORRECTIONS)

WIDE = TransmitterRig(CoreConfig(lanes=8, pixels_per_clock=4), embedded_words=70)
NARROW = TransmitterRig(CoreConfig(lanes=1, pixels_per_clock=1))
EIGHT = TransmitterRig(CoreConfig(lanes=4, pixels_per_clock=8))
OTHER = TransmitterRig(CoreConfig(lanes=6, pixels_per_clock=2), 0, CORRECTED)
RIGS = pytest.mark.parametrize(
    "rig",
    [WIDE, NARROW, EIGHT, pytest.param(OTHER, marks=pytest.mark.slow)],
    ids=["wide", "narrow", "eight", "other"],
)


def registers(lanes, protection="crc", **changes):
    """The link's registers, with a short training."""
    values = link_registers(LinkSettings(protection=protection), CoreConfig(lanes=lanes))
    return values | RegisterValues({"sync_length": 3, "deskew_length": 2, **changes})


def random_capture(rng, sizes, lanes=2, protection="crc", bits=12, **options):
    """Random frames of these (width, height), their embedded words, and the model's symbols."""
    frames = [rng.integers(0, 1 << bits, (height, width)) for width, height in sizes]
    words = rng.integers(0, 1 << 32, (len(sizes), 3))
    values = registers(lanes, protection)
    return frames, words, transmit(frames, words, values, lanes=lanes, pixel_bits=bits, **options)


@dataclass
class Sent:
    """What a transmitter took and gave. ``flags`` has a value a clock."""

    frames: list
    words: np.ndarray
    symbols: np.ndarray
    flags: dict
    beat_clocks: np.ndarray


class Bench:
    """A transmitter's pins, from reset on."""

    def __init__(self, device, values, **source):
        self.device, self.rig, self.values = device, device.rig, values
        self.pins = {**values.registers, **source}
        self.set()
        device.reset()
        for tap in self.rig.taps():
            device.take(tap)
        self.origin = device.clock

    def set(self, frames=0, **changes):
        """Changes pins, and starts some frames, in two clocks."""
        self.pins |= changes
        self.device.drive(pack(self.rig.pins(), frames=[frames, 0], **self.pins))

    def finish(self, patience=400_000):
        """Runs until the source has no more to send and the transmitter is idle."""
        self.device.run(2)
        self.device.take("finished")
        self.device.run(patience, until="finished")
        assert len(self.device.take("finished")), "the transmitter hangs"

    def take(self):
        clocks, beats = self.device.take("clocks"), self.device.take("beats")
        width, height = self.pins.get("width", 1), self.pins.get("height", 1)
        real = np.arange(self.rig.config.pixels_per_clock) < beats.values("count")[:, None]
        pixels = beats.values("pixels")[real] % (1 << self.bits)
        frames = list(pixels.reshape(-1, height, width))
        words = self.device.take("words").values().reshape(len(frames), self.rig.embedded_words)
        symbols = clocks.values("symbols").transpose(1, 0, 2).reshape(self.rig.config.lanes, -1)
        flags = {name: clocks.values(name) == 1 for name in ("trained", "idle", "valid", "ready")}
        return Sent(frames, words, symbols.astype(np.uint16), flags, beats.clocks - self.origin)

    @property
    def bits(self):
        return min(max(self.pins.get("pixel_bits", 0), 4), 16)

    def send(self, frames):
        self.set(frames, link_enable=1)
        self.finish()
        return self.take()

    def mismatches(self, sent):
        return count_mismatches(
            sent.symbols,
            sent.frames,
            sent.words,
            self.values,
            pixel_bits=self.bits,
            profile=self.rig.profile,
        )
