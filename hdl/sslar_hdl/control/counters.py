"""Counts what the converter did, for each row and for each frame."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.controller import EVENTS
from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import status_layout
from sslar_hdl.control.sequencer import HANDOVER
from sslar_hdl.registers.core import COUNTER_GROUP

_COUNTED = {
    "ramp_cycles": "cycle",
    "jumps": "jump",
    "fall_backs": "fall_back",
    "guard_cycles": "guard_cycle",
}


def row_counts_layout(config: CoreConfig) -> data.StructLayout:
    """One row's share of the counters of the same names. No row takes over 3 ticks a code."""
    return data.StructLayout({name: range(3 * config.full_scale + 1) for name in _COUNTED})


class Counters(wiring.Component):
    """Adds up the controller's events.

    A row's counts are on ``rows`` one clock after its handover, and a frame's totals on
    ``status`` two clocks after its last. The converter cannot wait, so ``rows`` cannot stall.

    Members
    -------
    row_tick: high for one clock in every tick of every row.
    """

    events: data.View
    handover: data.View
    row_tick: Signal
    rows: stream.Interface
    status: data.View

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(
            {
                "events": In(EVENTS),
                "handover": In(HANDOVER),
                "row_tick": In(1),
                "rows": Out(stream.Signature(row_counts_layout(config), always_ready=True)),
                "status": Out(status_layout(COUNTER_GROUP)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        handover = self.handover

        def count(result: Signal, event: Signal, done: Signal, name: str) -> None:
            running = Signal(len(result), name=name)
            with m.If(done):
                m.d.sync += [result.eq(running), running.eq(0)]
            with m.Elif(event):
                m.d.sync += running.eq(running + 1)

        frame_done = Signal()
        m.d.sync += [
            self.rows.valid.eq(handover.valid),
            frame_done.eq(handover.valid & handover.last_row),
        ]
        for name, event in _COUNTED.items():
            count(self.rows.payload[name], self.events[event], handover.valid, f"row_{name}")
            count(self.status[name], self.events[event], frame_done, f"frame_{name}")
        count(self.status.frame_ticks, self.row_tick, frame_done, "frame_ticks")
        count(self.status.late_rows, handover.valid & handover.late, frame_done, "late_rows")
        with m.If(frame_done):
            m.d.sync += self.status.frame_count.eq(self.status.frame_count + 1)
        return m
