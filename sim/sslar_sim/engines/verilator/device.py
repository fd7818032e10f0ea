"""Calls the compiled clock loop."""

import ctypes
import os
import time
from ctypes import c_char_p, c_int, c_int64, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from sslar_sim.engines.device import Device, RowSource
from sslar_sim.engines.rig import Records, Rig, byte_count
from sslar_sim.engines.verilator.build import build_library
from sslar_sim.progress import SILENT, Progress

_CLOCK_BYTES = 8
_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "sim_open": (c_void_p, [c_char_p]),
    "sim_close": (None, [c_void_p]),
    "sim_drive": (c_uint64, [c_void_p, c_void_p, c_uint64, c_uint64, c_uint64]),
    "sim_run": (c_uint64, [c_void_p, c_uint64, c_int, c_int]),
    "sim_record_size": (c_uint64, [c_void_p, c_int]),
    "sim_waiting": (c_uint64, [c_void_p, c_int]),
    "sim_take": (None, [c_void_p, c_int, c_void_p]),
    "sim_queue_scene": (None, [c_void_p, c_void_p, c_uint32]),
    "sim_set_live": (None, [c_void_p, c_int]),
    "sim_wanted_row": (c_int64, [c_void_p]),
    "sim_give_row": (None, [c_void_p, c_void_p]),
    "sim_record_waves": (None, [c_void_p, c_int]),
}


class VerilatorDevice(Device):
    """A :class:`Device` on Verilator. The first one for a rig compiles it."""

    def __init__(self, rig: Rig, waves: Path | None = None, progress: Progress = SILENT) -> None:
        super().__init__(rig)
        self._library = ctypes.CDLL(
            str(build_library(rig, waves=waves is not None, progress=progress))
        )
        for name, (result, arguments) in _FUNCTIONS.items():
            function = getattr(self._library, name)
            function.restype, function.argtypes = result, arguments
        self._taps = rig.taps()
        self.stride = (1 << 23) // max(256, (rig.scene_row() or (0,))[0]) // self.ratio + 1
        self._numbers = {name: number for number, name in enumerate(self._taps)}
        self._scenes: list[np.ndarray] = []
        self._handle = self._library.sim_open(os.fsencode(waves or ""))

    def drive(self, pins: np.ndarray) -> None:
        pins = np.ascontiguousarray(pins, np.uint8)
        size = byte_count(self.rig.pins())
        if pins.shape[1:] != (size,):
            raise ValueError(f"pins must have {size} bytes a clock, not the shape {pins.shape}")
        start, end = self.clock, self.clock + len(pins) * self.ratio
        while self._advance("sim_drive", pins.ctypes.data, size, start, end):
            pass

    def run(self, clocks: int, until: str | None = None) -> None:
        self._run(clocks, -1 if until is None else self._numbers[until], reset=False)

    def reset(self) -> None:
        self._run(1, -1, reset=True)

    def take(self, tap: str) -> Records:
        number = self._numbers[tap]
        size = self._call("sim_record_size", number)
        raw = np.empty((self._call("sim_waiting", number) // size, size), np.uint8)
        self._call("sim_take", number, raw.ctypes.data)
        clocks = raw[:, :_CLOCK_BYTES].copy().view(np.int64).ravel()
        return Records(self._taps[tap], clocks, raw[:, _CLOCK_BYTES:])

    def queue_scene(self, levels: np.ndarray) -> None:
        levels = self._checked(levels)
        self._scenes.append(levels)  # The library keeps only the pointer.
        self._call("sim_queue_scene", levels.ctypes.data, len(levels))

    def feed_from(self, source: RowSource | None) -> None:
        super().feed_from(source)
        self._call("sim_set_live", source is not None)

    def record_waves(self, on: bool) -> None:
        self._call("sim_record_waves", on)

    def close(self) -> None:
        if self._handle is not None:
            self._call("sim_close")
            self._handle = None
            self._scenes.clear()

    def _run(self, clocks: int, until: int, *, reset: bool) -> None:
        end = self.clock + max(clocks, 0) * self.ratio
        while self._advance("sim_run", end, until, reset):
            pass

    def _checked(self, levels: np.ndarray) -> np.ndarray:
        levels = np.ascontiguousarray(levels, np.uint16)
        row = self.rig.scene_row()
        if row is None or levels.shape[1:] != row[:1]:
            raise ValueError(f"this rig takes no scene of the shape {levels.shape}")
        return levels

    def _advance(self, function: str, *arguments: int) -> bool:
        """Returns whether it stopped early for a row, which it has been given since."""
        started = time.perf_counter()
        self.clock = self._call(function, *arguments)
        self.seconds += time.perf_counter() - started
        if self._source is None or (row := self._call("sim_wanted_row")) < 0:
            return False
        levels = self._checked(self._source(row)[None])
        self._call("sim_give_row", levels.ctypes.data)
        return True

    def _call(self, function: str, *arguments: int) -> int:
        if self._handle is None:
            raise ValueError("the device is closed")
        return getattr(self._library, function)(self._handle, *arguments)
