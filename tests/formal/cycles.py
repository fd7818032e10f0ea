"""The published ramps end within the golden model's worst case, which sets mode 0's row time.

The induction carries a bound on the cycles that are still to come: those of the remaining windows,
and the dearest fall-backs that the columns above the ramp could still cause. Comparators that
contradict themselves can make every window fall back, so then the bound counts on that.
"""

from itertools import product

import numpy as np
from amaranth.hdl import Cat, Const, Mux

from sslar_hdl.adc.controller import State
from sslar_hdl.config import Ramp
from sslar_hdl.registers.ramps import MAX_MARGIN
from sslar_sim.model.adc.conversion import FALL_BACK_CYCLES
from sslar_sim.model.adc.schedules import accelerated
from tests.formal.rows import model_of
from tests.formal.windows import Windows, ones

#: Any other fall-back margin is held to the bound of the next lower of these.
FALLBACK_MARGINS = (0, 16)


def worst_case(bench, config, noisy=False):
    """No row takes more ramp cycles than ``worst_cycles`` says for its registers."""
    windows = Windows(bench, config, noisy)
    rows, bottom, top = windows.rows, windows.bottom, windows.top
    settings, columns = rows.settings, range(1 << len(rows.guarded))

    fineness = Const(0, 0)
    if windows.accelerated:
        reached = ones(Cat(settings.fallback_margin >= each for each in FALLBACK_MARGINS[1:]))
        fineness = bench.wire(Mux(windows.looks & (rows.guarded == 0), reached, 0), "fineness")
    registers = list(_registers(config, FALLBACK_MARGINS[: 1 << len(fineness)]))
    models = [model_of(config, **each) for each in registers]
    which = Cat(settings.jump_cycles != 1, windows.looks, fineness, windows.size)

    codes = range(1 << len(top))
    edges = [code in model.schedule.edges for model in models for code in codes]
    bench.lemma("edge", bench.table(edges, Cat(bottom, which), "edge"), when=rows.converting)
    two_ticks = rows.rtl["controller.looking"] & (settings.jump_cycles != 1)
    bench.lemma("jump", two_ticks, when=rows.within(State.JUMP))
    counts_left = _counts_left(bench, windows, fineness)

    def falls_above(code, name):
        above = ~rows.under(code)
        crowds = ones(above & ~rows.guards) // (windows.threshold + 1)
        falls = ones(above & rows.guards) + Mux(windows.looks, crowds, 0)
        return bench.wire(falls[: len(rows.guarded)], name)

    if noisy:
        before = after = bench.wire(windows.looks | rows.guarded.any(), "may_fall")
        falls = (0, config.full_scale)
        bench.lemma("falls", before, when=rows.fallen)
    else:
        before, after = falls_above(bottom, "falls_before"), falls_above(top, "falls_after")
        falls = columns
        bench.lemma("falls", after + rows.fallen <= before, when=rows.converting)
    bench.lemma("may_fall", rows.rtl["controller.looking"] | (windows.width > 1), when=rows.fallen)
    bench.settle()

    worst = [
        model_of(config, guarded, noisy, threshold=threshold, **each).worst_cycles(config.width)
        for each in registers
        for threshold, guarded in product(columns, repeat=2)
    ]
    worst = bench.table(worst, Cat(rows.guarded, windows.threshold, which), "worst_now")
    worst = bench.past(worst, "worst", when=rows.sampling)

    later = [cycles for model in models for cycles in _cycles_from(model, codes, falls)]
    place = Mux(rows.look, Cat(before, bottom), Cat(after, top))
    later = bench.table(later, Cat(place, which), "later")
    now = Mux(rows.look, 0, 1 + Mux(rows.fallen, counts_left, 0))
    to_come = bench.wire((now + later)[: len(rows.cycles)], "to_come")
    allowed = bench.past(to_come - rows.tick, "allowed")
    allowed = Mux(bench.past(rows.sampling, "starts"), worst, allowed)
    bench.lemma("to_come", to_come > 0, to_come <= allowed, when=rows.converting)
    bench.settle()

    less = bench.wrong("the bound is one cycle less", breaks="cycles")
    bench.check("cycles", rows.cycles + less < worst, when=rows.converting)
    bench.lemma("cycles", rows.cycles + to_come <= worst, when=rows.converting)

    fell = bench.seen(rows.fallen, "fell", clear=rows.idle) | (not config.looks_ahead)
    bench.cover("the_worst_case", rows.ending & fell & (rows.cycles + 1 == worst))


def _registers(config, fallback_margins):
    """The registers of the golden model's converters, in the order of their index in the tables."""
    if config.has_band:
        sizes, ramps = range(MAX_MARGIN + 1), (Ramp.AR, Ramp.ASSLAR)
        names = ("ar_margin", "asslar_margin")
    else:
        sizes, ramps, names = range(config.full_scale + 1), (Ramp.SSR, Ramp.SSLAR), ("step",)
    for size, finer, ramp, jump in product(sizes, fallback_margins, ramps, (1, 2)):
        registers = {"ramp": ramp, "jump_cycles": jump, "fallback_margin": finer}
        yield registers | dict.fromkeys(names, size)


def _cycles_from(model, codes, falls):
    """For each code and each number of fall-backs, the most cycles of the windows from there up."""
    schedule = model.schedule
    passing = np.where(schedule.looks, model.jump_cycles, 1)
    may_fall = schedule.looks | (schedule.widths > 1)
    extra = ((FALL_BACK_CYCLES + schedule.sub_windows - passing) * may_fall).tolist()
    for first in np.searchsorted(schedule.edges, codes).tolist():
        rest, dearest = passing[first:].sum(), sorted(extra[first:], reverse=True)
        yield from (rest + sum(dearest[:count]) for count in falls)


def _counts_left(bench, windows, fineness):
    """The most COUNT ticks that this fall-back has after this tick."""
    rows, target, top = windows.rows, windows.target, windows.top
    if not windows.accelerated:
        return (top - target)[: len(top)]
    offset = bench.wire((target - windows.bottom)[: len(top)], "offset")
    striding = rows.fallen & (target != top) & (rows.guarded == 0)
    in_step = rows.rtl["policy.sub_windows.lo"] == offset
    bench.lemma("strides", windows.looks, in_step, ~rows.rtl["exact"], when=striding)

    codes = range(1 << len(top))
    edges = (accelerated(rows.config.full_scale, margin).edges for margin in FALLBACK_MARGINS)
    starts = np.concatenate([np.searchsorted(each, codes) for each in edges])
    counts = bench.table(starts, Cat(windows.width, fineness), "counts")
    begun = bench.table(starts, Cat((offset + 1)[: len(top)], fineness), "begun")
    left = bench.wire(Mux(target == top, 0, (counts + 1 - begun)[: len(top)]), "counts_left")
    counted = bench.past(rows.move.count, "counted") & rows.converting
    bench.lemma("strides", left < bench.past(left, "counts_before"), when=counted)
    return left
