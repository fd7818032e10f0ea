"""The transmitter's link layer: spreads packets over the lanes, between control codes::

    training   low | Sync ... Sync | Deskew, Idle | ... | Deskew, Idle
    a line     Start | bytes | Pad | bytes ... | End | Deskew | Idle ...
    standby    Standby ... Standby | low

Byte ``i`` of a packet goes to lane ``i % lanes``. A code goes out on every active lane at once.
"""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import LANE_COUNTS
from sslar_hdl.link.builder import PAIR_BITS
from sslar_hdl.link.layouts import CHARACTER_BITS, SYMBOLS_PER_CLOCK, chunk_stream, lanes_layout
from sslar_hdl.link_profile import LinkProfile


def legal_lanes(m: Module, asked: Value, built: int) -> Signal:
    """A register that holds the largest lane count up to ``asked`` and ``built``, or 1."""
    legal = Signal(range(built + 1), init=built)
    with m.Switch(asked):
        for count in LANE_COUNTS[: LANE_COUNTS.index(built)]:
            above = LANE_COUNTS[LANE_COUNTS.index(count) + 1]
            with m.Case(*range(count if count > 1 else 0, above)):
                m.d.sync += legal.eq(count)
        with m.Default():
            m.d.sync += legal.eq(built)
    return legal


class Framer(wiring.Component):
    """Sends two characters a lane on every clock. A chunk shows on ``characters`` after two.

    Members
    -------
    i: a chunk has two bytes for each of ``lanes``. The last one is filled with lane stuffing.
    drained: no line has begun that has not ``ended``. Standby waits for this.
    lanes: the active lanes. It changes only while they are all low.
    driven: a bit for each lane that is not low.
    trained: packets can be sent.
    open: trained, and no standby is due.
    ended: high for one clock after a packet's last chunk.
    resting: off for good, or open with nothing more to send than Idle.
    """

    settings: data.View
    i: stream.Interface
    drained: Signal
    lanes: Signal
    characters: data.View
    driven: Signal
    trained: Signal
    open: Signal
    ended: Signal
    resting: Signal

    def __init__(self, lanes: int, settings: data.StructLayout, profile: LinkProfile) -> None:
        self._built, self._profile = lanes, profile
        super().__init__(
            {
                "settings": In(settings),
                "i": In(chunk_stream(PAIR_BITS, lanes)),
                "drained": In(1),
                "lanes": Out(range(lanes + 1), init=lanes),  # type: ignore[call-arg]
                "characters": Out(lanes_layout(CHARACTER_BITS, lanes)),
                "driven": Out(lanes),
                "trained": Out(1),
                "open": Out(1),
                "ended": Out(1),
                "resting": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        profile, settings = self._profile, self.settings
        wanted = legal_lanes(m, settings.active_lanes, self._built)
        enabled, stop = Signal(), Signal()
        m.d.sync += [enabled.eq(settings.link_enable), self.ended.eq(0)]
        with m.If(~enabled | (wanted != self.lanes)):
            m.d.sync += stop.eq(1)
        m.d.comb += self.open.eq(self.trained & ~stop)

        pair: Any = Signal(data.ArrayLayout(CHARACTER_BITS, SYMBOLS_PER_CLOCK))
        low = Signal()
        half = Signal()
        # Codes or clocks that remain, and Deskew codes of training. 0 counts as 1.
        left = Signal(16)
        rounds = Signal.like(settings.deskew_length)
        done = left[1:] == 0
        m.d.comb += pair.eq(Const(profile.idle, CHARACTER_BITS).replicate(2))

        def send(code: Sequence[int | None], name: str = "") -> None:
            """Sends a code in two clocks. ``half`` is high in the second."""
            parts = [
                Cat(settings[f"{name}_symbol"], 0) if part is None else Const(part, CHARACTER_BITS)
                for part in code
            ]
            m.d.comb += pair.eq(Mux(half, Cat(parts[2:]), Cat(parts[:2])))
            m.d.sync += half.eq(~half)

        def go(state: str, count: Value | int) -> None:
            m.d.sync += left.eq(count)
            m.next = state

        def go_trained(clocks: Value | int) -> None:
            m.d.sync += self.trained.eq(1)
            go("idle", clocks)

        def go_standby() -> None:
            m.d.sync += self.trained.eq(0)
            go("standby", settings.standby_length)

        with m.If(half & ~done):
            m.d.sync += left.eq(left - 1)

        with m.FSM() as fsm:
            with m.State("off"):
                m.d.comb += [low.eq(1), self.resting.eq(~enabled)]
                m.d.sync += [self.lanes.eq(wanted), stop.eq(0), rounds.eq(settings.deskew_length)]
                with m.If(enabled):
                    go("low", settings.low_length[1:])

            with m.State("low"):
                m.d.comb += low.eq(1)
                m.d.sync += left.eq(left - 1)
                with m.If(stop):
                    m.next = "off"
                with m.Elif(done):
                    go("sync" if profile.sync_first else "deskew", settings.sync_length)

            with m.State("sync"):
                send(profile.training_code, "sync")
                with m.If(half & stop):
                    go_standby()
                with m.Elif(half & done):
                    if profile.sync_first:
                        m.next = "deskew"
                    else:
                        go_trained(1)

            with m.State("deskew"):
                send(profile.training_code, "deskew")
                with m.If(half & (rounds[1:] == 0) & profile.sync_first):
                    go_trained(settings.deskew_interval[1:])
                with m.Elif(half):
                    go("interval", settings.deskew_interval[1:])

            with m.State("interval"):
                m.d.sync += left.eq(left - 1)
                with m.If(stop):
                    go_standby()
                with m.Elif(done & (rounds[1:] == 0)):
                    go("sync", settings.sync_length)
                with m.Elif(done):
                    m.d.sync += rounds.eq(rounds - 1)
                    m.next = "deskew"

            with m.State("idle"):
                with m.If(~done):
                    m.d.sync += left.eq(left - 1)
                with m.Elif(self.i.valid):
                    m.next = "start"
                with m.Elif(stop & self.drained):
                    go_standby()
                m.d.comb += self.resting.eq(done & ~stop)

            with m.State("start"):
                send(profile.start)
                with m.If(half):
                    m.next = "packet"

            with m.State("packet"):
                m.d.comb += self.i.ready.eq(1)
                m.d.comb += pair.eq(Cat(Const(part, CHARACTER_BITS) for part in profile.pad[:2]))
                with m.If(~self.i.valid):
                    m.d.sync += half.eq(1)
                    m.next = "pad"
                with m.Elif(self.i.payload.last):
                    m.d.sync += self.ended.eq(1)
                    m.next = "end"

            with m.State("pad"):
                send(profile.pad)
                m.next = "packet"

            with m.State("end"):
                send(profile.end)
                with m.If(half):
                    if profile.line_deskews:
                        go("line deskew", profile.line_deskews)
                    else:
                        go("idle", profile.line_idle // 2)

            with m.State("line deskew"):
                send(profile.training_code, "deskew")
                with m.If(half & done):
                    go("idle", profile.line_idle // 2)

            with m.State("standby"):
                send(profile.training_code, "standby")
                with m.If(half & done):
                    m.next = "off"

        self._spread(m, pair, low, fsm.ongoing("idle"))
        return m

    def _spread(self, m: Module, pair: data.View, low: Signal, idling: Value) -> None:
        """Puts a chunk's bytes, or else ``pair``, on the lanes."""
        chunk = self.i.payload
        taken = self.i.valid & self.i.ready
        held, held_low = Signal.like(pair), Signal(init=1)
        payload = Signal(lanes_layout(8, self._built))
        filled = Signal(SYMBOLS_PER_CLOCK)
        # After a packet that ends in mid-clock, the codes run one symbol early until the Idle.
        early = Signal()

        odd = chunk.count * 2 <= self.lanes
        m.d.sync += [held.eq(pair), held_low.eq(low), filled.eq(Cat(taken, taken & ~odd))]
        with m.If(taken):
            m.d.sync += early.eq(odd)
        with m.Elif(idling):
            m.d.sync += early.eq(0)

        for lane in range(self._built):
            m.d.sync += payload[lane][0].eq(chunk.data.word_select(lane, 8))
            for count in LANE_COUNTS:
                if lane < count <= self._built:
                    with m.If(self.lanes == count):
                        m.d.sync += payload[lane][1].eq(chunk.data.word_select(count + lane, 8))

            codes = (Mux(early, held[1], held[0]), Mux(early, pair[0], held[1]))
            for at, code in enumerate(codes):
                m.d.sync += self.characters[lane][at].eq(Mux(filled[at], payload[lane][at], code))
            m.d.sync += self.driven[lane].eq(~held_low & (self.lanes > lane))
