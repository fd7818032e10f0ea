"""The whole USB stack, from the ULPI pins to the driver."""

import struct
from itertools import islice

import numpy as np
import pytest

from sslar_boards.host.board import Board
from sslar_boards.protocol import BAUD, CLOCK_HZ, Operation
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_sim.engines.verilator.device import VerilatorDevice
from tests.boards.bench import assert_as_model, small_scene
from tests.boards.usb_host import FUNCTION_CONTROL, OTG_CONTROL, Host, StallError, UsbRig

pytestmark = pytest.mark.slow

CONFIG = CoreConfig(width=200, bits=10, blocks=frozenset({DipBlock.HFPN}), lanes=1)
HIGH_SPEED = {FUNCTION_CONTROL: 0x40, OTG_CONTROL: 0}  # Terminated, awake, and no pull-downs.
DEVICE, CONFIGURATION, STRING, QUALIFIER = 0x0100, 0x0200, 0x0300, 0x0600


@pytest.fixture
def device():
    with VerilatorDevice(UsbRig(CONFIG)) as device:
        device.reset()
        yield device


@pytest.fixture
def host(device):
    host = Host(device)
    host.attach()
    return host


def descriptors(configuration):
    while configuration:
        yield configuration[: configuration[0]]
        configuration = configuration[configuration[0] :]


def describe(host, what, length):
    return host.control(0x80, 6, what, length=length)


def coding(baud):
    return struct.pack("<IBBB", baud, 0, 0, 8)


def set_coding(host, baud):
    host.control(0x21, 0x20, payload=coding(baud))


def get_coding(host, length=7):
    return host.control(0xA1, 0x21, length=length)


def set_lines(host, lines):
    host.control(0x21, 0x22, lines)


def enumerate_device(host):
    """Both systems read the device's first packet, reset the bus again, and then read the rest."""
    assert len(describe(host, DEVICE, 64)) == 18
    host.reset()
    host.control(0x00, 5, 17)
    host.address = 17
    identity = describe(host, DEVICE, 18)
    (length,) = struct.unpack("<H", describe(host, CONFIGURATION, 9)[2:4])
    assert len(describe(host, CONFIGURATION, length)) == length
    assert describe(host, STRING, 255) == bytes([4, 3, 0x09, 0x04])
    assert describe(host, STRING | identity[15], 255)[2:].decode("utf-16le") == "sslar test board"


def open_as_linux(host):
    host.configure(endpoint=4)
    set_coding(host, 9600)
    assert host._in(3, tries=2) is None  # No modem event, and no silence either.
    set_lines(host, 3)
    set_coding(host, BAUD)


def open_as_windows(host):
    with pytest.raises(StallError):
        describe(host, QUALIFIER, 10)
    assert host.control(0x80, 0, length=2) == bytes(2)
    host.configure(endpoint=4)
    assert get_coding(host) == coding(BAUD)
    set_lines(host, 0)
    for baud in (115_200, BAUD):
        set_coding(host, baud)
        assert get_coding(host) == coding(baud)
        set_lines(host, 3)
    for address in (0x84, 0x04):
        host.clear_halt(address)


def test_it_enumerates_at_high_speed_and_delivers_frames(device):
    assert len(device.take("phy_reset")) == 1
    host = Host(device)
    assert 60_000 <= host.attach() <= 420_000  # USB 2.0 wants a chirp of 1 to 7 ms.
    assert host.phy.registers == HIGH_SPEED

    identity = describe(host, DEVICE, 18)
    assert struct.unpack("<BBBBHH", identity[4:12]) == (0xEF, 2, 1, 64, 0x1209, 0x0001)
    parts = list(descriptors(describe(host, CONFIGURATION, 255)))
    assert [part[5] for part in parts if part[1] == 4] == [0x02, 0x0A]  # CDC, and its data.
    assert bytes([4, 0x24, 2, 0x06]) in parts  # It has line coding, line state and break.
    bulk = [struct.unpack("<BBH", part[2:6]) for part in parts if part[1] == 5 and part[3] == 2]
    assert bulk == [(0x84, 2, 512), (0x04, 2, 512)]
    host.configure(endpoint=4)

    board = Board(host)
    assert board.config == CONFIG
    small_scene(board)
    board.set(step=8, black_columns=2, hfpn_enable=1)
    assert_as_model(board, [board.capture(), board.capture()])

    # A reply that fills its last packet must be followed by an empty one.
    host.sizes.clear()
    for length in range(490, 505):
        assert len(board._channel.ask(Operation.SPI_READ, data=bytes(length))[1]) == length
    assert {0, 512} <= set(host.sizes)
    assert board.retries == 0


@pytest.mark.parametrize("open_port", [open_as_linux, open_as_windows])
def test_an_operating_system_opens_and_closes_the_port(host, open_port):
    enumerate_device(host)
    open_port(host)
    assert Board(host).retries == 0
    for milliseconds in (0xFFFF, 0):
        host.control(0x21, 0x23, milliseconds)
    set_lines(host, 0)
    assert (get_coding(host, 64), get_coding(host, 4)) == (coding(BAUD), coding(BAUD)[:4])


@pytest.mark.parametrize(("kind", "request_code"), [(0xA1, 0x01), (0xC0, 0x21)])
def test_any_other_request_is_stalled(host, kind, request_code):
    with pytest.raises(StallError):
        host.control(kind, request_code, length=7)
    assert get_coding(host) == coding(BAUD)


@pytest.mark.parametrize("event", ["configuration", "reset"])
def test_both_toggles_start_again(host, event):
    host.configure(endpoint=4)
    board = Board(host)
    if not host.is_at_data1():
        board.status()
    assert host.is_at_data1()
    if event == "reset":
        host.reset()  # No SET_CONFIGURATION follows, since that would hide a failure.
    else:
        host.configure(endpoint=4)
    board.status()
    assert board.retries == 0


@pytest.mark.parametrize("after", [0, 1, 2])
def test_the_phy_may_take_the_bus_during_a_register_write(device, after):
    host = Host(device)
    host.phy.interruptions = [after] * 2
    host.attach()
    assert (host.phy.registers, host.phy.interruptions) == (HIGH_SPEED, [])


def test_a_packet_waits_for_a_phy_that_takes_the_bus_first(host):
    host.phy.interruptions = [0] * 3
    assert get_coding(host) == coding(BAUD)
    assert not host.phy.interruptions


def test_a_running_sensor_delivers_over_100_whole_frames_a_second(host):
    """The bus has a third of its real speed here, and each transfer waits a microframe."""
    host.configure(endpoint=4)
    board = Board(host)
    board.set(step=16, threshold=200, readout_ticks=310)
    host.latency = CLOCK_HZ // 8000
    frames = list(islice(board.stream(), 4))
    print("RATE", CLOCK_HZ / frames[0].clocks)
    assert [frame.dropped for frame in frames] == [0] * 4
    assert CLOCK_HZ / np.diff([frame.started for frame in frames]).max() >= 100
    assert frames[0].pixels.shape == (150, 200)
    assert_as_model(board, frames)
