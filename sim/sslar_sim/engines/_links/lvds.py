"""The far end of the framing block. Its golden model is :mod:`sslar_sim.model._lvds`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal
from amaranth.lib import data

from sslar_hdl._lvds.receiver import Receiver, received_beat
from sslar_hdl._lvds.words import bits_layout
from sslar_hdl._lvds_format import BURST_WORDS, CLOCK_BITS, CLOCK_PATTERN, Sync, burst
from sslar_hdl.core import Core
from sslar_hdl.registers._lvds import PORT_COUNT_BITS, OutputPort
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines._links.interface import LinkHost, Payload
from sslar_sim.engines.rig import RigTop
from sslar_sim.files.lanes import LVDS_CAPTURE
from sslar_sim.model._lvds.alignment import stretches
from sslar_sim.model._lvds.transmitter import count_mismatches, parallel_words, transmit
from sslar_sim.model._lvds.words import words_at


class LvdsHost(LinkHost):
    """The RTL's own receiver on the LVDS ports, and a frame grabber on the CMOS port."""

    bench_constants = (*Sync.__members__.items(), ("CLOCK_PATTERN", CLOCK_PATTERN))

    def streams(self) -> dict[str, ShapeLike]:
        return dict.fromkeys(("pixels", "embedded"), received_beat(self.config.lvds_ports))

    def pins(self) -> dict[str, ShapeLike]:
        return {"active_ports": PORT_COUNT_BITS, "output_port": 1}

    def trained_for(self, values: RegisterValues) -> dict[str, int]:
        return {name: values[name] for name in self.pins()}

    def receive(self, m: Module, top: RigTop, core: Core) -> None:
        lvds, cmos = core.lvds, core.cmos
        m.submodules.receiver = receiver = Receiver(self.config.lvds_ports)
        m.d.comb += [
            receiver.sync.eq(lvds.sync),
            receiver.data.eq(lvds.data),
            receiver.active_ports.eq(top.pins.active_ports),
            receiver.pixel_bits.eq(top.pins.pixel_bits),
        ]
        top.record(m, "symbols", top.pins.dump, Cat(lvds.sync, lvds.data))

        parallel, line = top.pins.output_port == OutputPort.CMOS, receiver.lines.payload
        pixel: Any = Signal.like(receiver.o.payload)
        m.d.comb += [pixel.pixels[0].eq(cmos.data), pixel.count.eq(1)]
        for name, beats, strobe, embedded in (
            ("pixels", receiver.o, cmos.line_valid, 0),
            ("embedded", receiver.embedded, cmos.embedded_valid, 1),
        ):
            # A row was the last if frame_valid is low in the second clock after it.
            before = Signal(2, name=f"{name}_before")
            m.d.sync += before.eq(Cat(strobe, before[0]))
            ended = receiver.lines.valid & (line.header.embedded == embedded)
            verdict = Cat(line.header.last_row | embedded, line.good)
            top.record(
                m, name, Mux(parallel, strobe, beats.valid), Mux(parallel, pixel, beats.payload)
            )
            top.record(
                m,
                f"{name}_line",
                Mux(parallel, before == 0b10, ended),
                Mux(parallel, Cat(~cmos.frame_valid, 1), verdict),
            )

    def embedded_words(self, line: np.ndarray) -> np.ndarray:
        return line.astype(np.uint8).view("<u4")

    def lanes(self) -> data.ArrayLayout:
        return data.ArrayLayout(bits_layout(1), 1 + self.config.lvds_ports)

    def predict(self, payload: Payload) -> np.ndarray:
        frames, embedded, _, values, bits = payload
        if values["output_port"] == OutputPort.CMOS:
            return parallel_words(frames, embedded)[None]
        return transmit(frames, embedded, ports=self._ports(values), pixel_bits=bits)

    def mismatches(self, lanes: np.ndarray, payload: Payload) -> int:
        frames, embedded, _, values, bits = payload
        return count_mismatches(lanes, frames, embedded, ports=self._ports(values), pixel_bits=bits)

    def bench_words(self, outputs: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        (output,) = outputs
        if len(output) == 1:
            return {"link_0": output[0], "format": np.zeros(2 + BURST_WORDS, int)}
        length = next(stretches(output)).length
        count = CLOCK_BITS * output.shape[1] // length
        slots = words_at(output, np.zeros(len(output), int), count, length)
        in_line = ~np.isin(slots[:, 0], burst(length))
        form = [len(output) - 1, length, *burst(length)]
        return {"link_0": slots[in_line].ravel(), "format": np.array(form)}

    def stored(self, lanes: np.ndarray) -> np.ndarray:
        return lanes.astype(np.uint8).view(LVDS_CAPTURE)

    def _ports(self, values: RegisterValues) -> int:
        return min(max(values["active_ports"], 1), self.config.lvds_ports)
