"""The codes of ``stream``: within E of their levels, and exact in the guarded columns."""

from amaranth.hdl import Mux

from tests.formal.sweep import Flights


def error_bound(bench, config, lossless=False):
    """No code is off by more than E, and a guarded column's is exact."""
    flights = Flights(bench, config, noisy=False, **{"max_error": 0} if lossless else {})
    rows, oldest = flights.rows, flights.windows[-1]
    rtl = rows.sweep
    if bench.wrong("a skip that held a column stands", breaks="error"):
        rtl.override("back", 0, when=oldest.skip)
    if not lossless and bench.wrong("the guard never counts a cell again", breaks="error"):
        rtl.override("back", 0, when=~oldest.skip)
    less = not lossless and bench.wrong("the bound is one code less", breaks="error")
    if config.compensation and bench.wrong("an answer is lost in a wait", breaks="error"):
        rtl.override("watcher.held", 0)

    bench.settle()

    # One level and one E, which may be any. The solver is far quicker with numbers that stay put.
    level, most = bench.fixed(len(rows.level), "a_level"), bench.fixed(len(rows.most), "an_error")
    theirs = bench.wire(rows.converting & (rows.level == level) & (rows.most == most), "theirs")
    bound = bench.wire(most - (most.any() & less), "bound")

    def is_near(code, exact):
        return Mux(exact, code == level, (level - bound <= code) & (code <= level + bound))

    done = rows.done & bench.past(theirs, "was_theirs", when=rows.converting)
    was_guarded = bench.past(rows.is_guarded, "was_guarded", when=rows.converting)
    bench.check("error", is_near(rows.code, was_guarded), when=done)

    # What the latch holds after this clock. With one clock a tick, it is a whole tick behind.
    opened = rows.rtl["generator.strobe"] & (rows.converter.ramp <= level)
    code = bench.wire(Mux(opened, rows.rtl["generator.count"], rows.code), "next_code")
    bench.lemma("sure", is_near(code, rows.is_guarded), when=theirs & (level < flights.sure))
    for window, start in zip(flights.windows, flights.starts, strict=True):
        inside = theirs & window.valid & (start <= level) & (level < window.hi)
        bench.lemma("latched", code == window.code, when=inside)
        in_cell = inside & (~window.skip | (level < window.top))
        bench.lemma("near", is_near(window.code, rows.is_guarded & ~window.wide), when=in_cell)
    holds_cell = rtl["holds_cell"] == (oldest.top <= oldest.hi)
    bench.lemma("holds_cell", holds_cell, when=rows.converting & oldest.valid)

    def after(event, name):
        return rows.done & bench.seen(event, name, clear=rows.sampling)

    after_failure = after(flights.failed_skip, "failed")
    if lossless:
        bench.cover("a_failed_skip", after_failure)
        bench.cover("a_skip_that_stands", after(rtl["jumped"], "jumped"))
        return
    off_by_e = done & (most > 0) & (rows.code == level + most)
    bench.cover("off_by_e_after_a_failed_skip", after_failure & off_by_e)
    bench.cover("a_recount", after(flights.recount, "recounted"))
    if config.compensation:
        bench.cover("a_wait", after(flights.waiting, "paused") & after_failure)
