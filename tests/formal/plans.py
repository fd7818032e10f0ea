"""All that the proofs of ``stream`` ask of its planner, and the proof that it keeps to that."""

from amaranth.hdl import Cat, Mux, Signal

from sslar_hdl._ramps import STREAM_PLAN_TICKS
from sslar_hdl.adc._stream.planner import entry_layout
from sslar_hdl.adc._stream.sweep import flight_layout
from sslar_hdl.adc.predicted.history import bin_bits
from sslar_hdl.config import Ramp
from tests.formal.rows import Rows, at_most

#: The idle clocks after a change of settings in which the sweep works out its first credit.
_QUIET_CLOCKS = 2
#: From a row's end: the clocks until the planner has started, and until its first entry is due.
_STARTED, _FIRST_ENTRY = 4, 15


class StreamRows(Rows):
    """Rows under ``stream``. The plan is dropped at any change of settings, or between any rows.

    Attributes
    ----------
    most, widest: E, and the widest cell.
    windows: the three that are in flight, from the newest.
    primed: sampling, and the sweep is ready for its first step.
    step: a window is taken, or the row ends.
    may_plan: the settings were steady for long enough before this row for it to have a plan.
    follows: the plan's entry is used in this clock.
    """

    def __init__(self, bench, config, noisy, **tied):
        super().__init__(bench, config, [Ramp.STREAM], noisy, **tied)
        self.sweep = self.rtl.inside("policy.stream")
        self.planner = self.sweep.inside("planner")
        self.most = bench.wire(at_most(self.settings.max_error, config.full_scale // 2), "most")
        self.widest = bench.wire(at_most(Cat(1, self.most), config.full_scale - 1), "widest")
        self.step = bench.wire(self.move.look & self.busy | self.ending, "step")
        self.follows = bench.wire(self.step & self.sweep["free"], "follows")

        layout = flight_layout(config)
        self.windows = [layout(self.sweep[name]) for name in ("newest", "middle", "oldest")]
        self.primed = self.busy & self.sampling & bench.past(self.sampling, "sampled")
        bench.lemma("primed", *(~each.valid for each in self.windows), when=self.primed)

        self.new_frame = self.idle & bench.free(1, "new_frame")
        bench.m.d.comb += self.converter.frame.in_rows.eq(self.steady & ~self.new_frame)
        self.quiet = quiet = Signal(range(_QUIET_CLOCKS + 1), name="quiet")
        longer = quiet + (self.idle & (quiet < _QUIET_CLOCKS))
        self._next_quiet = Mux(self.steady, longer, 0)
        bench.m.d.sync += quiet.eq(self._next_quiet)
        self.may_plan = bench.wire(quiet >= _QUIET_CLOCKS, "may_plan")

    def is_sound(self, entry):
        """Its width is odd, and no more than the error allows."""
        return entry.width[0] & (entry.width <= self.widest)

    def cut_the_plan(self):
        """Leaves the planner's outputs free, but for what :func:`planner` proves of them."""
        entry = self._bench.free(entry_layout(self.config), "entry")
        self._bench.assume("entry", self.is_sound(entry), when=self.follows)
        self.planner.override("entry", entry)
        planned = self._bench.free(1, "planned") & (self._next_quiet >= _QUIET_CLOCKS)
        self.planner.override("planned", planned)
        self._bench.lemma("quiet", self.may_plan, when=self.planner["planned"])


def planner(bench, config):
    """Whatever was counted, an entry that is used is sound for the settings of its own row."""
    rows = StreamRows(bench, config, noisy=True)
    rtl, bins = rows.planner, 1 << bin_bits(config)
    count = bench.free(range(config.width + 1), "count")
    rows.sweep.override("tally.count", count)
    planned, begun, bank, owed = (rtl[name] for name in ("planned", "begun", "bank", "owed"))
    if bench.wrong("a plan outlives its settings", breaks="entry"):
        rtl.override("planned", 1, when=planned)
    if bench.wrong("a plan is used before it is written", breaks="entry"):
        rtl.override("planned", 1, when=rtl["keep"])

    watched = bench.fixed(range(bins), "bin")
    asked = rtl.port("code")[-len(watched) :] == watched
    asked = bench.past(asked, "asked", when=rtl.port("fetch"))
    entry = entry_layout(config)(rtl["entry"])
    bench.check("entry", rows.is_sound(entry), when=rows.follows & asked)
    bench.check("quiet", rows.may_plan, when=planned)

    kept = ~rtl.port("forget")
    present, coming = (rtl.inside("plans").word(Cat(watched, each)) for each in (bank, ~bank))
    under_way = rows.busy & ~bench.past(rows.idle, "was_idle")
    fetched = planned & (rows.is_sound(entry) | ~asked)
    bench.lemma("fetched", fetched, when=rows.sweep["free"] & under_way)
    bench.lemma("present", begun, rows.is_sound(present), when=planned & kept)
    bench.lemma("quiet", rows.quiet > 0, when=begun)

    # `age` is 1 in the clock after the counts are kept, and stops when the plan must be done.
    done, index = bins + STREAM_PLAN_TICKS, rtl["index"]
    age = Signal(range(done + 1), name="age")
    bench.m.d.sync += age.eq(Mux(rtl["keep"], 1, age + (age < done)))
    making, due = begun & kept, _FIRST_ENTRY + bins - 1 - age
    bench.lemma("age", age > 0, age <= done, age + owed >= done, when=making)
    bench.lemma("widest", rtl.port("widest") == rows.widest, when=making)
    bench.lemma("index", index == Mux(due < 0, -1, due), when=making & (age >= _STARTED))
    bench.lemma("coming", rows.is_sound(coming), when=making & (due + 1 < watched))

    # Whole rows with cells of five codes, and of three as soon as there is a plan.
    bench.m.d.comb += rows.change_again.eq(rows.ending & planned)
    settings, finer = rows.settings, bench.seen(rows.change_again, "finer")
    cells = (settings.step == 7) & (settings.max_error == 2 - finer)
    bench.steer("cells", cells & (settings.ramp == Ramp.STREAM) | ~bench.seen(1, "started"))
    events = Cat(rows.converter.fired, count, rows.new_frame, settings.band_rows)
    bench.steer("one_frame", events == 0)
    bench.cover("a_planned_cell", rows.follows & (entry.width > 1))
