"""What goes wrong between a board and a PC."""

from itertools import islice

import numpy as np
import pytest

from sslar_boards.host.board import Board
from sslar_boards.host.channel import decode, encode
from sslar_boards.host.frames import FrameError, frame_of
from sslar_boards.host.ports import BoardError
from sslar_boards.host.simulated import _PINS
from sslar_boards.protocol import END, ESCAPE, FRAME, MAX_DATA_BYTES, Operation
from sslar_sim.engines.rig import pack
from sslar_sim.errors import InputError
from tests.boards.bench import Cable, assert_as_model, small_scene

DAMAGE = {
    "flipped": lambda byte: bytes([byte ^ 0x10]),
    "lost": lambda byte: b"",
    "doubled": lambda byte: bytes([byte, byte]),
    "end": lambda byte: bytes([END]),
    "escape": lambda byte: bytes([ESCAPE]),
}


@pytest.fixture(autouse=True)
def short_silence(monkeypatch):
    """No request here takes longer, and each loss costs this many clocks."""
    monkeypatch.setattr("sslar_boards.host.simulated._SILENCE_CLOCKS", 3000)


def every_other(damage, seed):
    """Damages one byte, ENDs included, of every other packet: so each is hit at its first try."""
    rng, count = np.random.default_rng(seed), 0

    def cable(data):
        nonlocal count
        count += bool(data)
        if not data or count % 2 == 0:
            return data
        at = rng.choice([0, len(data) - 1, *rng.integers(0, len(data), 6)])
        return data[:at] + damage(data[at]) + data[at + 1 :]

    return cable


@pytest.mark.parametrize("way", ["to_board", "to_pc"])
@pytest.mark.parametrize("kind", DAMAGE)
def test_damaged_bytes_are_made_good(port, way, kind):
    cable = Cable(port)
    setattr(cable, way, every_other(DAMAGE[kind], seed=len(kind)))
    board = Board(cable)
    small_scene(board)
    board.set(step=32)
    assert_as_model(board, [board.capture()])
    assert board.retries > 5
    assert (board.status().rejected > 0) == (way == "to_board")


def test_a_request_whose_reply_is_lost_acts_once(port):
    board = Board(cable := Cable(port))
    small_scene(board)
    losses = [b""] * 3

    def lose(data):
        return losses.pop() if cable.operation == Operation.SPI_WRITE and losses else data

    cable.to_pc = lose
    frame = board.capture()
    port.pause(0.002)
    assert (board.retries, board.registers.read("frame_count")) == (3, 1)
    assert_as_model(board, [frame])


def test_late_replies_are_not_taken_for_later_ones(port):
    board = Board(cable := Cable(port))
    earlier = [b""]

    def echo(data):
        earlier.append(data)
        return earlier[-2] + data

    cable.to_pc = echo
    small_scene(board)
    assert_as_model(board, [board.capture(), board.capture()])
    assert board.retries == 0


def test_a_pc_that_stops_reading_misses_whole_frames_and_is_told_how_many(port):
    board = Board(cable := Cable(port))
    small_scene(board)
    frames = board.stream()
    first = next(frames)
    stalls = [20 * first.clocks]

    def stall_in_a_fetch(data):
        if cable.operation == Operation.FETCH and stalls:
            port.write(data)
            port.device.run(100)
            port.device.drive(pack(_PINS, stall=1))
            port.device.run(stalls.pop())
            return b""
        return data

    cable.to_board = stall_in_a_fetch
    taken = [first, *islice(frames, 3)]
    assert not stalls
    assert taken[3].dropped - taken[1].dropped >= 18
    assert taken[3].started - first.started == (3 + taken[3].dropped) * first.clocks
    assert_as_model(board, taken)
    assert board.status().dropped >= taken[3].dropped


@pytest.mark.parametrize("left_in", ["request", "reply", "row"])
def test_a_new_program_takes_over_in_mid_frame(port, left_in):
    old = Board(port)
    scene = small_scene(old)
    old.set(black_columns=5, step=2)
    next(old.stream())
    fetch = encode(bytes([Operation.FETCH, 0x34, 0x12, 0, 0, 200, 0]))
    if left_in != "row":
        port.write(fetch[:6] if left_in == "request" else fetch)
    port.device.run(300)
    port.device.take("bytes")

    new = Board(port)
    assert not new.status().frame.held
    new.upload(scene)
    assert_as_model(new, [new.capture()])
    with pytest.raises(BoardError, match="another program took it"):
        old.status()


@pytest.mark.parametrize("fate", ["reset", "silent"])
def test_a_frame_is_not_delivered_if_the_board_goes_while_it_is_read(port, fate):
    board = Board(cable := Cable(port))
    small_scene(board, rows=24)
    fetches = []

    def fail_in_the_second_fetch(data):
        fetches.extend([data] * (cable.operation == Operation.FETCH))
        if len(set(fetches)) < 2:
            return data
        if fate == "reset":
            port.device.reset()
        return data if fate == "reset" else b""

    cable.to_board = fail_in_the_second_fetch
    with pytest.raises(BoardError, match="was reset" if fate == "reset" else "no whole answer"):
        board.capture()
    assert len(set(fetches)) == 2

    again = Board(port)
    small_scene(again, seed=1)
    assert_as_model(again, [again.capture()])


def test_a_sensor_that_hangs_is_an_error(board):
    small_scene(board, rows=1)
    board.set(link_enable=0)
    with pytest.raises(BoardError, match="does not finish its frame"):
        board.capture()


def test_a_lost_row_or_embedded_line_is_noticed():
    line = [[1 << 8 | 10, 0, 6, 3]]
    counts = np.zeros((3, 4))

    def unpack(rows, line):
        words = np.array([[7] * 4] * 2 * rows + line, np.uint16)
        held = FRAME.const({"pixel_words": 2 * rows, "words": len(words)})
        return frame_of(held, words, counts, (6, 10), calibration=0)

    assert unpack(3, line).pixels.shape == (3, 6)
    with pytest.raises(FrameError, match="a row is missing"):
        unpack(2, line)
    with pytest.raises(FrameError, match="embedded line is missing"):
        unpack(3, [])


def test_requests_at_and_past_the_limits(board, port):
    channel = board._channel
    channel.ask(Operation.SCENE, 1499, data=bytes([END]) * MAX_DATA_BYTES)
    with pytest.raises(BoardError, match="does not know the operation 0x7e"):
        channel.ask(0x7E, data=b"abc")
    for packet in (bytes(7 + MAX_DATA_BYTES + 1), bytes([Operation.STATUS] * 6)):
        port.write(encode(packet))
        assert port.read() == b""
    assert board.status().rejected == 2

    # The planes past the scene's end must not have wrapped round to its start.
    board.set(height=8)
    assert_as_model(board, [board.capture()], board.scene[:8])


@pytest.mark.parametrize(
    ("at", "message"), [(5, "is no sslar board"), (9, "speaks version 0 of the protocol")]
)
def test_another_protocol_is_refused(port, at, message):
    def alter(data):
        packet = bytearray(decode(data[1:-1]))
        packet[at] ^= 1
        return encode(bytes(packet))

    cable = Cable(port)
    cable.to_pc = alter
    with pytest.raises(InputError, match=message):
        Board(cable)


@pytest.mark.parametrize("chatter", [b"", b"$GPGGA,1,2,3\r\n" * 50, bytes([END]) * 5000], ids=len)
def test_another_device_is_refused(chatter):
    class Device:
        name = "other"

        def write(self, data):
            pass

        def read(self):
            return chatter

    with pytest.raises(InputError, match="other gave no whole answer"):
        Board(Device())
