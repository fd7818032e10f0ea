"""The golden model's lane symbols for a run."""

from dataclasses import replace

import numpy as np

from sslar_sim.analysis.comparison import Comparison, Mismatch
from sslar_sim.engines._links import host_of
from sslar_sim.engines._links.interface import Payload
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
    records, links = list(plan.predict()[1]), plan.setup.config.corners
    sent = zip(*(_corners(record.pixels, plan) for record in records), strict=True)
    embedded = [np.split(record.embedded, links)[0].tolist() for record in records]
    # A row leaves the DIP with the last of those that it is made from.
    edges = [
        EdgeLines(each, footprints(plan.setup.values.registers, each.shape)[0][-1] + 1)
        for each in (record.edges for record in records)
        if each.size
    ]
    values, bits = plan.setup.values, plan.setup.out_bits
    return [Payload(frames, embedded, edges, values, bits) for frames in sent]


def _corners(frame: np.ndarray, plan: Plan) -> list[np.ndarray]:
    """What each link carries of a frame."""
    config = plan.setup.config
    if not config.dual_row:
        return [frame]
    if len(frame) % 2:
        # The row past the end is black, but it goes through the comparators like any other.
        dark = replace(plan, scenes=[np.zeros((2, config.width), np.uint16)], seam_frames=())
        (black,) = dark.changed(height=2).predict()[1]
        frame = np.vstack([frame, black.pixels[1:]])
    frame = np.pad(frame, ((0, 0), (0, config.width % 2)))
    return [corner for half in np.split(frame, 2) for corner in np.split(half, 2, axis=1)]
