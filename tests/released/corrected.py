"""The values in which a release was wrong, and which today's code is therefore free to differ in.

Each is the reset value of a register. The tests write the release's value to that register, and
must then get all that the release gave, bit for bit.
"""

import struct

import pytest

from sslar_boards.host import channel
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.run import setup

#: What 2bcb2fa had, and what is right. docs/link.md gives the source.
RESETS = {"deskew_interval": (20, 80), "standby_length": (16, 32)}
AS_RELEASED = {name: old for name, (old, _) in RESETS.items()}


@pytest.fixture
def released_values(monkeypatch):
    """The host writes the release's values, wherever it would write the reset values."""
    today = setup.link_registers

    def link_registers(settings, config):
        return today(settings, config) | RegisterValues(AS_RELEASED if config.lanes else {})

    monkeypatch.setattr(setup, "link_registers", link_registers)


def corrected_registers(described):
    """A release's registers, as :func:`tests.released.surface.registers` gives them."""
    return described | {
        name: f"{described[name].removesuffix(f' {old}')} {new}"
        for name, (old, new) in RESETS.items()
        if described.get(name, "").endswith(f" {old}")
    }


def corrected_map(text):
    """A release's C header or SystemRDL."""
    for name, (old, new) in RESETS.items():
        define = f"SSLAR__{name.upper()}__VALUE_reset"
        text = text.replace(f"{define} {old:#x}\n", f"{define} {new:#x}\n")
        before, register, after = text.partition(f"}} {name} @")
        if register:
            text = f"= {new:#x};".join(before.rsplit(f"= {old:#x};", 1)) + register + after
    return text


def without_released_values(writes):
    """An exported list of writes, less those two. The release left reset values out of it."""
    names = tuple(f"// {name}\n".encode() for name in RESETS)
    return b"".join(line for line in writes.splitlines(keepends=True) if not line.endswith(names))


def corrected_answer(wire):
    """A packet from a release's board. An embedded line has the two values side by side."""
    packet = channel.decode(wire[1:-1])
    old, new = (struct.pack("<4H", 0, a, 0, b) for a, b in zip(*RESETS.values(), strict=True))
    return channel.encode(packet.replace(old, new))
