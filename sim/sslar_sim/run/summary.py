"""A run in a few lines of text."""

from itertools import groupby

from sslar_hdl.config import Columns
from sslar_hdl.registers.core import Mode
from sslar_sim.analysis.quality import Quality
from sslar_sim.model.core import converter_of
from sslar_sim.model.timing import shutter_of
from sslar_sim.run._clock_gain import obstacle_to_a_gain
from sslar_sim.run._real_time import microseconds
from sslar_sim.run._window import describe_window
from sslar_sim.run._words import describe_front_end
from sslar_sim.run.result import Result
from sslar_sim.run.technique import auto_choices, describe_technique


def summary_of(result: Result) -> str:
    """What ``sslar run`` prints."""
    config, values = result.plan.setup.config, result.plan.setup.values
    (height, width), count = result.picture.shape, len(result.records)
    technique = describe_technique(values)
    technique += f"; {config.columns} columns" * config.counts + ", dual-row" * config.dual_row
    unit = "frames" if result.woven is None else "fields"
    if result.woven is not None:
        height, technique = len(result.records[0].codes), f"{result.settings.scan}; {technique}"
    rate = f"{result.frame_rate:,.1f} {unit} a second at {result.clock_mhz:g} MHz"
    if result.link_mhz:
        rate += f" with the links at {result.link_mhz:g} MHz"
    if values["mode"] == Mode.FIXED_ROW_TIME:
        rate += f", powered down {result.powered_down:.0%} of the time"

    lines = {
        unit: f"{count} of {width}x{height}, {config.bits} bits; {technique}",
        "front end": describe_front_end(result.settings, result.clock_mhz),
        "window": describe_window(result.plan.setup),
        "checked": _verdict(result),
        "speed-up": f"{result.speedup:.2f}x ({result.ramp_cycles.mean():.1f} cycles a row); {rate}",
        "in clocks": _in_clocks(result),
        "readout": result.readout_limit and f"limits the rate: {result.readout_limit}",
        "quality": _quality(result.quality),
    }
    if baseline := result.baseline:
        speedup = config.full_scale / baseline.mean_cycles
        lines[f"ssr {baseline.step}"] = f"{speedup:.2f}x, {_quality(baseline.quality)} (model)"
    if config.columns is Columns.LATCH:
        lines["gain"] = _gain(result)
    if config.sar:
        cycles, comparisons = (
            result.ramp_cycles.mean(),
            sum(r.comparisons.sum() for r in result.records),
        )
        plain = converter_of(config, result.plan.setup.plain().values).worst_cycles(config.width)
        each = comparisons / (result.ramp_cycles.size * config.width)
        lines["speed-up"] = f"{plain / cycles:.2f}x a plain SAR ({cycles:.0f} cycles a row); {rate}"
        lines["compared"] = f"{each:.2f} times a pixel, where a plain SAR takes {config.bits}"
    lines |= _exposure_lines(result)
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
    return "\n".join(f"{label:9} {text}" for label, text in lines.items() if text)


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


def _in_clocks(result: Result) -> str:
    config = result.plan.setup.config
    row = f"{result.conversion_clocks.mean():,.1f} clocks or {microseconds(result.conversion_us)}"
    text = f"{row} a row" if config.sar else f"{result.clock_speedup:.2f}x ({row} a row)"
    text += f" at {config.clocks_per_tick} clock{'s' * (config.clocks_per_tick > 1)} a tick"
    if result.fewer_clocks:
        text += f"; --clocks-per-tick {result.fewer_clocks} would do"
    return text


def _gain(result: Result) -> str:
    rival = result.rival
    if rival is None:
        return f"none: {obstacle_to_a_gain(result.plan.setup)}"
    quality = "lossless" if rival.psnr_db is None else f"at {rival.psnr_db:.1f} dB"
    source = "model" + ", ideal front end" * (not result.plan.setup.front_end.is_ideal)
    source += f", from {rival.rows} rows" * (rival.rows < result.ramp_cycles.size)
    return (
        f"{result.clock_gain:.2f} in clocks, over the best published ramp for a plain column:\n"
        f"{'':9} {rival.clock_speedup:.2f}x {quality}, nearest to "
        f"{rival.nearest.removeprefix('--ramp ')} ({source})"
    )


def _exposure_lines(result: Result) -> dict[str, str]:
    lines, setup = {}, result.plan.setup
    if exposure := result.exposure:
        micros = exposure.nominal * setup.config.clocks_per_tick / result.clock_mhz
        banding = f"rows differ by {exposure.banding:.1%}" if exposure.banding else "no banding"
        shutter = shutter_of(setup.values).name.lower() + ", compressed" * result.settings.hdr
        lines["exposure"] = f"{shutter}, {exposure.nominal:,} ticks ({micros:,.1f} us); {banding}"
    if latencies := result.trigger_latency:
        start = "exposure" if result.exposure else "first row"
        spread = " to ".join(map(str, sorted({min(latencies), max(latencies)})))
        lines["trigger"] = f"{result.settings.trigger}, {spread} clocks to the {start}"
    if result.wake_clocks:
        lines["standby"] = f"seen awake {result.wake_clocks:,} clocks after power came back"
    return lines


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
