"""A run in a few lines of text."""

from itertools import groupby

from sslar_hdl.registers.core import Mode
from sslar_sim.analysis.quality import Quality
from sslar_sim.run.result import Result
from sslar_sim.run.technique import auto_choices, describe_technique


def summary_of(result: Result) -> str:
    """What ``sslar run`` prints."""
    config, values = result.plan.setup.config, result.plan.setup.values
    (height, width), count = result.picture.shape, len(result.records)
    technique = describe_technique(values)
    technique += f"; {config.columns} columns" * config.counts + ", dual-row" * config.dual_row
    rate = f"{result.frame_rate:,.1f} frames a second at {result.clock_mhz:g} MHz"
    if result.link_mhz:
        rate += f" with the links at {result.link_mhz:g} MHz"
    if values["mode"] == Mode.FIXED_ROW_TIME:
        rate += f", powered down {result.powered_down:.0%} of the time"

    lines = {
        "frames": f"{count} of {width}x{height}, {config.bits} bits; {technique}",
        "checked": _verdict(result),
        "speed-up": f"{result.speedup:.2f}x ({result.ramp_cycles.mean():.1f} cycles a row); {rate}",
        "quality": _quality(result.quality),
    }
    if baseline := result.baseline:
        speedup = config.full_scale / baseline.mean_cycles
        lines[f"ssr {baseline.step}"] = f"{speedup:.2f}x, {_quality(baseline.quality)} (model)"
    if choices := auto_choices(result):
        runs = (f"{name} for {len(list(frames))}" for name, frames in groupby(choices))
        lines["auto"] = ", then ".join(runs)
    if result.patterns:
        lines["offsets"] = "; ".join(
            f"{axis} {rms['before']:.3g} to {rms['after']:.3g} codes rms"
            for axis, rms in result.patterns.rms().items()
        )
    if pedestal := values.registers.get("pedestal"):
        lines["black"] = f"at output code {pedestal} (--pedestal)"
    if seam := result.seam:
        lines["seam"] = f"{seam['before']:.2f} codes, trimmed to {seam['after']:.2f}"
    if result.interpolated:
        lines["zigzag"] = f"{width}x{2 * height}, {_quality(result.interpolated.quality)}"
    lines["report"] = str(result.settings.out / "report.html")
    return "\n".join(f"{label:9} {text}" for label, text in lines.items())


def mismatch_advice(result: Result) -> str:
    """Names the first mismatch, and says how to see it in a waveform."""
    first = result.comparison.first
    if first is None:
        raise ValueError("the run has no mismatch")
    option = "--waves"
    if first.frame is not None and not first.calibrating:
        option = f"--waves-from {first.frame},{first.row or 0}"
    return (
        f"The RTL differs from the golden model. The first mismatch is {first}. For its waveform, "
        f"run again with {option} and open {result.settings.out / 'waves.vcd'}."
    )


def _verdict(result: Result) -> str:
    if result.engine == "model":
        return "nothing: these figures are the golden model's, and no RTL ran"
    return (
        f"{result.comparison.mismatches:,} mismatches with the golden model; "
        f"{result.simulated_clocks:,} clocks on {result.engine} "
        f"in {result.simulation_seconds:.2f} s"
    )


def _quality(quality: Quality) -> str:
    if quality.psnr_db is None:
        return "lossless"
    similarity = "" if quality.ssim is None else f", SSIM {quality.ssim:.4f}"
    return f"PSNR {quality.psnr_db:.1f} dB{similarity}, largest error {quality.max_error}"
