"""The golden model of the digital image processor."""

from sslar_sim.model.dip.chain import output_size, process, shifted_columns
from sslar_sim.model.dip.corrections import calibrate, dropped_columns

__all__ = ["calibrate", "dropped_columns", "output_size", "process", "shifted_columns"]
