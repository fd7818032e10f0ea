"""The published ramps' windows, as docs/ramps.md gives them, and the lemmas that follow them."""

from math import isqrt

from amaranth.hdl import Cat, Const, Mux

from sslar_hdl.adc.controller import State
from sslar_hdl.adc.policy import window_layout
from sslar_hdl.config import Ramp
from sslar_hdl.registers.ramps import MARGIN_ONE, MAX_MARGIN, ArCode
from tests.formal.rows import Rows, at_most

ACCELERATED = (Ramp.AR, Ramp.ASSLAR)


def root_width(margin, lo):
    """max(1, round(margin·√lo)), with the margin in eighths."""
    return max((isqrt(margin * margin * lo) + MARGIN_ONE // 2) // MARGIN_ONE, 1)


def ones(bits):
    """How many bits are set."""
    return sum(bits)[: len(bits).bit_length()]


def rest_lemmas(bench, rows):
    """Between conversions, the ramp is at 0."""
    target, top = rows.rtl["generator.target"], rows.rtl["generator.top"]
    bench.lemma("states", rows.converter.state.as_value() <= State.COUNT.value)
    bench.lemma("at_rest", target == 0, top == 0, when=rows.idle | rows.sampling)


def generator_lemmas(bench, rows):
    """What holds of the ramp under every technique. Returns ``bottom``, ``target`` and ``top``."""
    rtl, full_scale = rows.rtl, rows.config.full_scale
    bottom, target, top = (rtl[f"generator.{name}"] for name in ("bottom", "target", "top"))
    rest_lemmas(bench, rows)
    moved = rows.converting & (rows.phase > 0)
    bench.lemma("ramp", rows.converter.ramp == target, ~rtl["generator.strobe"], when=moved)
    at_top = rtl["generator.at_top"] == (target == top)
    bench.lemma("window", bottom < top, top <= full_scale, at_top, when=rows.converting)
    bench.lemma("looking", target == top, when=rows.within(State.LOOK, State.JUMP))
    bench.lemma("falling", target == bottom, when=rows.within(State.FALL_BACK))
    bench.lemma("counting", bottom < target, target <= top, when=rows.within(State.COUNT))
    if rows.config.looks_ahead and rows.config.blocks and rows.noisy:
        unguarded = rows.converting & (rows.guarded == 0)
        bench.lemma("guard", rtl["detector.waiting"] == 0, when=unguarded)
    elif rows.config.looks_ahead and rows.config.blocks:
        passed = rows.under(Mux(rows.look, bottom, top))
        waiting = rtl["detector.waiting"] == rows.guards & ~passed
        bench.lemma("guard", waiting, when=rows.converting)
    return bottom, target, top


class Windows:
    """Rows under ``ssr`` and ``sslar``, or in a build that has them, under ``ar`` and ``asslar``.

    It checks that each window starts where the last one ended, and is as wide as it should be.

    Attributes
    ----------
    size: the step or the margin that is in use, clamped as the register map says.
    looks: the technique looks ahead.
    gives_lo: its windows give their first code, not their mid-code.
    """

    def __init__(self, bench, config, noisy=False, **tied):
        self._bench, self._config, self.accelerated = bench, config, config.has_band
        self.rows = rows = Rows(bench, config, ACCELERATED * self.accelerated, noisy, **tied)
        self.bottom, self.target, self.top = bottom, _, top = generator_lemmas(bench, rows)
        settings, rtl, full_scale = rows.settings, rows.rtl, config.full_scale

        self.gives_lo = Const(0)
        if self.accelerated:
            self.looks = settings.ramp == Ramp.ASSLAR
            size = at_most(Mux(self.looks, settings.asslar_margin, settings.ar_margin), MAX_MARGIN)
            self.gives_lo = ~self.looks & (settings.ar_code == ArCode.LO)
        else:
            self.looks = (settings.ramp == Ramp.SSLAR) & config.looks_ahead
            by_code = (settings.step == 0) | rows.guarded.any() & (not config.looks_ahead)
            size = at_most(Mux(by_code, 1, settings.step), full_scale)
        self.size = bench.wire(size, "size")

        self.width = bench.wire((top - bottom)[: len(top)], "width")
        bench.check("windows", top == self._end(bottom, "end"), when=rows.converting)
        first = bench.past(top, "last_top", when=rows.move.look)
        bench.check("windows", bottom == first, when=rows.converting)
        bench.check("windows", top == full_scale, when=rows.ending)
        wide = self.width > 1
        looked_at = self.looks & (wide | (not self.accelerated))
        bench.lemma(
            "flags",
            rtl["generator.last_window"] == (top == full_scale),
            rtl["controller.wide"] == wide,
            rtl["controller.looking"] == looked_at,
            when=rows.converting,
        )
        self._policy_lemmas()
        self.threshold = bench.wire(at_most(settings.threshold, config.width), "most")
        if config.looks_ahead and not noisy:
            passed = ones(rows.under(Mux(rows.look, bottom, top)))
            limit = rtl["detector.limit"] == passed + self.threshold
            bench.lemma("limit", limit, when=rows.converting)

    def code_of(self, lo, hi):
        """What the columns in a window get."""
        return Mux(self.gives_lo, lo, (lo + hi) >> 1)

    def _end(self, lo, name):
        config, width = self._config, self.size
        if self.accelerated:
            codes, margins = range(config.full_scale), range(MAX_MARGIN + 1)
            widths = [root_width(margin, code) for margin in margins for code in codes]
            width = self._bench.table(widths, Cat(lo[: config.bits], self.size), f"{name}_width")
        return self._bench.wire(at_most(lo + width, config.full_scale), name)

    def _policy_lemmas(self):
        """The policy is one window ahead of the ramp."""
        bench, rows, top, full_scale = self._bench, self.rows, self.top, self._config.full_scale
        ahead = rows.busy & (top != full_scale)
        if self._config.predicts:
            bench.lemma("start", rows.rtl["policy.lo"] == top, when=ahead)
        if self.accelerated:
            bench.lemma("policy", rows.rtl["policy.accelerated.lo"] == top, when=ahead)
            return
        window = window_layout(self._config)(rows.rtl["policy.o__payload"])
        hi = self._end(top, "hi")
        bench.lemma(
            "policy",
            window.hi == hi,
            window.code == self.code_of(top, hi),
            window.last == (hi == full_scale),
            window.wide == (hi - top > 1),
            when=ahead,
        )
