"""The receiver's link layer: from decoded symbols to the bytes of a packet.

A column is one symbol time on all lanes. End and Pad are recognised when three of their four
columns are right, so that one damaged symbol can neither hide a code nor forge one.
"""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import LANE_COUNTS
from sslar_hdl.link.layouts import SYMBOLS_PER_CLOCK, lanes_layout
from sslar_hdl.link.line_code import DECODED
from sslar_hdl.link_profile import CODE_SYMBOLS, HEADER_COPY_BYTES, LinkProfile

_COLUMN = data.StructLayout(
    {"pad": CODE_SYMBOLS, "end": CODE_SYMBOLS, "not_data": 1, "wrong_disparity": 1}
)
# The clocks that it takes to see the whole of a code that begins in a clock's second column.
_LOOK_AHEAD = 2


def deframed_layout(lanes: int) -> data.StructLayout:
    """One clock of a packet.

    Fields
    ------
    start: a packet's bytes follow, from the next clock on.
    data, count: its next bytes, the first lowest. Those past ``count`` are zero.
    end: these are its last.
    bad_code, bad_disparity: the line code shows damage, after the header.
    """
    most = SYMBOLS_PER_CLOCK * lanes
    flags = dict.fromkeys(("start", "end", "bad_code", "bad_disparity"), 1)
    return data.StructLayout({"data": 8 * most, "count": range(most + 1), **flags})


class Deframer(wiring.Component):
    """Finds each packet's End, drops its Pads, and joins the lanes, in four clocks.

    Members
    -------
    start: ``decoded`` holds the second half of a Start code.
    lanes, active: the number of lanes in use, and a bit for each.
    code_errors, disparity_errors: which of this clock's columns, inside a packet, have one.
    """

    decoded: data.View
    start: Signal
    lanes: Signal
    active: Signal
    o: data.View
    code_errors: Signal
    disparity_errors: Signal

    def __init__(self, lanes: int, profile: LinkProfile) -> None:
        self._profile = profile
        super().__init__(
            {
                "decoded": In(lanes_layout(DECODED, lanes)),
                "start": In(1),
                "lanes": In(range(lanes + 1)),
                "active": In(lanes),
                "o": Out(deframed_layout(lanes)),
                "code_errors": Out(SYMBOLS_PER_CLOCK),
                "disparity_errors": Out(SYMBOLS_PER_CLOCK),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        built = len(self.active)
        columns: list[Any] = [
            Signal(_COLUMN, name=f"column{at}")
            for at in range(SYMBOLS_PER_CLOCK * (_LOOK_AHEAD + 1))
        ]
        values = [Signal(8 * built, name=f"bytes{at}") for at in range(len(columns))]
        starts = Signal(_LOOK_AHEAD + 1)
        m.d.sync += starts.eq(Cat(starts[1:], self.start))
        for at in range(len(columns) - SYMBOLS_PER_CLOCK):
            later = at + SYMBOLS_PER_CLOCK
            m.d.sync += [columns[at].eq(columns[later]), values[at].eq(values[later])]
        for at in range(SYMBOLS_PER_CLOCK):
            newest = at - SYMBOLS_PER_CLOCK
            self._classify(m, at, columns[newest], values[newest])

        def begins(code: str, at: int) -> Value:
            a, b, c, d = (columns[at + step][code][step] for step in range(CODE_SYMBOLS))
            return a & b & (c | d) | c & d & (a | b)

        inside = Signal()
        recent_pads = Signal(CODE_SYMBOLS - 1)
        pads = Cat(recent_pads, begins("pad", 0), begins("pad", 1))
        reached = Cat(inside, inside & ~begins("end", 0))
        remains = reached[1] & ~begins("end", 1)
        kept = Signal(SYMBOLS_PER_CLOCK)
        m.d.comb += kept.eq(Cat(reached[1] & ~pads[:-1].any(), remains & ~pads[1:].any()))
        m.d.sync += [inside.eq(starts[0] | remains), recent_pads.eq(pads[SYMBOLS_PER_CLOCK:])]

        count = Mux(kept.all(), self.lanes << 1, Mux(kept.any(), self.lanes, 0))
        m.d.sync += [self.o.count.eq(count), self.o.data.eq(0)]
        with m.If(kept.all()):
            with m.Switch(self.lanes):
                for lanes in LANE_COUNTS[: LANE_COUNTS.index(built) + 1]:
                    with m.Case(lanes):
                        m.d.sync += self.o.data.eq(Cat(values[0][: 8 * lanes], values[1]))
        with m.Elif(kept.any()):
            m.d.sync += self.o.data.eq(Mux(kept[0], values[0], values[1]))

        header = self._profile.header_copies * HEADER_COPY_BYTES
        passed = Signal(range(header + SYMBOLS_PER_CLOCK * built))
        in_body = Cat(passed >= header, passed + Mux(kept[0], self.lanes, 0) >= header)
        with m.If(starts[0]):
            m.d.sync += passed.eq(0)
        with m.Elif(~in_body[0]):
            m.d.sync += passed.eq(passed + count)

        # A disparity error can show as late as the first symbol of the End code.
        code = kept & Cat(column.not_data for column in columns[:2])
        disparity = reached & Cat(column.wrong_disparity for column in columns[:2])
        m.d.sync += [
            self.o.start.eq(starts[0]),
            self.o.end.eq(inside & ~remains),
            self.o.bad_code.eq((code & in_body).any()),
            self.o.bad_disparity.eq((disparity & in_body).any()),
            self.code_errors.eq(code),
            self.disparity_errors.eq(disparity),
        ]
        return m

    def _classify(self, m: Module, at: int, column: data.View, value: Signal) -> None:
        symbols = [self.decoded[lane][at] for lane in range(len(self.active))]

        def on_any_lane(flags: list[Value]) -> Value:
            return (Cat(flags) & self.active).any()

        first = symbols[0].character
        alike = ~on_any_lane([symbol.character != first for symbol in symbols])
        m.d.sync += [
            column.pad.eq(Cat(alike & (first == part) for part in self._profile.pad)),
            column.end.eq(Cat(alike & (first == part) for part in self._profile.end)),
            column.not_data.eq(on_any_lane([s.invalid | s.character[-1] for s in symbols])),
            column.wrong_disparity.eq(on_any_lane([s.wrong_disparity for s in symbols])),
            value.eq(Cat(Mux(self.active[n], s.character[:8], 0) for n, s in enumerate(symbols))),
        ]
