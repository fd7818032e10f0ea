"""The RTL transmitter behind a source of pseudo-random frames."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value, unsigned
from amaranth.lib import data

from sslar_hdl.config import CoreConfig
from sslar_hdl.control.ports import fields_like, settings_layout
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.transmitter import Transmitter
from sslar_hdl.link_profile import DEFAULT_PROFILE, LinkProfile
from sslar_hdl.pixels import PIXEL_WORD_BITS, beat_layout
from sslar_hdl.registers.link import link_groups
from sslar_sim.engines.rig import Rig, RigTop


@dataclass(frozen=True)
class TransmitterRig(Rig):
    """A :class:`~sslar_hdl.link.transmitter.Transmitter`, with its registers on pins.

    Pins cannot wait for ``ready``, so the source is part of the rig. All 16 bits of its pixels are
    random, and the taps record what was taken.

    Pins
    ----
    frames: when not 0, the number of frames to send from now on.
    width, height, pixel_bits: their format.
    late: the source lets a clock pass with a chance of ``late`` in 256.
    pause_after, pause: once a row has this many beats taken, the source waits ``pause`` clocks.
    gap: the clocks that it waits after each row.
    """

    config: CoreConfig
    embedded_words: int = 3
    profile: LinkProfile = DEFAULT_PROFILE

    def pins(self) -> data.StructLayout:
        source = {"frames": 8, "width": 15, "height": 13, "pixel_bits": 5, "late": 8}
        source |= {"pause_after": 15, "pause": 16, "gap": 16}
        return data.StructLayout({**source, **settings_layout(*link_groups(self.config)).members})

    def taps(self) -> dict[str, ShapeLike]:
        symbols = lanes_layout(SYMBOL_BITS, self.config.lanes)
        flags = dict.fromkeys(("trained", "idle", "valid", "ready"), 1)
        return {
            "clocks": data.StructLayout({"symbols": symbols, **flags}),
            "beats": beat_layout(unsigned(PIXEL_WORD_BITS), self.config.pixels_per_clock),
            "words": 32,
            "finished": 1,
        }

    def wire(self, m: Module, top: RigTop) -> None:
        m.submodules.link = link = Transmitter(
            self.config, embedded_words=self.embedded_words, profile=self.profile
        )
        pins, rate, beat = top.pins, self.config.pixels_per_clock, link.i.payload
        m.d.comb += [*fields_like(link.settings, pins), link.pixel_bits.eq(pins.pixel_bits)]
        pixels, chance = _xorshift(m, 0x9E3779B97F4A7C15), _xorshift(m, 0xD1B54A32D192ED03)

        frames, beats, row, wait = Signal(8), Signal(15), Signal(13), Signal(16)
        with m.If(link.i.ready | ~link.i.valid):
            m.d.sync += link.i.valid.eq(0)
            with m.If(wait != 0):
                m.d.sync += wait.eq(wait - 1)
            with m.Elif((frames != 0) & (chance[:8] >= pins.late)):
                left = pins.width - beats * rate
                last, last_row = left <= rate, row + 1 == pins.height
                m.d.sync += [
                    link.i.valid.eq(1),
                    beat.pixels.eq(Cat(pixels, ~chance)),
                    beats.eq(beats + 1),
                ]
                m.d.sync += [beat.count.eq(Mux(last, left, rate)), beat.last.eq(last)]
                m.d.sync += [beat.first_row.eq(row == 0), beat.last_row.eq(last_row)]
                with m.If(last):
                    m.d.sync += [beats.eq(0), row.eq(Mux(last_row, 0, row + 1))]
                    m.d.sync += [frames.eq(frames - last_row), wait.eq(pins.gap)]
                with m.Elif(beats + 1 == pins.pause_after):
                    m.d.sync += wait.eq(pins.pause)
        with m.If(pins.frames != 0):
            m.d.sync += frames.eq(pins.frames)

        words = link.embedded
        with m.If(words.ready | ~words.valid):
            m.d.sync += [words.valid.eq(chance[8:16] >= pins.late), words.payload.eq(chance[32:])]

        flags = Cat(link.trained, link.idle, link.i.valid, link.i.ready)
        top.record(m, "clocks", 1, Cat(link.symbols, flags))
        top.record(m, "beats", link.i.valid & link.i.ready, beat)
        top.record(m, "words", words.valid & words.ready, words.payload)
        top.record(m, "finished", link.idle & ~link.i.valid & (frames == 0), 1)


def _xorshift(m: Module, seed: int) -> Signal:
    state = Signal(64, init=seed)
    mixed: Value = (state ^ state << 13)[:64]
    mixed ^= mixed >> 7
    m.d.sync += state.eq(mixed ^ mixed << 17)
    return state
