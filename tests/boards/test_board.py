"""The thesis board in Verilator, through the driver."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from sslar_boards.host.board import Board
from sslar_boards.host.checking import compare_frames
from sslar_boards.host.frames import FrameError
from sslar_boards.protocol import Operation
from sslar_hdl.config import SETUP_TICKS
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers.core import Mode, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.link import Protection
from sslar_sim.errors import InputError
from sslar_sim.model.core import CoreModel
from tests.boards.bench import assert_as_model, small_scene


def test_the_built_in_pattern_is_there_at_power_up(board):
    thesis = replace(PRESETS["thesis"].config, ramps=frozenset(Ramp))
    assert (board.config, board.rows) == (replace(thesis, exposure=False), 150)
    assert len(np.unique(board.scene)) > 200
    assert_as_model(board, [board.capture()])
    assert not board.status().scene_written


@pytest.mark.parametrize(
    "registers",
    [
        {"ramp": Ramp.SSR, "step": 1},
        {"step": 64, "threshold": 32, "jump_cycles": 1, "protection": Protection.ECC4},
        {"mode": Mode.FIXED_ROW_TIME, "protection": Protection.NONE, "out_bits": 8},
        {"black_columns": 7, "hfpn_enable": 1, "pedestal": 900, "out_bits": 16},
        {"ramp": Ramp.ASSLAR, "threshold": 9},
        {"ramp": Ramp.BOUNDED, "max_error": 1},
        {"ramp": Ramp.ADAPTIVE, "budget": 64},
        {"black_columns": 199, "analog_offset": -5},
    ],
    ids=str,
)
def test_registers_reach_the_core(board, registers):
    small_scene(board)
    board.set(**registers)
    assert {name: board.registers.read(name) for name in registers} == registers
    assert_as_model(board, [board.capture(), board.capture()])


def test_a_table_is_written_and_read_back(board):
    offsets = np.random.default_rng(1).integers(-9000, 9000, 200).tolist()
    small_scene(board)
    board.write(RegisterValues({"vfpn_enable": 1}, {"vfpn_offsets": offsets}))
    assert board.registers.read_table("vfpn_offsets") == offsets
    model = CoreModel(board.config)
    model.write(board.registers.values | RegisterValues(tables={"vfpn_offsets": offsets}))
    assert np.array_equal(board.capture().pixels, model.frame(board.scene).pixels)


def test_the_shortest_rows_that_the_core_can_make_are_fed(board):
    small_scene(board)
    board.set(ramp=Ramp.SSR, step=1024, sample_ticks=0, readout_ticks=0)
    frame = board.capture()  # The scene memory checks itself, and would mark the frame.
    assert frame.ramp_cycles.tolist() == [1] * 4
    board.set(step=512, readout_ticks=0)
    model = CoreModel(board.config)
    model.write(board.registers.values)
    expected = model.frame(board.scene).pixels
    assert len(np.unique(expected)) == 2
    assert np.array_equal(board.capture().pixels, expected)


def test_the_comparison_sees_each_part_of_a_frame(board):
    small_scene(board)
    frame, model = board.capture(), CoreModel(board.config)
    model.write(board.registers.values)
    record = model.frame(board.scene)
    changes = {
        "pixels": {"pixels": frame.pixels ^ 1},
        "jumps": {"jumps": frame.jumps + 1},
        "clocks": {"clocks": frame.clocks + 1},
        "step": {"registers": frame.registers | {"step": 3}},
        "frame_count": {"dropped": 1},
    }
    for what, change in changes.items():
        assert compare_frames([replace(frame, **change)], [record]).first.what == what


def test_settings_change_between_frames_of_a_stream(board):
    scene = small_scene(board)
    frames = board.stream()
    next(frames)
    board.set(step=64, threshold=50)
    later = list(islice(frames, 3))
    board.set(black_columns=9)
    later += [next(frames)]
    board.stop()
    assert list(frames) == []

    assert [frame.registers["step"] for frame in later[1:]] == [64] * 3
    assert later[-1].pixels.shape == (4, 191)
    for frame in later:
        assert (frame.registers["step"], frame.registers["threshold"]) in [(16, 4), (64, 50)]
        model = CoreModel(board.config)
        model.write(RegisterValues(frame.registers))
        assert np.array_equal(frame.pixels, model.frame(scene).pixels)


def test_an_upset_on_the_link_costs_one_frame(board, port):
    small_scene(board)
    board.upset_link()
    with pytest.raises(FrameError, match="found a line damaged"):
        board.capture()
    assert port.device.take("lights").values("leds", "error")[-1] == 1
    assert board.capture().registers["frame_count"] == 2


def test_a_frame_too_large_for_the_buffer_is_refused(board):
    board.set(height=151, ramp=Ramp.SSR, step=512)
    with pytest.raises(FrameError, match="larger than the frame buffer"):
        board.capture()


def test_a_scene_written_in_mid_frame_is_refused(board):
    small_scene(board)
    board.set(sample_ticks=4000)
    board.registers.write(RegisterValues({"capture": 1}))
    board._channel.ask(Operation.SCENE, 30, data=bytes(25))
    with pytest.raises(FrameError, match="scene was written"):
        board._next_frame()


def test_a_receiver_set_for_another_width_is_noticed(board):
    """197 and 200 pixels fill the same bytes on the link, so its CRC passes."""
    small_scene(board)
    board.registers.write(RegisterValues({"black_columns": 3}))
    with pytest.raises(FrameError, match="another width"):
        board.capture()


def test_the_strobe_and_the_leds(board, port):
    small_scene(board)
    board.capture()
    lights = port.device.take("lights")
    strobe = lights.values("strobe")
    rise = np.argmax(strobe)
    assert strobe.sum() == 1
    assert np.diff(lights.clocks[rise : rise + 2]) == SETUP_TICKS * board.config.clocks_per_tick
    leds = {name: lights.values("leds", name)[-1] for name in ("frame", "dropped", "error")}
    assert leds == {"frame": 1, "dropped": 0, "error": 0}

    first = next(board.stream())
    port.device.run(3 * first.clocks)
    assert port.device.take("lights").values("leds", "dropped")[-1] == 1


def test_a_second_program_knows_that_the_pattern_is_gone(board, port):
    small_scene(board)
    assert Board(port).scene is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda board: board.upload(np.zeros((4, 199), int)), "1 to 150 rows of 200"),
        (lambda board: board.upload(np.zeros((151, 200), int)), "1 to 150 rows of 200"),
        (lambda board: board.upload(np.full((4, 200), 1024)), "0 to 1023"),
        (lambda board: board.upload(np.full((4, 200), 0.5)), "whole numbers"),
        (lambda board: board.set(step=2, curve_mode=1), "nothing to write called curve_mode"),
        (lambda board: board.set(busy=1), "nothing to write called busy"),
        (lambda board: board.set(step=2, threshold=-1), "threshold holds 0 to"),
        (lambda board: board.registers.read("nope"), "no register nope"),
    ],
)
def test_bad_input_sends_nothing(board, port, call, message):
    before = port.device.clock
    with pytest.raises(InputError, match=message):
        call(board)
    assert port.device.clock == before
