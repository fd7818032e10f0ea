"""A queue in block RAM, for beats too wide to keep in logic."""

from amaranth.hdl import Elaboratable, Module, Signal
from amaranth.lib import fifo

from sslar_hdl.dip.table import block_ram


class BlockQueue(Elaboratable, fifo.FIFOInterface):
    """Has the timing of ``SyncFIFOBuffered``. The writer must watch ``w_level`` for room."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        written, read = (Signal(range(self.depth + 1), name=name) for name in ("written", "read"))
        m.submodules.words = words = block_ram(self.width, 1 << len(written))
        writer, reader = words.write_port(), words.read_port()
        m.d.comb += [
            writer.en.eq(self.w_en),
            writer.addr.eq(written),
            writer.data.eq(self.w_data),
            reader.en.eq((written != read) & (self.r_en | ~self.r_rdy)),
            reader.addr.eq(read),
            self.r_data.eq(reader.data),
        ]
        with m.If(self.w_en):
            m.d.sync += written.eq(written + 1)
        with m.If(reader.en):
            m.d.sync += [read.eq(read + 1), self.r_rdy.eq(1)]
        with m.Elif(self.r_en):
            m.d.sync += self.r_rdy.eq(0)
        leaves = self.r_en & self.r_rdy
        with m.If(self.w_en != leaves):
            m.d.sync += self.w_level.eq(self.w_level + (leaves.as_signed() | self.w_en))
        return m
