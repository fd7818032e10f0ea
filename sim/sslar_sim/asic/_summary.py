"""An estimate in a few lines of text."""

from sslar_sim.asic._estimate import LEFT_OUT, Estimate
from sslar_sim.asic.settings import AsicSettings
from sslar_sim.files.text import printable


def summary_of(found: Estimate) -> str:
    """What ``sslar asic`` prints, but for the report's path."""
    energy, check = found.energy, found.energy.comparison
    storage = (
        f"{n:,} {name.replace('p_', 'p-').replace('_', ' ')}"
        for name, n in found.storage.items()
        if n
    )
    kinds = ", ".join(
        f"{kind} {pj / (energy.digital or 1):.0%}" for kind, pj in energy.kinds.items()
    )
    lines = {
        "library": f"{printable(found.library.name)} at {found.library.volts:g} V",
        "built": built_with(found.options),
        "checked": f"{check.mismatches:,} mismatches with the golden model in "
        f"{check.compared:,} values",
        "area": f"{found.area_um2 / 1e6:.3f} mm2, with {', '.join(storage)}",
        "clock": f"up to {found.mhz:,.0f} MHz" if found.mhz else "not timed",
        "digital": f"{energy.digital:,.1f} pJ a pixel: {kinds}",
        "analog": f"{energy.analog:,.1f} pJ a pixel, assuming {assumed(found)}",
        "power": f"{energy.milliwatts(energy.total):,.2f} mW for {energy.frame_rate:,.1f} frames "
        f"a second, at {energy.clock_mhz:g} MHz",
        "left out": ", ".join(LEFT_OUT),
    }
    return "\n".join(f"{name:9} {text}" for name, text in lines.items())


def built_with(options: AsicSettings) -> str:
    """Such as ``with clock gating and a Gray count``."""
    names = "clock gating", "transparent latches", "a Gray count"
    chosen = options.clock_gating, options.latches, options.gray
    *first, last = [name for name, on in zip(names, chosen, strict=True) if on] or [""]
    return (
        f"with {', '.join(first)}{' and ' * bool(first)}{last}" if last else "with no clock gating"
    )


def assumed(found: Estimate) -> str:
    """The analog parameters."""
    options = found.options
    ramp = f"{options.ramp_uw:g} uW for the ramp"
    other = f"{options.decision_pj:g} pJ a decision" if found.config.sar else ramp
    return f"{options.column_uw:g} uW a column and {other}"
