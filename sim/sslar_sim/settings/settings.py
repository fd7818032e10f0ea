"""All settings in one flat record."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from sslar_sim._reading.toml import read_table
from sslar_sim.errors import InputError
from sslar_sim.settings._front_end import FrontEndSettings
from sslar_sim.settings.converter import BuildSettings, RampSettings
from sslar_sim.settings.dip import DipSettings
from sslar_sim.settings.exposure import ExposureSettings
from sslar_sim.settings.input import InputSettings
from sslar_sim.settings.link import LinkSettings
from sslar_sim.settings.options import Options
from sslar_sim.settings.run import CalibrationSettings, RunSettings
from sslar_sim.settings.scan import ScanSettings
from sslar_sim.settings.sensor import SensorSettings

#: The groups, under the headings that the help and the manual give them.
GROUPS: dict[str, type[Options]] = {
    "Run": RunSettings,
    "Build": BuildSettings,
    "Ramp and timing": RampSettings,
    "Front end": FrontEndSettings,
    "Exposure and trigger": ExposureSettings,
    "Scan": ScanSettings,
    "Input files": InputSettings,
    "Sensor physics": SensorSettings,
    "Calibration": CalibrationSettings,
    "Image processor": DipSettings,
    "Link": LinkSettings,
}


@dataclass(frozen=True, kw_only=True)
class Settings(
    LinkSettings,
    DipSettings,
    CalibrationSettings,
    SensorSettings,
    InputSettings,
    ScanSettings,
    ExposureSettings,
    FrontEndSettings,
    RampSettings,
    BuildSettings,
    RunSettings,
):
    """``Settings(step=64, threshold=32)`` is ``--step 64 --threshold 32``.

    Each value is checked on construction, and may be given as it would be typed.
    """

    @classmethod
    def load(cls, path: str | os.PathLike[str] | None = None, **overrides: Any) -> Self:
        """The settings in a TOML file, if any, with ``overrides`` that are not ``None`` on top."""
        given = {name: value for name, value in overrides.items() if value is not None}
        if path is None:
            return cls(**given)

        table = read_table(path, [field.name for field in fields(cls)])
        try:
            stored = cls(**{name: value for name, value in table.items() if name not in given})  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        beside = {name: _beside(Path(path).parent, getattr(stored, name)) for name in table}
        return cls(**beside | given)

    def as_json(self) -> dict[str, Any]:
        """Every setting, in types that JSON has."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}


def _beside(folder: Path, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_beside(folder, item) for item in value)
    return folder / value if isinstance(value, Path) else value


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value
