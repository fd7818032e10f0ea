"""Counts what the converter did, for each row and for each frame."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.adc.controller import EVENTS
from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import status_layout
from sslar_hdl.control.sequencer import HANDOVER
from sslar_hdl.registers._settling import MOST_WAIT_TICKS
from sslar_hdl.registers.core import COUNTER_GROUP
from sslar_hdl.registers.sar import sar_groups

_COUNTED = {
    "ramp_cycles": "cycle",
    "jumps": "jump",
    "fall_backs": "fall_back",
    "guard_cycles": "guard_cycle",
}


def row_counts_layout(config: CoreConfig) -> data.StructLayout:
    """One row's share of the counters of the same names."""
    most = config.most_moves * (1 + MOST_WAIT_TICKS * config.compensation)
    counts = {name: range(most + 1) for name in _COUNTED}
    if config.sar:
        counts["comparisons"] = range((config.bits + 2) * config.width + 1)
    return data.StructLayout(counts)


class Counters(wiring.Component):
    """Adds up the controller's events.

    A row's counts are on ``rows`` one clock after its handover, and a frame's totals on
    ``status`` two clocks after its last. The converter cannot wait, so ``rows`` cannot stall.

    Members
    -------
    events, rows: one for each half. The totals are of both.
    row_tick: high for one clock in every tick of every row.
    comparisons: in a SAR core, with ``events``.
    """

    events: list[data.View]
    handover: data.View
    row_tick: Signal
    comparisons: Signal
    rows: list[stream.Interface]
    status: data.View

    def __init__(self, config: CoreConfig) -> None:
        self._sar = config.sar
        rows = stream.Signature(row_counts_layout(config), always_ready=True)
        super().__init__(
            {
                "events": In(EVENTS).array(config.halves),
                "handover": In(HANDOVER),
                "row_tick": In(1),
                "rows": Out(rows).array(config.halves),
                "status": Out(status_layout(COUNTER_GROUP, *sar_groups(config))),
                **({"comparisons": In(range(config.sar_converters + 1))} if config.sar else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        handover = self.handover

        def count(result: Signal, events: Any, done: Value, name: str) -> None:
            running = Signal(len(result), name=name)
            with m.If(done):
                m.d.sync += [result.eq(running), running.eq(0)]
            with m.Else():
                m.d.sync += running.eq(running + events)

        frame_done = Signal()
        m.d.sync += [rows.valid.eq(handover.valid) for rows in self.rows]
        m.d.sync += frame_done.eq(handover.valid & handover.last_row)
        for name, event in _COUNTED.items():
            for rows, events in zip(self.rows, self.events, strict=True):
                count(rows.payload[name], events[event], handover.valid, f"row_{name}")
            total = sum(events[event] for events in self.events)
            count(self.status[name], total, frame_done, f"frame_{name}")
        if self._sar:
            count(
                self.rows[0].payload.comparisons, self.comparisons, handover.valid, "row_compared"
            )
            count(self.status.comparisons, self.comparisons, frame_done, "frame_compared")
        count(self.status.frame_ticks, self.row_tick, frame_done, "frame_ticks")
        count(self.status.late_rows, handover.valid & handover.late, frame_done, "late_rows")
        with m.If(frame_done):
            m.d.sync += self.status.frame_count.eq(self.status.frame_count + 1)
        return m
