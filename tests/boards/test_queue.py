"""The second frame buffer, which lets one frame be read while the next is recorded."""

from itertools import islice

import numpy as np
import pytest
from amaranth.sim import Simulator

from sslar_boards.gateware.frame_buffer import FrameBuffer
from sslar_boards.host.board import Board
from sslar_boards.host.channel import decode, encode
from sslar_boards.protocol import CLOCK_HZ, REFUSED, Operation
from sslar_hdl.config import CoreConfig
from tests.boards.bench import Cable, assert_as_model, small_scene


def test_a_reader_that_keeps_up_gets_every_frame(board):
    board.set(step=16, threshold=200, readout_ticks=310)
    frames = list(islice(board.stream(), 4))
    assert [frame.dropped for frame in frames] == [0] * 4
    assert CLOCK_HZ / np.diff([frame.started for frame in frames]).max() >= 100
    assert_as_model(board, frames)


def test_two_frames_wait_and_new_settings_displace_the_second(board, port):
    small_scene(board)
    frames = board.stream()
    clocks = next(frames).clocks
    port.device.run(5 * clocks)
    before = board.status().frame.dropped
    board.set(step=64)
    old, new = islice(frames, 2)
    assert (old.registers["step"], new.registers["step"]) == (16, 64)
    assert old.dropped == before
    numbers = [frame.registers["frame_count"] - frame.dropped for frame in (old, new)]
    assert numbers == [2, 3]

    port.device.run(5 * clocks)
    board.stop()
    assert not board.status().frame.held


def test_a_bitstream_with_one_buffer_still_serves(port):
    def as_unknown(wire):
        packet = decode(wire[1:-1])
        return encode(bytes([REFUSED]) + packet[1:]) if packet[0] == Operation.QUEUE else wire

    cable = Cable(port)
    cable.to_board = as_unknown
    board = Board(cable)
    small_scene(board)
    frames = list(islice(board.stream(), 3))
    assert frames[2].dropped >= 2
    assert_as_model(board, frames)


@pytest.mark.parametrize("gap", [0, 1, 3])
def test_each_frame_is_delivered_whole_or_counted_whenever_the_pc_acts(gap):
    """Frames of 6 clocks meet releases and withdrawals in every phase."""
    buffer = FrameBuffer(CoreConfig(width=8, lanes=1), rows=4)
    rng, period, count, taken = np.random.default_rng(gap), 6 + gap, 150, []

    async def bench(context):
        release = False
        for clock in range(count * period + 200):
            frame = context.get(buffer.frame)
            # After a release, the next frame's word takes a clock to appear.
            release = bool(frame.held and not release and rng.random() < 0.15)
            if release:
                assert (frame.clocks, frame.words) == (6, 6)
                assert context.get(buffer.word[0]) == frame.started + 1
                taken.append((frame.started, frame.dropped))
            context.set(buffer.release, release)
            context.set(buffer.queue, clock == 0 or (not release and rng.random() < 0.05))
            context.set(buffer.frame_start, clock % period == 0 and clock < count * period)
            context.set(buffer.frame_end, (clock - 6) % period == 0)
            context.set(buffer.clock, clock)
            context.set(buffer.pixels.valid, 1)
            context.set(buffer.pixels.payload.pixels[0], clock)
            await context.tick()
        assert len(taken) + context.get(buffer.dropped) == count

    simulator = Simulator(buffer)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    for number, (started, dropped) in enumerate(taken):
        assert started - taken[0][0] == (number + dropped) * period
    assert count / 3 < len(taken) < count
