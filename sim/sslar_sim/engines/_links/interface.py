"""What the simulator asks of an output link."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from amaranth.hdl import Cat, Module, ShapeLike
from amaranth.lib import data

from sslar_hdl.config import CoreConfig
from sslar_hdl.core import Core
from sslar_hdl.link.receiver import RECEIVER_CLOCKS
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.rig import RigTop
from sslar_sim.model.link.transmitter import EdgeLines


class Payload(NamedTuple):
    """What one output carries, by the golden model. Each list has an entry for each frame."""

    frames: Sequence[np.ndarray]
    embedded: Sequence[Sequence[int]]
    edges: Sequence[EdgeLines]
    values: RegisterValues
    pixel_bits: int


@dataclass(frozen=True)
class LinkHost(ABC):
    """A link's receiver in the testbed, and the golden model of what is on its wires."""

    config: CoreConfig

    #: The most clocks from a frame's end until the receiver has put all of it out.
    receiver_clocks = RECEIVER_CLOCKS
    #: Names and values for the link's part of the exported bench.
    bench_constants: ClassVar[Sequence[tuple[str, int]]] = ()

    @abstractmethod
    def streams(self) -> dict[str, ShapeLike]:
        """The beat of each stream that is received from one output.

        ``pixels`` is always among them. The others are ``embedded``, for embedded lines and the
        edge lines among them, and ``edges``, for edge strengths that come apart.
        """

    @abstractmethod
    def receive(self, m: Module, top: RigTop, core: Core) -> None:
        """Adds the receiver, and records each output's streams and the ends of their lines."""

    def pins(self) -> dict[str, ShapeLike]:
        """The receiver's inputs, beyond those that every testbed has."""
        return {}

    def trained_for(self, values: RegisterValues) -> dict[str, int]:
        """The pins that must match these registers. The link is trained anew when one changes."""
        return {}

    def embedded_words(self, line: np.ndarray) -> np.ndarray:
        """The registers' words in a line of the stream ``embedded``, if the link has one."""
        raise NotImplementedError

    def lanes(self) -> data.ArrayLayout | None:
        """One clock of the tap ``symbols``, as (lanes, symbols), if the link has lanes to dump.

        Only such a link needs the methods below.
        """
        return None

    def predict(self, payload: Payload) -> np.ndarray:
        """The (lanes, symbols) of one output, if its data were never late."""
        raise NotImplementedError

    def mismatches(self, lanes: np.ndarray, payload: Payload) -> int:
        """How many of one output's (lanes, symbols) differ from the model's."""
        raise NotImplementedError

    def stored(self, lanes: np.ndarray) -> np.ndarray:
        """The (lanes, symbols) of all outputs, as ``lanes.npy`` holds them."""
        return lanes

    def bench_words(self, outputs: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        """What the link's part of the exported bench needs, to check these predicted lanes."""
        raise NotImplementedError


def numbered(tap: str, index: int) -> str:
    """The name of a tap that each half or each corner has."""
    return f"{tap}{index or ''}"


def record_beats(m: Module, top: RigTop, name: str, valid: Any, beat: data.View) -> None:
    """Records a stream whose lines end with their last beats, and cannot be damaged."""
    top.record(m, name, valid, beat)
    top.record(m, f"{name}_line", valid & beat.last, Cat(beat.last_row, 1))
