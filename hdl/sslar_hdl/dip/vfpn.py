"""Removes vertical fixed-pattern noise: the offset that each column's circuit adds."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In

from sslar_hdl._window import array_beat, placement_member
from sslar_hdl.config import CoreConfig, DipBlock
from sslar_hdl.dip.calibration import Calibrator
from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.dip.ports import block_members, settled
from sslar_hdl.dip.table import TableRam
from sslar_hdl.pixels import pixel_stream
from sslar_hdl.registers.dip import FRACTION_BITS, Calibration, dip_group


class Vfpn(wiring.Component):
    """Turns converter codes into samples, less each column's stored offset.

    During internal calibration the frame goes to a :class:`Calibrator`, and nothing comes out.
    The latency is 4 clocks.

    Members
    -------
    i: converter codes, in rows of ``config.width``.
    placement: with the readout window, the beats that those rows have.
    vfpn_offsets: the host's port. A write during internal calibration may be lost.
    """

    i: stream.Interface
    o: stream.Interface
    settings: data.View
    vfpn_offsets: Any
    idle: Signal
    placement: Any

    def __init__(self, config: CoreConfig, *, skid: bool = True) -> None:
        self._config, self._skid = config, skid
        codes = pixel_stream(unsigned(config.bits), config.pixels_per_clock)
        members = {**block_members(config, DipBlock.VFPN), "i": In(codes)}
        super().__init__(members | placement_member(config))

    @staticmethod
    def latency(config: CoreConfig) -> int:
        """The most clocks by which a row's end is delayed, when ``o`` is always ready."""
        return 4

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        (table,) = dip_group(config, DipBlock.VFPN).tables
        m.submodules.offsets = offsets = TableRam(
            table, readers=config.pixels_per_clock, interleaved=True
        )
        m.submodules.calibrator = calibrator = Calibrator(config)
        wiring.connect(m, wiring.flipped(self.vfpn_offsets), offsets.host)
        wiring.connect(m, calibrator.offsets, offsets.fill)

        enabled = settled(m, self.settings.vfpn_enable, name="enabled")
        internal = settled(m, self.settings.calibration == Calibration.INTERNAL, name="internal")
        picture = stream.Signature(self.i.payload.shape()).create(path=("picture",))
        m.d.comb += [
            picture.payload.eq(self.i.payload),
            picture.valid.eq(self.i.valid & ~internal),
            calibrator.i.payload.eq(self.i.payload),
            calibrator.i.valid.eq(self.i.valid & internal),
            self.i.ready.eq(Mux(internal, calibrator.i.ready, picture.ready)),
        ]

        pipe = Pipeline(m, picture)
        beat: Value = pipe.count_beats(config.beats_per_row)
        if config.readout_window:
            beat = array_beat(beat, self.placement)
        m.d.comb += offsets.enable.eq(pipe.advance)
        m.d.comb += [address.eq(beat) for address in offsets.address]
        pipe.stage()
        pipe.stage(offset=[Mux(enabled, offset, 0) for offset in offsets.data])
        pipe.stage(
            pixels=[
                code.shift_left(FRACTION_BITS) - offset
                for code, offset in zip(pipe["pixels"], pipe["offset"], strict=True)
            ]
        )
        m.d.comb += self.idle.eq(pipe.finish(self.o, skid=self._skid) & calibrator.idle)
        return m
