"""The golden model's predictions, as streams of words in the order that the bench meets them.

No RTL runs here. The bench's side of each stream is in ``templates``.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.counters import row_counts_layout
from sslar_hdl.readout import output_members
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import Register
from sslar_sim.engines._links import host_of
from sslar_sim.model.controls import drives_pixels
from sslar_sim.model.record import FrameRecord
from sslar_sim.run.lanes import predict_lanes
from sslar_sim.run.plan import Plan


def status_registers(config: CoreConfig, last: FrameRecord) -> list[Register]:
    """What the bench reads at its end."""
    registers = register_map(config).registers
    return [registers[name] for name in last.status if name in registers]


def streams_of(plan: Plan, records: Sequence[FrameRecord]) -> dict[str, np.ndarray]:
    """Each stream's words, for the frames of calibration and then the others."""
    config = plan.setup.config
    identity = register_map(config).registers["identity"].reset
    status = [records[-1].status[each.name] for each in status_registers(config, records[-1])]
    parts: dict[str, list[np.ndarray]] = {"reads": [np.array([identity, *status])]}
    for record in records:
        for name, words in _of_frame(config, record):
            parts.setdefault(name, []).append(np.ravel(words))
    return {name: np.concatenate(words).astype(np.int64) for name, words in parts.items()}


def link_words(plan: Plan) -> dict[str, np.ndarray]:
    """A stream ``link_N`` for each output that has lanes, and then the tables that they need."""
    config, link = plan.setup.config, host_of(plan.setup.config)
    if link.lanes() is None:
        return {}
    return link.bench_words(np.split(predict_lanes(plan), config.corners))


def _of_frame(config: CoreConfig, record: FrameRecord) -> Iterator[tuple[str, np.ndarray]]:
    halves = np.split(np.arange(len(record.row_starts)), config.halves)
    asleep = record.power_down[halves[0]].sum()
    yield "frames", np.array([record.latency, record.clocks, asleep, record.field])

    counts = np.column_stack([getattr(record, name) for name, _ in row_counts_layout(config)])
    for half, rows in enumerate(halves):
        yield f"rows_{half}", np.column_stack([record.row_starts, record.analog])[rows]
        yield f"counts_{half}", counts[rows]
        if drives_pixels(config):
            edges = record.controls[record.controls[:, 0] == half, 1:]
            yield f"lines_{half}", edges * [config.clocks_per_tick, 1, 1, 1]

    if not config.dual_row:
        yield "codes", _flagged(record.codes)
    ports = output_members(config, config.corners)
    if "o" in ports:
        yield "pixels", _flagged(record.pixels)
    if "edges" in ports:
        yield "edges", _flagged(record.edges)


def _flagged(image: np.ndarray) -> np.ndarray:
    """Each value, under its row's ``last_row`` and ``first_row`` and its own ``last``."""
    words = image.astype(np.int64)
    words[:, -1:] |= 1 << 16
    words[:1] |= 1 << 17
    words[-1:] |= 1 << 18
    return words
