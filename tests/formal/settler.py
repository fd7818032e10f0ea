"""The settler's waits, with every one of its registers free."""

from amaranth.hdl import Mux

from tests.formal.rows import Rows
from tests.formal.windows import rest_lemmas


def longest_wait(bench, config):
    """Only a move of more than ``boost_limit`` codes waits, and for at most ``settle_limit``."""
    rows = Rows(bench, config, noisy=True)
    rtl, settings = rows.rtl, rows.settings
    if bench.wrong("the wait's ticks are not counted", breaks="wait"):
        rtl.override("settler.ticks", 1)
    if bench.wrong("a wait outlasts its row", breaks="between_rows"):
        rtl.override("settler.busy", 1, when=rows.ending)
    rest_lemmas(bench, rows)
    waiting, waited = keep_waits(bench, rows)

    target, moved = rtl["generator.target"], bench.past(rows.tick & ~waiting, "moved")
    is_long = abs(target - bench.past(target, "target_before")) > settings.boost_limit
    is_long = Mux(moved, is_long, bench.past(is_long, "was_long", when=moved))
    bench.check("long", is_long, when=waiting)
    bench.lemma("long", is_long & ~moved, when=rtl["settler.busy"])

    over = rows.converting & rows.tick & ~waiting & (waited > 1)
    bench.cover("cut_short_by_the_limit", over & (waited == settings.settle_limit))
    bench.cover("decayed_before_the_limit", over & (waited < settings.settle_limit))


def keep_waits(bench, rows):
    """Checks the limit. Returns "this tick waits", and the ticks that this move has waited."""
    settler, limit = rows.rtl.inside("settler"), rows.settings.settle_limit
    waiting, ticks = settler["waiting"], settler["ticks"]
    waited = bench.count(
        (1 << len(limit)) - 1, "waited", up=rows.tick & waiting, clear=rows.tick & ~waiting
    )
    bench.check("wait", waited + waiting <= limit, when=~rows.idle)
    bench.check("between_rows", ~waiting, when=rows.idle | rows.sampling)
    bench.lemma("waited", waited == 0, ~settler["busy"], when=rows.idle | rows.sampling)
    bench.lemma("ticks", ticks == (waited + 1)[: len(ticks)])
    bench.lemma("busy", waited < limit, when=settler["busy"])
    return waiting, waited
