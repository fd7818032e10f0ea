"""The guarantees of ``bounded`` and ``adaptive``.

The forecast is cut from the history and takes any value in every clock. So the guarantees hold
whatever the history's bins contain, and whatever rows came before. With ``noisy``, the comparators
are free too, and only the limits on time are left.
"""

from functools import partial
from itertools import product

from amaranth.hdl import Cat, Mux

from sslar_hdl.adc.controller import State
from sslar_hdl.adc.predicted.history import forecast_layout
from sslar_hdl.adc.predicted.sizer import position_layout
from sslar_hdl.config import Ramp
from tests.formal.rows import Rows, at_most, model_of
from tests.formal.windows import generator_lemmas, ones


def bounded(bench, config, noisy=False):
    """No code is off by more than E, and no row has more than ⌈1.5·F/(2E + 1)⌉ looks."""
    search = _Search(bench, config, Ramp.BOUNDED, noisy)
    rows, half = search.rows, config.full_scale // 2
    most = bench.wire(at_most(rows.settings.max_error, half), "most")
    widest = bench.wire(Cat(1, most), "widest")
    if not noisy and bench.wrong("a cell may be two codes wider", breaks="error"):
        search.rtl.override("sizer.widest", widest + 2)
    if bench.wrong("probes are never rationed", breaks="cycles"):
        search.rtl.override("sizer.pace", 0)

    search.keep_cells(widest)
    if not noisy:
        error, limit = search.keep_error(most)
        bench.cover("off_by_e", search.after_refusal & (limit > 0) & (error == limit))
    errors = range(half + 1)
    looks = [-(-3 * half // (2 * each + 1)) for each in errors]
    search.keep_cycles(looks, "max_error", most, widest)

    pace, lead = search.rtl["sizer.pace"], search.position.lo + half
    bench.lemma("pace", pace == (search.begun + 2) * widest, when=rows.busy)
    owed = Mux(search.refused, widest, 2 * widest)
    bench.lemma("lead", pace <= lead + owed, when=search.decided & ~search.finished)


def adaptive(bench, config, noisy=False):
    """No row has more than C looks."""
    search = _Search(bench, config, Ramp.ADAPTIVE, noisy)
    rows, full_scale, asked = search.rows, config.full_scale, search.rows.settings.budget
    budget = bench.wire(at_most(Mux(asked.any(), asked, 1), full_scale), "budget")
    if bench.wrong("the sizer counts on one more cycle", breaks="cycles"):
        search.rtl.override("sizer.budget", budget + 1)

    search.keep_cells(full_scale + 1)
    if not noisy:
        search.keep_error(full_scale - 1)
    search.keep_cycles(range(full_scale + 1), "budget", budget, full_scale)

    left = search.rtl["sizer.left"]
    bench.lemma("left", left + search.begun == budget, when=rows.busy)
    bench.lemma("reserve", left > search.refused, when=search.decided & ~search.finished)

    bench.cover("the_whole_budget", rows.ending & search.was_refused & (search.begun == budget))


class _Search:
    """Rows under a predicted ramp, with the lemmas that say what the search knows is true.

    Attributes
    ----------
    decided: the last clock of a tick, in which the search has digested its last look.
    begun: the row's looks, this one included.
    """

    def __init__(self, bench, config, ramp, noisy):
        self._bench, self._ramp = bench, ramp
        self.rows = rows = Rows(bench, config, [ramp], noisy)
        self.rtl = rtl = rows.rtl.inside("policy.predicted")
        rtl.override("history.forecast", bench.free(forecast_layout(config), "forecast"))
        self._bottom, self._target, self._top = generator_lemmas(bench, rows)

        self.position = position_layout(config)(rtl["position"])
        self.refused, self.finished = rtl["refused"], rtl["finished"]
        self.decided = bench.wire(rows.tick & rows.converting, "decided")
        self.begun = bench.count(2 * config.full_scale, "begun", up=rows.move.look, clear=rows.idle)
        self.was_refused = bench.seen(self.refused, "was_refused", clear=rows.sampling)
        self.after_refusal = rows.done & self.was_refused
        self._know(bench)
        if noisy:
            self._know_of_noise(bench)
        else:
            self._know_of_levels(bench)
            bench.settle()

    def _know(self, bench):
        rows, rtl, position = self.rows, self.rtl, self.position
        bottom, top, probing = self._bottom, self._top, rtl["probing"]

        in_step = rtl["clocks"] == Mux(rows.look, (1 << rows.phase)[: len(rtl["clocks"])], 0)
        bench.lemma("clocks", in_step, when=rows.busy)
        fresh = Cat(position, probing, self.refused, self.finished, self.begun) == 0
        bench.lemma("fresh", fresh, when=rows.busy & rows.sampling)
        bench.lemma(
            "flags",
            ~rows.within(State.JUMP),
            ~rows.rtl["controller.looking"],
            ~rows.rtl["generator.last_window"],
            rows.rtl["controller.wide"] == ~probing & (top - bottom > 1),
            rtl["hi"] == top,
            rtl["last_width"] > 0,
            when=rows.converting,
        )
        bench.lemma("cell", rows.rtl["controller.wide"], when=rows.fallen)

        lo, accepted = position.lo, self.decided & ~self.refused
        bench.lemma("refused", probing, lo == bottom, when=self.decided & self.refused)
        bench.lemma("accepted", lo >= top, when=accepted)

    def _know_of_noise(self, bench):
        """Whatever the counts are, no mark leads to full scale, and full scale ends the row."""
        rows, position, full_scale = self.rows, self.position, self.rows.config.full_scale
        for mark in (position.near, position.far):
            bench.lemma("marks", mark.edge < full_scale, mark.clear < full_scale, when=rows.busy)
        bench.lemma("probe", self._top < full_scale, when=rows.converting & self.rtl["probing"])
        bench.lemma("finished", self.finished | (position.lo < full_scale), when=self.decided)
        bench.lemma("unfinished", ~self.finished, when=self.decided & self.refused)
        recounted = ~self.rtl["probing"] & rows.guarded.any()
        bench.lemma("recounted", recounted, when=rows.fallen)
        bench.cover("a_refusal", rows.ending & self.was_refused)

    def _know_of_levels(self, bench):
        rows, position, bottom, top = self.rows, self.position, self._bottom, self._top
        lo, under, full_scale = position.lo, rows.under, rows.config.full_scale
        facts = [(lo, position.below)]
        for mark in (position.near, position.far):
            facts += [(mark.edge, mark.count), (mark.clear, mark.count)]
        for code, count in facts:
            bench.lemma("facts", code <= full_scale, ones(under(code)) == count, when=self.decided)
        bench.lemma("finished", self.finished == under(lo).all(), when=self.decided)
        accepted = self.decided & ~self.refused
        bench.lemma("accepted", under(lo) == under(top), when=accepted)
        bench.lemma("jumped", under(bottom) == under(top), when=accepted & self.rtl["probing"])

    def keep_cells(self, widest):
        """A window that is no probe is one cell, of at most this many codes."""
        bench, rows, width = self._bench, self.rows, self.rtl["last_width"]
        self._cell_top = at_most(self._bottom + width, rows.config.full_scale)
        bench.lemma("widest", width <= widest, when=rows.converting)
        is_cell = rows.converting & ~self.rtl["probing"]
        bench.lemma("cell", self._top == self._cell_top, when=is_cell)

    def keep_error(self, most):
        """Checks a finished row against ``most``, and its guarded columns against 0."""
        bench, rows, bottom, level = self._bench, self.rows, self._bottom, self.rows.level
        allowed = Mux(rows.is_guarded, 0, most)
        limit = bench.past(allowed, "limit", when=rows.converting)
        error = bench.wire(abs(rows.code - level), "error")
        bench.check("error", error <= limit, when=rows.done)

        settled = level < Mux(rows.look, bottom, self._target)
        bench.lemma("below", error <= allowed, when=self.decided & settled)
        latched = rows.code == (bottom + self._cell_top) >> 1
        bench.lemma("latched", latched, when=self.decided & rows.look & ~settled)
        return error, limit

    def keep_cycles(self, most_looks, register, setting, widest):
        """Checks the looks, and all the cycles against the golden model's worst case."""
        bench, rows, config, top = self._bench, self.rows, self.rows.config, self._top
        bench.settle()
        model = partial(model_of, config, noisy=rows.noisy, ramp=self._ramp)
        worst = [
            model(guarded, **{register: each}).worst_cycles(0)
            for each, guarded in product(range(len(most_looks)), range(1 << len(rows.guarded)))
        ]
        worst = bench.table(worst, Cat(rows.guarded, setting), "worst")
        looks = bench.table(most_looks, setting, "looks")
        bench.check("cycles", (self.begun <= looks) & (rows.cycles < worst), when=rows.converting)

        # The guard's cycles, up to the end of the window that is being counted again.
        falling = rows.move.fall_back
        most_falls = config.full_scale if rows.noisy else config.width
        falls = bench.count(most_falls, "falls", up=falling, clear=rows.idle)
        width = Mux(falling, top - self._bottom, 0)
        counts = bench.count(config.full_scale, "counts", up=width, clear=rows.idle)
        passed = Mux(rows.look, self._bottom, top)
        ahead = Mux(rows.fallen, top - self._target, 0) + 1
        bench.lemma("no_guard_yet", falls == 0, counts == 0, when=rows.sampling)
        bench.lemma(
            "guard_cycles",
            rows.cycles + ahead == self.begun + falls + counts,
            falls <= rows.most_recounts(passed),
            falls + rows.look <= self.begun,
            counts <= passed,
            counts <= falls * widest,
            counts >= 2 * falls,
            when=rows.converting,
        )
        bench.cover("guarded", rows.ending & (falls > 0))
