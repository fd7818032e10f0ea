"""The windows that ``stream`` has in flight, and the lemmas that follow them.

The plan is cut from the planner and takes any value in every clock. So what is proved holds
whatever rows came before.
"""

from amaranth.hdl import Cat, Const, Mux

from sslar_hdl.adc._stream.watcher import ANSWER
from tests.formal.plans import StreamRows
from tests.formal.settler import keep_waits
from tests.formal.windows import rest_lemmas


def may_fail(window):
    """Its answer can take the ramp back."""
    return window.valid & (window.skip | window.wide)


class Flights:
    """Rows under ``stream``, with any plan.

    Attributes
    ----------
    windows, starts: the three in flight, from the newest, and where the codes of each begin.
    sure: every column below this code has its own.
    recounting: the guard is counting the codes below ``until`` again, or was the last to fall back.
    recount, failed_skip: this step takes the ramp back over a cell, or over a skip.
    waiting, waited: this tick waits for the ramp, and the ticks that this move has waited.
    """

    def __init__(self, bench, config, noisy, **tied):
        self.rows = rows = StreamRows(bench, config, noisy, **tied)
        rows.cut_the_plan()
        rtl, self.windows = rows.sweep, rows.windows
        self.sure, self.until, self.recounting = rtl["sure"], rtl["until"], rtl["exact"]

        _, middle, oldest = self.windows
        second = bench.wire(Mux(oldest.valid, oldest.hi, self.sure), "middle_start")
        first = bench.wire(Mux(middle.valid, middle.hi, second), "newest_start")
        self.starts = [first, second, self.sure]

        self.back = bench.wire(rows.step & rtl["back"], "back")
        self.recount = bench.wire(self.back & ~oldest.skip, "recount")
        self.failed_skip = bench.wire(self.back & oldest.skip, "failed_skip")
        self.waiting, self.waited = Const(0), Const(0)
        if config.compensation:
            self.waiting, self.waited = keep_waits(bench, rows)
        rest_lemmas(bench, rows)
        self._follow(bench)
        self._watch(bench)

    def _follow(self, bench):
        rows, sure, until = self.rows, self.sure, self.until
        newest, middle, oldest = self.windows
        full_scale, converting = rows.config.full_scale, rows.converting

        cleared = Cat(newest.hi, until, sure, rows.sweep["guarding"]) == 0
        bench.lemma("primed", cleared, when=rows.primed)
        bench.lemma(
            "controller",
            rows.look,
            ~rows.rtl["controller.looking"],
            rows.rtl["generator.target"] == newest.hi,
            when=converting,
        )
        bench.lemma(
            "order",
            sure < full_scale,
            until <= full_scale,
            oldest.valid <= middle.valid,
            middle.valid <= newest.valid,
            newest.valid | (newest.hi == sure),
            when=converting,
        )
        for window, start in zip(self.windows, self.starts, strict=True):
            valid = converting & window.valid
            bench.lemma("rising", start <= window.hi, window.hi <= full_scale, when=valid)
            bench.lemma(
                "cell",
                window.lo == start,
                ~window.wide | (rows.widest > 1),
                window.top <= full_scale,
                window.top <= start + rows.widest,
                (window.top == full_scale) | (window.top >= start + Mux(window.wide, 3, 1)),
                Mux(window.skip, start < full_scale, window.hi == window.top),
                ~self.recounting | (start >= until),
                when=converting & may_fail(window),
            )
        for newer, older in ((newest, middle), (middle, oldest)):
            bench.lemma("joined", newer.lo == older.hi, when=converting & may_fail(newer))
        bench.lemma("no_skips", ~(self.recounting & rows.sweep["reskips"]))

    def _watch(self, bench):
        """The answers on their way through the watcher are those of the windows in flight."""
        rows, watcher = self.rows, self.rows.sweep.inside("watcher")
        _, middle, oldest = self.windows
        stepped = bench.past(rows.step, "stepped")
        for window, name, when in ((oldest, "answer", 1), (middle, "fresh", ~stepped)):
            answer, known = ANSWER(watcher[name]), rows.converting & window.valid & when
            if rows.noisy:
                bench.lemma("answer", ~answer.guard_hit, when=known & (rows.guarded == 0))
                continue
            inside = rows.under(window.hi) & ~rows.under(window.lo)
            bench.lemma("answer", answer.open == ~rows.under(window.hi).all(), when=known)
            hits = answer.hit == inside.any(), answer.guard_hit == (inside & rows.guards).any()
            bench.lemma("answer", *hits, when=known & may_fail(window))

        known = rows.converting & (middle.valid | ~stepped)
        if rows.noisy:
            bench.lemma("unfired", watcher["waiting"] == 0, when=known & (rows.guarded == 0))
            return
        above = ~rows.under(Mux(stepped, oldest.hi, middle.hi))
        unfired = watcher["unfired"] == above, watcher["waiting"] == above & rows.guards
        bench.lemma("unfired", *unfired, when=known)
