"""Holds a run's lane symbols against the golden model."""

import numpy as np

from sslar_sim.analysis.comparison import Comparison, Mismatch
from sslar_sim.model.link.comparison import count_mismatches
from sslar_sim.run.plan import Plan


def compare_lanes(lanes: np.ndarray, plan: Plan) -> Comparison:
    """Compares every symbol, the embedded lines' included. Only Pad and Idle times are given."""
    setup, frames, embedded = plan.setup, [], []
    for record in plan.predict()[1]:
        frames.append(record.pixels)
        embedded.append(record.embedded.tolist())
    wrong = count_mismatches(lanes, frames, embedded, setup.values, pixel_bits=setup.out_bits)
    first = Mismatch("lanes", None, None, None, f"{wrong} symbols that differ", "none")
    return Comparison(lanes.size, wrong, first if wrong else None)
