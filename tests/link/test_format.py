"""The model's symbols against the format, written out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from crccheck.crc import Crc
from encdec8b10b import EncDec8B10B

from sslar_hdl.config import CoreConfig
from sslar_hdl.link_profile import DEFAULT_PROFILE, Field, HeaderLayout
from sslar_hdl.registers.declaration import RegisterMap
from sslar_hdl.registers.link import Protection, link_groups
from sslar_sim.errors import InputError
from sslar_sim.model.link.packing import pack
from sslar_sim.model.link.transmitter import Timing, transmit
from sslar_sim.settings.link import LinkSettings, link_registers
from tests.link.bench import registers


@pytest.mark.parametrize(
    ("bits", "pixels", "payload"),
    [
        (8, [0x12, 0x34, 0x56], "12 34 56"),
        (5, [0x1F, 0x01], "f8 08"),
        (10, [0x3FC, 0x001, 0x202, 0x103, 0x3FF], "ff 00 80 40 1b  ff 00 00 00 c0"),
        (12, [0xABC, 0xDEF, 0x123], "ab de cf  12 00 30"),
        (11, [0x7FF, 0x001], "ff 00 e2"),
        (14, [0x3FC1, 0x0042, 0x0083, 0x00FF], "ff 01 02 03 04 20 ff"),
        (16, [0x1234, 0xABCD], "12 34 ab cd"),
    ],
)
def test_packing(bits, pixels, payload):
    packed = pack(np.array([pixels]), bits, DEFAULT_PROFILE)
    assert bytes(packed[0]) == bytes.fromhex(payload).ljust(16, b"\0")


def test_a_whole_transmission():
    values = registers(6, sync_length=2, deskew_length=2, deskew_interval=4, standby_length=1)
    timing = Timing(pads={0: [5]})
    symbols = transmit(
        [np.array([[0xABC, 0xDEF]])],
        [[0xCAFEF00D]],
        values,
        lanes=6,
        pixel_bits=12,
        timing=timing,
        standby=True,
    )

    def k(*names):
        return [(1, int(name[-1]) << 5 | int(name[:2])) for name in names]

    def code(byte):
        return [*k("28.5"), *[(0, byte)] * 3]

    def line(lane, header, payload, pad_at, idle):
        header, payload = bytes.fromhex(header), bytes.fromhex(payload).ljust(16, b"\0")
        packet = (header + Crc(16, 0x8005).calcbytes(header)) * 3
        packet += payload + Crc(32, 0x80000011).calcbytes(payload) + bytes(4)
        own = [(0, byte) for byte in packet[lane::6]]
        if pad_at:
            own[pad_at:pad_at] = k("23.7", "28.4", "28.6", "28.3")
        start, end = k("28.5", "27.7", "28.2", "27.7"), k("28.5", "29.7", "30.7", "29.7")
        return start + own + end + code(0x60) + [(0, 0)] * idle

    for lane in range(6):
        expected = code(0xAA) * 2 + (code(0x60) + [(0, 0)] * 4) * 2
        expected += line(lane, "e001 00 580000", "abdecf", 5, 16)
        expected += line(lane, "0000 80 580003", "010c0001 00020001 cafef00d", None, 16)
        expected += code(0x03)
        assert not symbols[lane, :16].any()
        assert [EncDec8B10B.dec_8b10b(word) for word in symbols[lane, 16:].tolist()] == expected


@pytest.mark.parametrize(
    "change", [{"start": (0xBC,) * 4}, {"pad": (0x1F7,)}, {"line_idle": 17}, {"header_copies": 9}]
)
def test_a_profile_that_the_blocks_cannot_follow_is_refused(change):
    with pytest.raises(ValueError, match="the link needs a profile"):
        replace(DEFAULT_PROFILE, **change)


def test_header_fields_cannot_overlap():
    with pytest.raises(ValueError, match="once each"):
        HeaderLayout(embedded=Field(30, 1))


def test_the_registers_keep_their_addresses():
    assert link_groups(CoreConfig(lanes=0)) == ()
    declared = RegisterMap(link_groups(CoreConfig(lanes=6))).registers
    assert {name: (entry.address, entry.reset) for name, entry in declared.items()} == {
        "link_enable": (0x200, 0),
        "active_lanes": (0x201, 6),
        "protection": (0x202, Protection.CRC),
        "low_length": (0x210, 16),
        "sync_length": (0x211, 32),
        "deskew_length": (0x212, 16),
        "deskew_interval": (0x213, 80),
        "standby_length": (0x214, 32),
        "sync_symbol": (0x218, 0xAA),
        "deskew_symbol": (0x219, 0x60),
        "standby_symbol": (0x21A, 0x03),
    }


def test_the_default_lengths_on_the_wire_are_inside_the_receivers_ranges():
    frame, values = np.zeros((1, 2), np.uint16), link_registers(LinkSettings(), CoreConfig(lanes=1))
    (lane,) = transmit([frame], [[0]], values, lanes=1, pixel_bits=12, standby=True)
    characters = [EncDec8B10B.dec_8b10b(word) for word in np.trim_zeros(lane).tolist()]
    sent = "".join("K" if control else f"{byte:02x}." for control, byte in characters)
    training = sent.partition("KKKK")[0]
    idle_codes = [gap.count("00.") / 4 for gap in training.split("K60.60.60.")[1:]]
    assert 3 <= len(idle_codes) <= 255
    assert all(count in range(20, 256) for count in idle_codes)
    assert 18 <= sent.count("K03.03.03.") <= 255


def test_the_lengths_can_be_chosen():
    chosen = LinkSettings(deskew_interval=20, standby_length=16)
    values = link_registers(chosen, CoreConfig(lanes=1))
    assert (values["deskew_interval"], values["standby_length"]) == (20, 16)
    with pytest.raises(InputError, match="--deskew-interval needs SLVS-EC"):
        link_registers(chosen, CoreConfig(lanes=0))


def test_settings_become_registers():
    values = link_registers(LinkSettings(active_lanes=2, protection="ECC4"), CoreConfig(lanes=4))
    assert (values["active_lanes"], values["protection"]) == (2, Protection.ECC4)
    assert "link_enable" not in values.registers
    assert link_registers(LinkSettings(), CoreConfig(lanes=4))["active_lanes"] == 4
    assert not link_registers(LinkSettings(), CoreConfig(lanes=0)).registers


def test_bad_settings_name_the_remedy():
    with pytest.raises(InputError, match=r"--lanes must be one of .*4, 6, 8, not 3"):
        LinkSettings(lanes=3)
    with pytest.raises(InputError, match="Add --lanes 8"):
        link_registers(LinkSettings(active_lanes=8), CoreConfig(lanes=4))
