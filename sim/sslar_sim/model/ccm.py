"""The CCM as the core measures it, and the choice that ``auto`` makes from it."""

import numpy as np

from sslar_hdl.config import CoreConfig, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.ramps import CCM_ONE

#: More runs of one length than this count as this many.
_MOST_RUNS = 15


def fixed_point_ccm(codes: np.ndarray, bits: int, *, width: int | None = None) -> int:
    """The index of (rows, columns) of codes, in 1/1024, with reciprocals rounded to the same.

    It is scaled for rows of ``width``, where only some of their columns are seen.
    """
    full_scale, rows, columns = 1 << bits, len(codes), width or codes.shape[1]
    if columns == 1:
        return CCM_ONE
    gaps = np.diff(np.sort(codes.astype(np.int32)), prepend=-1, append=full_scale) - 1
    cells, runs = np.unique(
        (gaps + full_scale * np.arange(rows)[:, None])[gaps > 0], return_counts=True
    )
    total = int(np.remainder(cells, full_scale) @ np.round(CCM_ONE / np.minimum(runs, _MOST_RUNS)))
    least = CCM_ONE * max(full_scale - columns, 0) // columns**2
    return CCM_ONE * (total - rows * least) // (rows * (CCM_ONE * (full_scale - 1) - least))


def measures(config: CoreConfig, values: RegisterValues) -> bool:
    """Whether the core measures its image frames."""
    return Ramp.AUTO in config.ramps and (bool(values["ccm_enable"]) or is_auto(values))


class CcmModel:
    """``status`` holds the status registers, in a build that has them."""

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.status = {"ccm_index": 0, "auto_asslar": 0} if Ramp.AUTO in config.ramps else {}
        #: The indices of the frames that caused the latest unbroken series of switches.
        self._switches: list[int] = []
        #: The index of the first frame after that series.
        self._settled: int | None = None

    def frame(self, codes: np.ndarray, values: RegisterValues, *, dark: bool) -> None:
        """Takes a frame's codes. Any but an image under ``auto`` resets the choice."""
        if not self.status:
            return
        if measures(self._config, values) and not dark:
            self.status["ccm_index"] = fixed_point_ccm(
                codes, self._config.bits, width=self._config.width
            )
        if dark or not is_auto(values):
            self.status["auto_asslar"], self._switches, self._settled = 0, [], None
            return

        index, asslar = self.status["ccm_index"], self.status["auto_asslar"]
        switch = index <= values["auto_low"] if asslar else index > values["auto_high"]
        if self._switches:
            switch &= abs(index - self._switches[-1]) > CCM_ONE // 8 and len(self._switches) < 3
        elif self._settled is not None:
            switch &= abs(index - self._settled) > CCM_ONE // 32
        if switch:
            self.status["auto_asslar"] = 1 - asslar
            self._switches.append(index)
        elif self._switches:
            self._switches, self._settled = [], index


def is_auto(values: RegisterValues) -> bool:
    """Whether the frame or its band asks for ``auto``."""
    in_band = values.registers.get("band_ramp") == Ramp.AUTO and values["band_rows"] > 0
    return values["ramp"] == Ramp.AUTO or in_band
