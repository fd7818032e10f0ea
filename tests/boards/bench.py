"""Cables that misbehave, a pseudo-terminal, and the model beside a board."""

import os
import select
import threading
import tty

import numpy as np

from sslar_boards.host.channel import decode
from sslar_boards.host.checking import compare_frames
from sslar_boards.protocol import END
from sslar_sim.model.core import CoreModel
from tests.sensors import clustered


def small_scene(board, seed=0, rows=4):
    """Uploads a few rows that hold every byte that the wire must escape."""
    scene = clustered(board.config, rows, seed)
    scene[0, :4] = np.array([0xC0, 0xDB, 0xDC, 0xDD]) % board.config.full_scale
    board.upload(scene)
    return scene


def assert_as_model(board, frames, scene=None):
    """``frames`` are all that the board has delivered since it was opened."""
    model = CoreModel(board.config)
    model.write(board.registers.values)
    scene = board.scene if scene is None else scene
    comparison = compare_frames(frames, [model.frame(scene) for _ in frames])
    assert comparison.compared > len(frames) * frames[0].pixels.size > 0
    assert comparison.mismatches == 0, str(comparison.first)


def operation_of(wire):
    return decode(wire.strip(bytes([END])))[0]


class Cable:
    """Passes each write through ``to_board``, and each read through ``to_pc``."""

    name = "cable"

    def __init__(self, port):
        self.port = port
        self.to_board = self.to_pc = lambda data: data
        #: Of the last request.
        self.operation = None

    def write(self, data):
        self.operation = operation_of(data)
        self.port.write(self.to_board(data))

    def read(self):
        return self.to_pc(self.port.read())

    def pause(self, seconds):
        self.port.pause(seconds)

    def close(self):
        pass


class Terminal(threading.Thread):
    """Serves a simulated board on a pseudo-terminal, until ``unplug_after`` bytes have gone out."""

    def __init__(self, port, unplug_after=float("inf")):
        super().__init__(daemon=True)
        self._port, self._left = port, unplug_after
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path = os.ttyname(self._slave)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self._left = 0
        self.join()
        os.close(self._slave)

    def run(self):
        device, waiting = self._port.device, b""
        while self._left > 0:
            readable, writable, _ = select.select([self._master], [self._master], [], 0)
            if readable:
                self._port.write(os.read(self._master, 1024))
            device.run(2048)
            waiting += device.take("bytes").values().astype(np.uint8).tobytes()
            if writable and waiting:
                sent = os.write(self._master, waiting[: int(min(self._left, len(waiting)))])
                waiting, self._left = waiting[sent:], self._left - sent
        os.close(self._master)
