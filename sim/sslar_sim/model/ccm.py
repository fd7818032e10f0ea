"""The CCM as the core measures it, and the choice that ``auto`` makes from it."""

import numpy as np

from sslar_hdl.config import CoreConfig, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.ramps import CCM_ONE

#: More runs of one length than this count as this many.
_MOST_RUNS = 15


def fixed_point_ccm(codes: np.ndarray, bits: int) -> int:
    """The index of (rows, columns) of codes, in 1/1024, with reciprocals rounded to the same."""
    full_scale, (rows, columns) = 1 << bits, codes.shape
    if columns == 1:
        return CCM_ONE
    gaps = np.diff(np.sort(codes.astype(np.int32)), prepend=-1, append=full_scale) - 1
    cells, runs = np.unique(
        (gaps + full_scale * np.arange(rows)[:, None])[gaps > 0], return_counts=True
    )
    total = int((cells % full_scale) @ np.round(CCM_ONE / np.minimum(runs, _MOST_RUNS)))
    least = CCM_ONE * max(full_scale - columns, 0) // columns**2
    return CCM_ONE * (total - rows * least) // (rows * (CCM_ONE * (full_scale - 1) - least))


def measures(config: CoreConfig, values: RegisterValues) -> bool:
    """Whether the core measures its image frames."""
    return Ramp.AUTO in config.ramps and (bool(values["ccm_enable"]) or _is_auto(values))


class CcmModel:
    """``status`` holds the status registers, in a build that has them."""

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.status = {"ccm_index": 0, "auto_asslar": 0} if Ramp.AUTO in config.ramps else {}
        #: The indices of the frame that caused the last switch, and of the frame after it.
        self._around_switch: list[int] = []

    def frame(self, codes: np.ndarray, values: RegisterValues, *, dark: bool) -> None:
        """Takes a frame's codes. Any frame that is not an image under ``auto`` resets the choice."""
        if not self.status:
            return
        if measures(self._config, values) and not dark:
            self.status["ccm_index"] = fixed_point_ccm(codes, self._config.bits)
        if dark or not _is_auto(values):
            self.status["auto_asslar"], self._around_switch = 0, []
            return

        index, asslar, known = *self.status.values(), self._around_switch
        wants = index <= values["auto_low"] if asslar else index > values["auto_high"]
        moved = not known or abs(index - known[-1]) > CCM_ONE // (8 if len(known) == 1 else 32)
        if wants and moved:
            self.status["auto_asslar"], self._around_switch = 1 - asslar, [index]
        elif len(known) == 1:
            known.append(index)


def _is_auto(values: RegisterValues) -> bool:
    in_band = values["band_ramp"] == Ramp.AUTO and values["band_rows"] > 0
    return values["ramp"] == Ramp.AUTO or in_band
