"""The golden model's lane symbols for a run."""

import numpy as np

from sslar_sim.analysis.comparison import Comparison, Mismatch
from sslar_sim.engines._links import host_of
from sslar_sim.engines._links.interface import Payload
from sslar_sim.engines.model_engine import ModelEngine
from sslar_sim.model.edges import footprints
from sslar_sim.model.link.transmitter import EdgeLines
from sslar_sim.run.plan import Plan


def compare_lanes(lanes: np.ndarray, plan: Plan) -> Comparison:
    """Compares every symbol, the embedded lines' included. Only Pad and Idle times are given."""
    link, outputs = host_of(plan.setup.config), np.split(lanes, plan.setup.config.corners)
    wrong = sum(map(link.mismatches, outputs, _payloads(plan)))
    first = Mismatch("lanes", None, None, None, f"{wrong} symbols that differ", "none")
    return Comparison(lanes.size, wrong, first if wrong else None)


def predict_lanes(plan: Plan) -> np.ndarray:
    """The active lanes' symbols if data were never late: no Pad, and the least Idle."""
    return np.vstack([*map(host_of(plan.setup.config).predict, _payloads(plan))])


def _payloads(plan: Plan) -> list[Payload]:
    """What each of the core's outputs carries."""
    model, links = ModelEngine(plan.setup.config), plan.setup.config.corners
    records, frames = [], []
    for record in plan.predict(model)[1]:
        records.append(record)
        frames.append(_corners(record.pixels, model))
    sent = zip(*frames, strict=True)
    embedded = [np.split(record.embedded, links)[0].tolist() for record in records]
    # A row leaves the DIP with the last of those that it is made from.
    edges = [
        EdgeLines(each, footprints(plan.setup.values.registers, each.shape)[0][-1] + 1)
        for each in (record.edges for record in records)
        if each.size
    ]
    values, bits = plan.setup.values, plan.setup.out_bits
    return [Payload(frames, embedded, edges, values, bits) for frames in sent]


def _corners(frame: np.ndarray, model: ModelEngine) -> list[np.ndarray]:
    """What each link carries of the model's last frame."""
    config = model.config
    if not config.dual_row:
        return [frame]
    # A row past the end is black, but it goes through the comparators like any other.
    frame = np.pad(np.vstack([frame, model.past_the_end]), ((0, 0), (0, config.width % 2)))
    return [corner for half in np.split(frame, 2) for corner in np.split(half, 2, axis=1)]
