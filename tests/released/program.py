"""A program written against the first release. Its results must never change."""

import hashlib

import numpy as np

from sslar_hdl.registers import register_map
from sslar_sim.run import Settings, simulate

_RAMPS = ("ssr", "sslar", "ar", "asslar", "auto", "bounded", "adaptive")
# Two of the builds in tests/sensors.py, so that the RTL's cases compile nothing of their own.
_RTL = {"engine": "verilator", "exposure_control": False, "step": 8}
_BARE = _RTL | {"width": 37, "bits": 7, "dip": "none", "lanes": 0}
WHOLE = _RTL | {"width": 43, "bits": 8, "clocks_per_tick": 2, "pixels_per_clock": 2, "lanes": 4}
WHOLE |= {"dip": "vfpn,hfpn,defects,window,gain,curve"}

CASES = {
    **{
        f"{preset} {ramp}": {"preset": preset, "ramp": ramp}
        for preset in ("thesis", "vision", "interlace")
        for ramp in _RAMPS
    },
    **{
        f"sar {mode}": {"preset": "sar", "sar_mode": mode}
        for mode in ("plain", "delta", "interpolate")
    },
    **{
        f"{preset} noisy": {"preset": preset, "noise": "typical"}
        for preset in ("thesis", "vision", "uhd", "sar", "interlace")
    },
    **{scan: {"preset": "interlace", "scan": scan} for scan in ("field-charge", "field-digital")},
    **{
        protection: {"protection": protection, "lanes": 2}
        for protection in ("none", "ecc2", "ecc4")
    },
    "uhd": {"preset": "uhd"},
    "counters": {"columns": "counter", "ramp": "ssr"},
    "no link": {"lanes": 0},
    "sar without a link": {"preset": "sar", "lanes": 0},
    "fewer lanes": {"lanes": 6, "active_lanes": 2},
    "fixed row time": {"mode": 0, "step": 32, "threshold": 2},
    "rolling shutter": {"shutter": "rolling"},
    "hdr": {"preset": "vision", "hdr": True},
    "black columns": {"black_columns": 3, "ob_columns": 2, "pedestal": 16},
    "colour": {
        "preset": "vision",
        "bayer": "grbg",
        "binning": 2,
        "gain": (2, 1, 1, 1.5),
        "gamma": 2.2,
    },
    "window": {"preset": "vision", "window": (2, 1, 9, 4), "defect_pixels": "4:2", "out_bits": 8},
    "RTL without a link": _BARE,
    "RTL with a link": WHOLE | {"black_columns": 3, "protection": "ecc2"},
}


def scene(width, bits, height=6):
    """Two frames of shallow slopes with a few steps, from arithmetic alone."""
    frame, y, x = np.indices((2, height, width))
    return ((x // 7 * 5 + y + frame) % 11 * (1 << bits) // 12 + x * y % 5) % (1 << bits)


def run_case(given):
    """The run's result. ``width`` is the scene's, and all else is a setting."""
    given = {"engine": "model", "width": 24} | given
    width = given.pop("width")
    settings = Settings(**given, dump_lanes=given.get("lanes") != 0)
    return simulate(scene(width, given.get("bits", 10)), settings)


def results_of(case):
    """Frames and lanes as hashes, and those registers that are not at their reset values."""
    result = run_case(CASES[case])
    setup = result.plan.setup
    resets = register_map(setup.config).after_reset().registers
    return {
        "mismatches": result.comparison.mismatches,
        "frames": _digest(result.frames),
        "codes": _digest([record.codes for record in result.records]),
        "edges": _digest([record.edges for record in result.records]),
        "lanes": None if result.lanes is None else _digest(result.lanes),
        "cycles": [record.ramp_cycles.tolist() for record in result.records],
        "frame_clocks": [record.clocks for record in result.records],
        "status": result.records[-1].status,
        "registers": {n: int(v) for n, v in setup.values.registers.items() if v != resets[n]},
    }


def _digest(values):
    array = np.ascontiguousarray(values, "<i8")
    return f"{array.shape} {hashlib.sha256(array.tobytes()).hexdigest()[:16]}"
