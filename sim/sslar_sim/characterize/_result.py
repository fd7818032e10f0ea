"""What a characterization found, and its form in ``report.json``."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from sslar_sim.analysis.comparison import Comparison
from sslar_sim.characterize._expected import Expected
from sslar_sim.characterize._ramps import RampStudy
from sslar_sim.characterize._reference import Measured
from sslar_sim.characterize._series import Method
from sslar_sim.characterize.settings import TAKEN, CharacterizeSettings
from sslar_sim.report.page import in_notebook

#: Keys may be added within a format. None is removed, and none changes its meaning.
FORMAT = 1

TITLES = {"dip_off": "DIP off", "dip_on": "DIP on"}


@dataclass(frozen=True, kw_only=True)
class DataSet:
    """One data set, with what was set and what the reference package found.

    Attributes
    ----------
    descriptor: its path from the output folder.
    bits: the word length of its images.
    exact: whether the converter gave every level its own code.
    clipped_share: the share of the dark frames' pixels that are 0.
    """

    descriptor: str
    technique: str
    bits: int
    exact: bool
    clipped_share: float
    expected: Expected
    measured: Measured

    def error_percent(self, figure: str) -> float:
        """How far a measured figure lies above the expected one."""
        expected = getattr(self.expected, figure)
        return 100 * (getattr(self.measured, figure) / expected - 1) if expected else math.nan


@dataclass(frozen=True, kw_only=True)
class Characterization:
    """``data_sets`` has ``dip_off`` and ``dip_on``. ``left_out`` says why any part is missing."""

    settings: CharacterizeSettings
    engine: str
    method: Method
    data_sets: dict[str, DataSet]
    ramp_study: RampStudy | None
    left_out: dict[str, str]
    comparison: Comparison
    first_mismatch: str | None
    simulated_clocks: int
    warnings: tuple[str, ...]

    def _repr_html_(self) -> str:
        from sslar_sim.characterize._page import page_of  # Matplotlib is slow to import.

        return in_notebook(page_of(self))

    def as_json(self) -> dict[str, Any]:
        """The contents of ``report.json``."""
        settings = self.settings.as_json()
        return _without_nan(
            {
                "format": FORMAT,
                "engine": self.engine,
                "mismatches": self.comparison.mismatches,
                "compared": self.comparison.compared,
                "first_mismatch": self.first_mismatch,
                "simulated_clocks": self.simulated_clocks,
                "method": asdict(self.method),
                "departures": self.method.departures(),
                "left_out": self.left_out,
                "warnings": self.warnings,
                "settings": {name: value for name, value in settings.items() if name in TAKEN},
                "data_sets": {name: asdict(each) for name, each in self.data_sets.items()},
                "ramp_study": self.ramp_study and asdict(self.ramp_study),
            }
        )


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
