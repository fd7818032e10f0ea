"""Runs a netlist on ``gates.cpp``, and holds what that counted."""

import ctypes
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from sslar_sim.asic._cell import Cell
from sslar_sim.asic._netlist import Instance, Netlist
from sslar_sim.engines.verilator.cache import cached
from sslar_sim.engines.verilator.toolchain import find_toolchain

_SOURCE = Path(__file__).with_name("gates.cpp")
_FLAGS = "-std=c++20", "-O2", "-shared", "-fPIC", "-fvisibility=hidden"
#: ``table``, ``changes`` and ``dwell`` are where a cell's part of those arrays starts.
_CELL = np.dtype(
    [(name, "u4") for name in ("table", "output", "level", "bits", "changes", "dwell")]
    + [(name, "u4") for name in ("forth", "back")]
    + [(name, "u8") for name in ("since", "in_prior", "in_settled")]
    + [(name, "u1") for name in ("state", "settled", "prior", "queued", "touched")],
    align=True,
)
_ARRAYS = "cells tables first_reader readers nets inputs outputs changes dwell"
_NUMBERS = "cell_count input_count output_count levels clk start end armed counting now"


class _Circuit(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in _ARRAYS.split()),
        *((name, ctypes.c_uint64) for name in _NUMBERS.split()),
    )


@dataclass(frozen=True, eq=False)
class Counts:
    """What the instances of one cell did. Its size does not depend on the length of the run.

    Attributes
    ----------
    changes: (instances, states, states): how often each went from one state to another.
    dwell: (instances, states): the half clocks that it spent in each.
    """

    cell: Cell
    instances: list[Instance]
    changes: np.ndarray
    dwell: np.ndarray


class Gates:
    """A netlist that has powered up with random contents. Use it in a ``with`` block.

    Once it is armed, it counts from each clock in which the net ``start`` is high, up to one in
    which only ``end`` is. ``inputs`` and ``outputs`` name the ports in the order of their bits.
    """

    def __init__(
        self,
        netlist: Netlist,
        inputs: Sequence[str],
        outputs: Sequence[str],
        *,
        start: int = 1,
        end: int = 0,
        seed: int = 0,
    ) -> None:
        self._by_cell: dict[Cell, list[Instance]] = defaultdict(list)
        for instance in netlist.instances:
            self._by_cell[instance.cell].append(instance)
        self._arrays = arrays = self._lay_out(netlist, np.random.default_rng(seed))
        arrays["inputs"] = np.array([n for port in inputs for n in netlist.inputs[port]], "u4")
        arrays["outputs"] = np.array([n for port in outputs for n in netlist.outputs[port]], "u4")
        self._circuit = _Circuit(
            **{name: array.ctypes.data for name, array in arrays.items()},
            cell_count=len(netlist.instances),
            input_count=len(arrays["inputs"]),
            output_count=len(arrays["outputs"]),
            levels=int(arrays["cells"]["level"].max()) + 1,
            clk=netlist.inputs["clk"][0],
            start=start,
            end=end,
        )
        self._library = ctypes.CDLL(str(_compiled()))
        self._library.gates_open.restype = ctypes.c_void_p
        self.handle = ctypes.c_void_p(self._library.gates_open(ctypes.byref(self._circuit)))
        #: For C++ to call with ``handle`` and the ports, once a clock.
        self.function = self._library.gates_clock

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._library.gates_close(self.handle)

    def arm(self) -> None:
        """Nothing before this is counted."""
        self._circuit.armed = 1

    def clock(self, inputs: int = 0) -> int:
        """One clock with these bits on the inputs. Returns the outputs' after its rising edge."""
        size, words = len(self._arrays["inputs"]) // 32 + 1, len(self._arrays["outputs"]) // 32 + 1
        outputs = ctypes.create_string_buffer(4 * words)
        self.function(self.handle, inputs.to_bytes(4 * size, "little"), outputs)
        return int.from_bytes(outputs.raw, "little")

    @property
    def clocks(self) -> int:
        """Those that were counted."""
        return self._circuit.now // 2

    def counts(self) -> Iterator[Counts]:
        """They are complete after the ``with`` block."""
        first = 0
        for cell, instances in self._by_cell.items():
            record, count, states = self._arrays["cells"][first], len(instances), 1 << cell.bits
            changes = self._arrays["changes"][record["changes"] :][: count * states * states]
            dwell = self._arrays["dwell"][record["dwell"] :][: count * states]
            yield Counts(
                cell, instances, changes.reshape(count, states, -1), dwell.reshape(count, -1)
            )
            first += count

    def _lay_out(self, netlist: Netlist, random: np.random.Generator) -> dict[str, np.ndarray]:
        levels, records = netlist.levels(), np.zeros(len(netlist.instances), _CELL)
        last = max(levels.values()) + 1
        tables: list[int] = []
        nets, readers, first, changes, dwell = [], [], 0, 0, 0
        for cell, instances in self._by_cell.items():
            count, states, pins = len(instances), 1 << cell.bits, np.arange(len(cell.inputs))
            ours, inputs = records[first : first + count], np.array([i.inputs for i in instances])
            ours["table"], ours["bits"] = len(tables), cell.bits
            ours["output"] = [instance.output for instance in instances]
            ours["level"] = last if cell.kind in ("ff", "latch") else [levels[i] for i in instances]
            ours["changes"] = changes + np.arange(count) * states**2
            ours["dwell"] = dwell + np.arange(count) * states
            stored = random.integers(0, 1 + (cell.kind != "logic"), count) << len(pins)
            ours["state"] = ((inputs == 1) << pins).sum(axis=1) | stored
            nets.append(inputs.ravel())
            readers.append((np.arange(first, first + count)[:, None] << 3 | pins).ravel())
            tables += cell.transitions
            first, changes, dwell = (
                first + count,
                changes + count * states**2,
                dwell + count * states,
            )

        if changes >> 32:
            raise MemoryError
        read = np.concatenate(nets)
        order = np.argsort(read, kind="stable")
        return {
            "cells": records,
            "tables": np.array(tables, "u2"),
            "first_reader": np.searchsorted(read[order], np.arange(netlist.nets + 1)).astype("u4"),
            "readers": np.concatenate(readers)[order].astype("u4"),
            "nets": (np.arange(netlist.nets) == 1).astype("u1"),
            "changes": np.zeros(changes, "u4"),
            "dwell": np.zeros(dwell, "u8"),
        }


def _compiled() -> Path:
    tools = find_toolchain()

    def build(folder: Path) -> None:
        tools.run([*tools.compiler, *_FLAGS, _SOURCE, "-o", "gates.so"], folder)

    return cached("gates.so", [_SOURCE.read_bytes(), tools.versions, *_FLAGS], build)
