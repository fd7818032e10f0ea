"""The far end of an SLVS-EC link. Its golden model is :mod:`sslar_sim.model.link`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Mux, ShapeLike, unsigned
from amaranth.lib import data

from sslar_hdl.core import Core
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.receiver import Receiver, pixels_per_beat
from sslar_hdl.link_profile import CONTROL, DEFAULT_PROFILE, PREAMBLE_WORDS
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines._links.interface import LinkHost, Payload, numbered
from sslar_sim.engines.rig import RigTop
from sslar_sim.model.link import line_code
from sslar_sim.model.link.comparison import count_mismatches
from sslar_sim.model.link.transmitter import transmit

#: The exported bench's flags on lane 0's character. The model knows what the link sends, but not
#: when its data is late.
IDLE_MAY_PRECEDE = 1 << 12
PAD_MAY_PRECEDE = 1 << 13


class SlvsEcHost(LinkHost):
    """The RTL's own receiver on the lanes of each output."""

    bench_constants = (("IDLE_MAY_PRECEDE", IDLE_MAY_PRECEDE), ("PAD_MAY_PRECEDE", PAD_MAY_PRECEDE))

    def streams(self) -> dict[str, ShapeLike]:
        beat = beat_layout(unsigned(PIXEL_WORD_BITS), pixels_per_beat(self.config.lanes))
        return {"pixels": beat, "embedded": beat}

    def receive(self, m: Module, top: RigTop, core: Core) -> None:
        lanes = self.config.lanes
        top.record(m, "symbols", top.pins.dump, core.symbols)
        for corner in range(self.config.corners):
            self._add_receiver(m, top, corner, core.symbols[corner * lanes : (corner + 1) * lanes])

    def trained_for(self, values: RegisterValues) -> dict[str, int]:
        return {"active_lanes": values["active_lanes"]}

    def embedded_words(self, line: np.ndarray) -> np.ndarray:
        return line.astype(">u2").view(">u4")[PREAMBLE_WORDS:]

    def lanes(self) -> data.ArrayLayout:
        return lanes_layout(SYMBOL_BITS, self.config.corners * self.config.lanes)

    def predict(self, payload: Payload) -> np.ndarray:
        frames, embedded, edges, values, bits = payload
        lanes = values["active_lanes"]
        return transmit(frames, embedded, values, lanes=lanes, pixel_bits=bits, edges=edges)

    def mismatches(self, lanes: np.ndarray, payload: Payload) -> int:
        frames, embedded, edges, values, bits = payload
        return count_mismatches(lanes, frames, embedded, values, pixel_bits=bits, edges=edges)

    def bench_words(self, outputs: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        links = {f"link_{n}": _characters(symbols).T.ravel() for n, symbols in enumerate(outputs)}
        return links | {"line_code": _line_code_table()}

    def _add_receiver(self, m: Module, top: RigTop, corner: int, symbols: Any) -> None:
        m.submodules[numbered("receiver", corner)] = receiver = Receiver(self.config.lanes)
        m.d.comb += [
            receiver.bits.eq(symbols.as_value()),
            receiver.active_lanes.eq(top.pins.active_lanes),
            receiver.width.eq(top.pins.width),
            receiver.pixel_bits.eq(top.pins.pixel_bits),
        ]
        ended, line = receiver.lines.valid, receiver.lines.payload
        is_edge = line.header.data_id == DEFAULT_PROFILE.edge_data_id
        edge_line = Mux(is_edge, line.header.line_number + (1 - DEFAULT_PROFILE.first_line), 0)
        for name, beats, is_ours, last_row in (
            ("pixels", receiver.o, ~line.header.embedded, line.header.frame_end),
            ("embedded", receiver.embedded, line.header.embedded, 1),
        ):
            top.record(m, numbered(name, corner), beats.valid, beats.payload)
            top.record(
                m,
                f"{numbered(name, corner)}_line",
                ended & is_ours,
                Cat(last_row, line.good, edge_line),
            )


def _line_code_table() -> np.ndarray:
    """The symbol for each character at negative running disparity, and then at positive."""
    characters = np.arange(2 * CONTROL, dtype=np.uint16)[:, None]
    symbols = np.vstack([line_code.encode(characters, positive=sign) for sign in (False, True)])
    reverses = np.bitwise_count(symbols) != 5
    return (symbols | reverses << 10).ravel()


def _characters(symbols: np.ndarray) -> np.ndarray:
    """A link's (lanes, n) characters from the start of its training, with those flags."""
    symbols = symbols[:, np.argmax(symbols[0] != 0) :]
    characters = line_code.characters_of(line_code.decode(symbols)).astype(np.int64)

    def places(code: Sequence[int]) -> np.ndarray:
        windows = np.lib.stride_tricks.sliding_window_view(characters[0], len(code))
        return np.flatnonzero((windows == code).all(axis=1))

    for start, end in zip(places(DEFAULT_PROFILE.start), places(DEFAULT_PROFILE.end), strict=True):
        characters[0, start] |= IDLE_MAY_PRECEDE
        characters[0, start + len(DEFAULT_PROFILE.start) : end] |= PAD_MAY_PRECEDE
    return characters
