"""Says in words how a front end is flawed."""

from sslar_hdl.config import Detector
from sslar_sim.settings.settings import Settings


def describe_front_end(settings: Settings, clock_mhz: float) -> str | None:
    """How the front end differs from an ideal one with a counting detector, if it does."""
    true, assumed = settings.settling_ns, settings.assumed_settling_ns
    assumed = 0 if settings.compensation is False else true if assumed is None else assumed
    parts = []
    if true or assumed:
        lag = f"time constant {true:g} ns ({true * clock_mhz / 1000:.3g} clocks)"
        cure = f"compensated for {assumed:g} ns" if assumed else "not compensated"
        parts.append(f"{lag}, {cure}")
    if settings.ramp_noise:
        parts.append(f"ramp noise {settings.ramp_noise:g} codes rms")
    if settings.dac_mismatch:
        parts.append(f"DAC mismatch {settings.dac_mismatch:g}%")
    if settings.detector == Detector.CHARGE:
        offset, noise = settings.detector_offset, settings.detector_noise
        errors = f" with offset {offset:g} and noise {noise:g} columns" if offset or noise else ""
        parts.append(f"charge detector{errors}")
    return "; ".join(parts) or None
