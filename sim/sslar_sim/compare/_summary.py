"""A comparison in a few lines of text."""

import math

from sslar_sim.asic._summary import built_with
from sslar_sim.compare._advice import Goal, Recommendation
from sslar_sim.compare._outcome import Outcome
from sslar_sim.compare._study import Study
from sslar_sim.files.text import printable
from sslar_sim.run._real_time import microseconds
from sslar_sim.run._words import describe_front_end
from sslar_sim.run.setup import bits_of


def summary_of(study: Study) -> str:
    """What ``sslar compare`` prints, but for the report's path."""
    source = "the golden model" if study.sweep.engine == "model" else "the RTL"
    swept = f"{len(study.outcomes)} settings on {counted(len(study.scenes), 'image')}"
    swept += f" at {bits_of(study.settings)} bits, on {source}"
    lines = [f"swept     {swept}", f"checked   {verdict(study)}"]
    if front_end := describe_front_end(study.settings, study.plain.clock_mhz):
        lines.append(f"front end {front_end}")
    lines.append(f"timed     {timing(study)}")
    if study.energy:
        lines.append(f"energy    {energy_method(study)}")
    if study.resumed:
        lines.append(f"resumed   {counted(study.resumed, 'measurement')} from an earlier sweep")
    if study.unreadable:
        lines.append(f"left out  {counted(len(study.unreadable), 'unreadable image')}")

    for goal, choices in by_goal(study).items():
        lines += ["", f"For {goal} on every image:"]
        for choice in choices:
            outcome = choice.outcome
            rate = f"{outcome.frame_rate:,.1f} frames a second, {in_decibels(outcome.psnr_db)}"
            rate += "" if outcome.energy is None else f", {outcome.energy:,.0f} pJ a pixel"
            lead = "" if choice.met else "not reached; the nearest is "
            lines.append(f"  {choice.among:9} {lead}{outcome.point}: {rate}")
            lines.append(f"  {'':9} {_conversion(outcome)}")
        if choices[0].met:
            lines.append(f"  {study.command(choices[0])}")
        if limit := study.readout_limits.get(goal):
            lines.append(f"  The readout limits the rate: {limit}.")
    if study.plain.clock_gain is not None:
        lines += ["", "A gain is over the model's best published ramp for a plain column."]
    return "\n".join(lines)


def _conversion(outcome: Outcome) -> str:
    row = f"{outcome.conversion_clocks:,.1f} clocks or {microseconds(outcome.conversion_us)} a row"
    gain = "" if outcome.clock_gain is None else f", clock gain {outcome.clock_gain:.2f}"
    return f"{row}; {outcome.speedup:.2f}x in ticks, {outcome.clock_speedup:.2f}x in clocks{gain}"


def energy_method(study: Study) -> str:
    """Where the energies came from, and how far the model can be trusted."""
    assert study.energy is not None
    model, options = study.energy, study.energy.options
    rms, worst = model.error
    errors = [abs(check.error) for check in model.checks]
    gates = "nothing is confirmed on the gates"
    if errors:
        gates = (
            f"the gates ran the recommended settings, where it was off by up to {max(errors):.1%}"
        )
    return (
        f"on {printable(model.library)} {built_with(options)}, assuming {options.column_uw:g} uW a "
        f"column and {options.ramp_uw:g} uW for the ramp. A model of the digital share errs by "
        f"{rms:.1%} rms and {worst:.1%} at worst on strips that it was not fitted to; {gates}"
    )


def timing(study: Study) -> str:
    """The clock, and the clocks a tick."""
    clocks = study.settings.clocks_per_tick
    each = f"all at {counted(clocks, 'clock')}" if clocks else "each technique at its fewest clocks"
    return f"at {study.plain.clock_mhz:g} MHz, {each} a tick"


def verdict(study: Study) -> str:
    """How much of the study the RTL has borne out."""
    check = study.confirmation
    if not check.frames:
        return "nothing: no RTL ran"
    what = "the recommended settings" if study.sweep.engine == "model" else "every setting"
    return (
        f"{what} on the RTL: {check.mismatches:,} mismatches with the golden model in "
        f"{counted(check.frames, 'frame')}"
    )


def by_goal(study: Study) -> dict[Goal, list[Recommendation]]:
    """Each goal's recommendations, the best first."""
    goals: dict[Goal, list[Recommendation]] = {}
    for each in study.recommendations:
        goals.setdefault(each.goal, []).append(each)
    return goals


def in_decibels(psnr_db: float) -> str:
    """A PSNR as text."""
    return f"{psnr_db:.1f} dB" if math.isfinite(psnr_db) else "lossless"


def counted(count: int, noun: str) -> str:
    """``1 image``, ``2 images``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
