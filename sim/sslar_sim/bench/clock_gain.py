"""Ramps' clock gains over the published frontier, on sets of images."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, geometric_mean

import numpy as np

from sslar_sim.analysis.frontier import Frontier, frontier
from sslar_sim.analysis.quality import psnr_db
from sslar_sim.bench.cores import Choice, timed_setup
from sslar_sim.bench.fastest import Convert
from sslar_sim.bench.table import ramp_label
from sslar_sim.model.record import FrameRecord
from sslar_sim.run.setup import Setup


@dataclass(frozen=True, eq=False)
class Images:
    """Scenes of one size."""

    title: str
    scenes: Sequence[np.ndarray]
    bits: int

    @cached_property
    def published(self) -> list[Frontier]:
        """Each scene's frontier in clocks, behind an ideal front end."""
        return [frontier(levels, self.bits, clocks=True) for levels in self.scenes]

    def run(
        self, convert: Convert, choice: Choice, tau: float = 0, assumed: float | None = None
    ) -> "Run":
        """Each scene as one frame, with the ramp at its fewest clocks a tick."""
        setup = timed_setup({**choice, "bits": self.bits}, self.scenes[0].shape, tau, assumed)
        return Run(self, setup, convert(setup, self.scenes))


@dataclass(frozen=True, eq=False)
class Run:
    """One setting on a set of images. Lists have a value for each image."""

    images: Images
    setup: Setup
    records: list[FrameRecord]

    @property
    def clocks(self) -> list[float]:
        """The mean conversion clocks of a row."""
        per_tick = self.setup.config.clocks_per_tick
        return [float(record.ramp_cycles.mean()) * per_tick for record in self.records]

    @cached_property
    def errors(self) -> list[np.ndarray]:
        """Each pixel's code less its level."""
        pairs = zip(self.records, self.images.scenes, strict=True)
        return [record.codes.astype(np.int32) - levels for record, levels in pairs]

    @property
    def largest_error(self) -> int:
        """Over all the images."""
        return max(int(abs(each).max()) for each in self.errors)

    @cached_property
    def psnrs(self) -> list[float]:
        """Infinite when lossless."""
        bits = self.images.bits
        return [psnr_db(float((each**2).sum()), each.size, bits) for each in self.errors]

    @property
    def frame_clocks(self) -> float:
        """The mean length of a frame, with sampling, readout and blanking."""
        return fmean(record.clocks for record in self.records)

    def gains(
        self, clocks: Sequence[float] | None = None, psnrs: Sequence[float] | None = None
    ) -> list[float]:
        """The clock gains, or what they would be with other ``clocks`` or ``psnrs``."""
        each = zip(self.images.published, clocks or self.clocks, psnrs or self.psnrs, strict=True)
        return [best.gain(2**self.images.bits / row, db) for best, row, db in each]

    @property
    def gain(self) -> float:
        """The geometric mean of the clock gains."""
        return geometric_mean(self.gains())

    @property
    def rival(self) -> str:
        """The published setting that lies nearest in PSNR on most images, and on how many."""
        labels = Counter(map(_nearest, self.images.published, self.psnrs))
        ((label, count),) = labels.most_common(1)
        return label if count == len(self.records) else f"{label} ({count} of {len(self.records)})"


def _nearest(published: Frontier, decibels: float) -> str:
    point = published.nearest(decibels)
    # A look-ahead ramp's best options differ from image to image, so only its name is counted.
    name = str(point.settings["ramp"])
    return ramp_label(point.settings) if name == "ssr" else name
