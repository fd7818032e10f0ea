"""LUNA's whole USB stack, from the ULPI pins to the driver."""

import struct

import pytest

from sslar_boards.host.board import Board
from sslar_boards.protocol import BAUD, Operation
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_sim.engines.verilator.device import VerilatorDevice
from tests.boards.bench import assert_as_model, small_scene
from tests.boards.usb_host import FUNCTION_CONTROL, Host, UsbRig

CONFIG = CoreConfig(width=37, bits=8, blocks=frozenset({DipBlock.HFPN}), lanes=1)


def descriptors(configuration):
    while configuration:
        yield configuration[: configuration[0]]
        configuration = configuration[configuration[0] :]


@pytest.mark.slow
def test_it_enumerates_at_high_speed_and_delivers_frames():
    with VerilatorDevice(UsbRig(CONFIG, rows=24)) as device:
        device.reset()
        assert len(device.take("phy_reset")) == 1
        host = Host(device)
        assert 60_000 <= host.attach() <= 420_000  # USB 2.0 wants a chirp of 1 to 7 ms.
        assert host.phy.registers[FUNCTION_CONTROL] == 0x40  # High speed, terminated, awake.

        identity = host.control(0x80, 6, 0x0100, length=18)
        assert struct.unpack("<HH", identity[8:12]) == (0x1209, 0x0001)
        parts = list(descriptors(host.control(0x80, 6, 0x0200, length=255)))
        assert [part[5] for part in parts if part[1] == 4] == [0x02, 0x0A]  # CDC, and its data.
        bulk = [struct.unpack("<BBH", part[2:6]) for part in parts if part[1] == 5 and part[3] == 2]
        assert bulk == [(0x84, 2, 512), (0x04, 2, 512)]
        host.configure(endpoint=4)
        host.control(0x21, 0x20, payload=struct.pack("<IBBB", BAUD, 0, 0, 8))

        board = Board(host)
        assert board.config == CONFIG
        small_scene(board, rows=24)
        board.set(step=8, black_columns=2, hfpn_enable=1)
        assert_as_model(board, [board.capture(), board.capture()])

        # A reply that fills its last packet must be followed by an empty one.
        host.sizes.clear()
        for length in range(490, 505):
            assert len(board._channel.ask(Operation.SPI_READ, data=bytes(length))[1]) == length
        assert {0, 512} <= set(host.sizes)
        assert board.retries == 0
