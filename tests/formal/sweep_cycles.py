"""A row of ``stream`` ends within the golden model's ``most_cycles``.

The induction counts down ``left``, the ticks that the bound still allows apart from the guard's.
While a window from the plan may yet fail, enough are left for the worst failure and for plain cells
from ``sure`` up. At other times enough are left for plain cells from each window in flight.
"""

from itertools import product

from amaranth.hdl import Cat, Const, Mux, Signal

from sslar_hdl.config import Ramp
from tests.formal.rows import model_of
from tests.formal.sweep import Flights, may_fail

#: The values of ``settle_limit`` that are proved.
WAITS = (0, 1, 2, 3)
#: A window is answered this many steps after it is taken.
_LATE = 3
#: From a look at the credit to the way back from the window that it allowed.
_AT_RISK = _LATE + 2


def worst_case(bench, config, noisy=False, **only):
    """No row takes more ramp cycles. ``only`` holds registers to a few values each."""
    flights = Flights(bench, config, noisy)
    rows, oldest = flights.rows, flights.windows[-1]
    if bench.wrong("the credit never runs out", breaks="cycles"):
        rows.sweep.override("pace", 0)
    less = bench.wrong("the bound is one cycle less", breaks="cycles")

    # If a plain cell is a long move, any move may wait. Then moves are counted in place of ticks.
    limit, by_moves = Const(0), Const(0)
    if config.compensation:
        only["settle_limit"] = WAITS
        limit = rows.settings.settle_limit[: max(WAITS).bit_length()]
        by_moves = bench.wire(rows.widest > rows.settings.boost_limit, "by_moves")
    unguarded, most, worst = _bounds(bench, rows, only, by_moves)
    clock = _Clock(bench, flights, limit, by_moves)
    bench.settle()
    left = _keep_pace(bench, flights, clock, unguarded)
    bench.settle()

    # The guard's ticks, up to the end of the cell that is being counted again.
    until, newest, guarding = flights.until, flights.windows[0], rows.sweep["guarding"]
    falls = bench.count(config.full_scale, "falls", up=flights.recount, clear=rows.idle)
    width = Mux(flights.recount, oldest.hi - oldest.lo, 0)
    counts = bench.count(config.full_scale, "counts", up=width, clear=rows.idle)
    spent = bench.count(8 * config.full_scale, "spent", up=clock.counts, clear=rows.idle)
    passed = bench.wire(_counted_to(flights, flights.sure), "passed")
    ahead = Mux(guarding, until - newest.hi + 1 + Mux(clock.returned, clock.may_wait, 0), 0)
    each = _LATE + 1 + clock.wait
    grant = bench.wire(Mux(flights.recount, each + width, 0), "grant")
    granted = bench.count(4 * config.full_scale, "granted", up=grant, clear=rows.idle)
    spare = Signal.like(left, name="spare")
    bench.m.d.sync += spare.eq(Mux(rows.converting, spare + grant - clock.counts, unguarded))
    bench.lemma("none_yet", Cat(falls, counts, spent, granted) == 0, when=rows.sampling)
    bench.lemma("spare", left + ahead <= spare, when=rows.converting)
    at_first = bench.past(unguarded, "at_first", when=~rows.converting)
    bench.lemma("spare", spent + spare == at_first + granted, when=rows.converting)
    bench.lemma("granted", granted == falls * each + counts, when=rows.converting)
    bench.lemma(
        "guard_cycles",
        falls <= rows.most_recounts(passed),
        3 * falls <= counts + 2 * (passed == config.full_scale),
        counts <= passed,
        counts <= falls * rows.widest,
        (falls == 0) | (rows.widest > 1),
        when=rows.converting,
    )
    in_ticks = rows.cycles <= spent * (1 + limit) + flights.waited
    bench.lemma("spent", Mux(by_moves, in_ticks, rows.cycles == spent), when=rows.converting)
    bench.settle()

    bench.lemma("moves", at_first == unguarded, spent < most, when=rows.converting)
    bench.check("cycles", rows.cycles + less < worst, when=rows.converting)

    if not noisy:
        failed = bench.seen(flights.failed_skip, "failed", clear=rows.idle)
        bench.cover("the_worst_case", rows.ending & failed & (rows.cycles + 1 == worst))
    bench.cover("a_recount", flights.recount)
    if config.compensation:
        bench.cover("a_failed_skip_after_a_wait", flights.failed_skip & (rows.cycles > _LATE))
    if "max_error" in only:
        bench.cover("a_lossless_skip_fails", flights.failed_skip & (rows.most == 0))


class _Clock:
    """What the bound counts: ticks, or else moves, which never wait.

    Attributes
    ----------
    counts: one ends in this clock.
    wait, may_wait: the most that a move waits, and what is left of that for this move.
    returned: the newest window is a way back.
    """

    def __init__(self, bench, flights, limit, by_moves):
        rows = flights.rows
        self.counts = bench.wire(rows.converting & (rows.step | ~by_moves), "counts_now")
        self.wait = bench.wire(Mux(by_moves, 0, limit), "wait")
        rest = Mux(by_moves, 0, limit - flights.waited)[: len(limit)]
        self.may_wait = bench.wire(rest, "may_wait")
        self.returned = bench.past(flights.back, "returned", when=rows.step)
        if rows.config.compensation:
            is_long = flights.windows[0].skip | self.returned
            waits = flights.waiting | rows.rtl["settler.busy"]
            bench.lemma("short", is_long | by_moves, when=rows.converting & waits)


def _keep_pace(bench, flights, clock, unguarded):
    """The lemmas by which at least one of the ticks that it returns is always left."""
    rows, windows, until = flights.rows, flights.windows, flights.until
    rtl, converting, full_scale = rows.sweep, rows.converting, rows.config.full_scale
    free, pace, guarding = rtl["free"], rtl["pace"], rtl["guarding"]
    plain = Mux(rows.settings.step < rows.widest, rows.settings.step | 1, rows.widest)
    plain = bench.wire(plain[: rows.config.bits], "plain")

    # A recount's cell and the two windows that it loses are paid for by the guard's allowance.
    # More than half of its range is enough for anything, so it need not overflow.
    left = Signal(range(8 * full_scale), name="left")
    following = left - (clock.counts & ~guarding) + _LATE * (flights.recount & ~left[-1])
    bench.m.d.sync += left.eq(Mux(converting, following, unguarded))

    def enough(ticks, code, spare):
        """``ticks`` cover plain cells from this code up, and ``spare`` more."""
        return ticks >= spare + (full_scale - 1 - code + plain)[: len(until) + 1] // plain

    credit = (pace >= full_scale) | enough(
        Mux(converting, left, unguarded), pace, _AT_RISK * (1 + clock.wait) + _LATE
    )
    bench.lemma("pace", pace >= -full_scale // 2, pace < 3 * full_scale, when=rows.busy)
    bench.lemma("credit", credit, when=rows.busy & rows.may_plan)
    bench.lemma("free", rows.may_plan, when=free & (converting | rows.primed))
    bench.lemma("free", pace <= 0, when=free & rows.primed)

    # Bit n: the credit allowed the window that was taken n steps before the next one.
    earlier = Signal(_AT_RISK - 1, name="was_free")
    allowed = Cat(free, earlier)
    bench.m.d.sync += earlier.eq(Mux(rows.idle, 0, Mux(rows.step, allowed, earlier)))
    bench.lemma("never_free", earlier == 0, when=rows.sampling)
    exposed = Const(0)
    for age in reversed(range(_AT_RISK)):
        exposed = Mux(allowed[age], _AT_RISK - 1 - age, exposed)
    at_risk = _LATE + clock.may_wait + exposed * (1 + clock.wait)
    bench.lemma("at_risk", enough(left, flights.sure, at_risk), when=converting & allowed.any())
    bench.lemma("skipped", guarding | allowed[-1], when=converting & clock.returned)

    for age, window in enumerate(windows):
        bench.lemma("skipped", allowed[age + 1], when=converting & window.valid & window.skip)
        bench.lemma("counting", ~guarding, when=converting & may_fail(window))
        beyond_the_end = Cat(each.valid & each.hi[-1] for each in windows[age + 1 :]).any()
        in_use = converting & ~allowed.any() & ~beyond_the_end & (window.valid | (age == 0))
        bench.lemma(
            "plain", enough(left, _counted_to(flights, window.hi), _LATE - age), when=in_use
        )
    newest, exact = windows[0], flights.recounting
    bench.lemma("counting", exact, newest.hi <= until, when=converting & guarding)
    bench.lemma("counting", guarding, when=converting & exact & (newest.hi < until))
    bench.lemma("returned", newest.valid | clock.returned & ~newest.skip, when=converting)
    return left


def _counted_to(flights, code):
    """This code, or the end of the recount that it lies in."""
    return Mux(flights.recounting & (code < flights.until), flights.until, code)


def _bounds(bench, rows, only, by_moves):
    """The model's bound with no guard and short cells, with short cells, and as things are."""
    config, settings, full_scale = rows.config, rows.settings, rows.config.full_scale
    choices = {"step": range(full_scale), "max_error": range(full_scale // 2 + 1)} | only
    index = []
    for name, values in choices.items():
        if name in only:
            bench.assume(f"only_{name}", settings[name].matches(*values))
        place = sum(settings[name] >= each for each in values[1:])
        index.insert(0, place[: (len(values) - 1).bit_length()])
        choices[name] = [*values, *[values[-1]] * ((1 << len(index[0])) - len(values))]

    def table(guards, boost_limit, name):
        cycles = [
            model_of(
                config,
                guarded,
                rows.noisy,
                ramp=Ramp.STREAM,
                **dict(zip(choices, values, strict=True)),
                **{"boost_limit": boost_limit} if config.compensation else {},
            ).worst_cycles(config.width)
            for *values, guarded in product(*choices.values(), guards)
        ]
        return bench.table(cycles, Cat(rows.guarded[: len(guards).bit_length() - 1], *index), name)

    guards = range(1 << len(rows.guarded))
    unguarded, most = table([0], full_scale, "unguarded"), table(guards, full_scale, "most_moves")
    worst = Mux(by_moves, table(guards, 0, "most_if_long"), most) if config.compensation else most
    return unguarded, most, bench.wire(worst, "worst")
