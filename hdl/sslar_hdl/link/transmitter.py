"""The SLVS-EC transmitter, and bounds on the clocks that it needs::

rows -> packer -> gearbox -> builder -> gearbox -> framer -> encoder
 \\______ header ____________/
        packet layer                    link layer           physical
"""

from amaranth.hdl import Cat, Module, Signal, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import LANE_COUNTS, CoreConfig
from sslar_hdl.control.ports import settings_layout
from sslar_hdl.link.builder import PAIR_BITS, PacketBuilder
from sslar_hdl.link.framer import Framer
from sslar_hdl.link.gearbox import Gearbox
from sslar_hdl.link.layouts import SYMBOL_BITS, lanes_layout
from sslar_hdl.link.line_code import Encoder
from sslar_hdl.link.packer import QUAD, Packer, packed_bytes, pixel_bits_in
from sslar_hdl.link.rows import RowTracker
from sslar_hdl.link_profile import (
    BLOCK_BYTES,
    DEFAULT_PROFILE,
    FOOTER_BYTES,
    GROUP_PIXELS,
    HEADER_COPY_BYTES,
    MAX_PIXEL_BITS,
    PAYLOAD_MULTIPLE,
    PREAMBLE_WORDS,
    STRENGTHS_PER_WORD,
    LinkProfile,
)
from sslar_hdl.pixels import PIXEL_WORD_BITS, edge_stream, pixel_stream
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.link import PARITY_BYTES, Protection, link_groups

_CODE_CLOCKS = 2
# From the framer's state to ``symbols``, and from a row's first beat to the framer's Start.
_OUTPUT_CLOCKS = 4
_INPUT_CLOCKS = 16


class Transmitter(wiring.Component):
    """Sends frames as SLVS-EC lines, each frame followed by an embedded line.

    It is cut-through: a line starts as soon as its first pixels are in, and Pad fills the lanes
    whenever the next are late. It comes out of reset with its lanes low, and holds ``i`` up unless
    it is trained.

    Members
    -------
    i: pixels, right-aligned at ``pixel_bits``. Rows have 1 to 16,384 of them.
    pixel_bits: 4 to 16, read at each frame's first row.
    embedded: ``embedded_words`` words after each frame's last row.
    edges: in a SAR core: each row's edge strengths, which go out as a line before its pixels.
    symbols: two a lane, index 0 first, first-sent bit lowest. Inactive lanes are 0.
    trained: training's last code has been sent, and Standby has not begun.
    idle: trained or off, with no frame begun whose embedded line has not left ``symbols``.
    """

    i: stream.Interface
    pixel_bits: Signal
    settings: data.View
    embedded: stream.Interface
    edges: stream.Interface
    symbols: data.View
    trained: Signal
    idle: Signal

    def __init__(
        self, config: CoreConfig, *, embedded_words: int, profile: LinkProfile = DEFAULT_PROFILE
    ) -> None:
        if not config.lanes:
            raise ValueError("a transmitter needs a config with at least one lane")
        self._config, self._embedded_words, self._profile = config, embedded_words, profile
        super().__init__(
            {
                "i": In(pixel_stream(unsigned(PIXEL_WORD_BITS), config.pixels_per_clock)),
                "pixel_bits": In(range(MAX_PIXEL_BITS + 1)),
                "settings": In(settings_layout(*link_groups(config))),
                "embedded": In(stream.Signature(32)),
                **({"edges": In(edge_stream())} if config.sar else {}),
                "symbols": Out(lanes_layout(SYMBOL_BITS, config.lanes)),
                "trained": Out(1),
                "idle": Out(1, init=1),  # type: ignore[call-arg]
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        profile, lanes, word = self._profile, self._config.lanes, _word_bytes(self._config)
        m.submodules.rows = rows = RowTracker(
            self._config.pixels_per_clock, self._embedded_words, profile, _edge_words(self._config)
        )
        packed = max(QUAD, self._config.pixels_per_clock)
        m.submodules.packer = packer = Packer(packed, profile)
        m.submodules.to_words = to_words = Gearbox(
            unit=8,
            most_in=packed * PIXEL_WORD_BITS // 8,
            most_out=word,
            filler=profile.payload_stuffing,
        )
        m.submodules.builder = builder = PacketBuilder(word, profile)
        m.submodules.to_lanes = to_lanes = Gearbox(
            unit=PAIR_BITS, most_in=word // 2, most_out=lanes, filler=profile.lane_stuffing * 0x101
        )
        m.submodules.framer = framer = Framer(lanes, self.settings.shape(), profile)
        m.submodules.encoder = encoder = Encoder(lanes)

        wiring.connect(m, wiring.flipped(self.i), rows.i)
        wiring.connect(m, wiring.flipped(self.embedded), rows.embedded)
        if self._config.sar:
            wiring.connect(m, wiring.flipped(self.edges), rows.edges)
        wiring.connect(m, rows.header, builder.header)
        wiring.connect(m, rows.o, packer.i)
        wiring.connect(m, packer.o, to_words.i)
        wiring.connect(m, to_words.o, builder.i)
        wiring.connect(m, builder.o, to_lanes.i)
        wiring.connect(m, to_lanes.o, framer.i)

        in_flight = Signal(range(8))
        rested = Signal(_OUTPUT_CLOCKS, init=(1 << _OUTPUT_CLOCKS) - 1)
        m.d.comb += [
            rows.pixel_bits.eq(self.pixel_bits),
            rows.protection.eq(self.settings.protection),
            rows.open.eq(framer.open),
            rows.trained.eq(framer.trained),
            to_words.size.eq(word),
            to_lanes.size.eq(framer.lanes),
            framer.settings.eq(self.settings),
            framer.drained.eq(rows.between & (in_flight == 0)),
            encoder.characters.eq(framer.characters),
            encoder.driven.eq(framer.driven),
            self.symbols.eq(encoder.symbols),
            self.trained.eq(framer.trained),
        ]
        with m.If(rows.begun != framer.ended):
            m.d.sync += in_flight.eq(in_flight + Cat(1, framer.ended, framer.ended))
        m.d.sync += [
            rested.eq(Cat(framer.resting, rested)),
            self.idle.eq(framer.resting & rested.all() & framer.drained & ~rows.in_frame),
        ]
        return m


def line_clocks(
    config: CoreConfig,
    values: RegisterValues,
    width: int,
    pixel_bits: int,
    *,
    source_clocks: int,
    profile: LinkProfile = DEFAULT_PROFILE,
) -> int:
    """The most clocks from a row's first beat until its line, Idle included, has been sent.

    The transmitter is quiet at first, and the source, if never held up, would deliver the row
    within ``source_clocks``. The worst such source pauses at first and then sends in one burst.
    """
    beats = -(-width // config.pixels_per_clock)
    length = next(length for length in GROUP_PIXELS if pixel_bits in pixel_bits_in(length))
    clocks = _packet_clocks(config, values, packed_bytes(width, length), beats, profile)
    return max(0, source_clocks - beats) + clocks


def embedded_clocks(
    config: CoreConfig,
    values: RegisterValues,
    embedded_words: int,
    *,
    profile: LinkProfile = DEFAULT_PROFILE,
) -> int:
    """The most clocks from the end of the last row's :func:`line_clocks` until ``idle``.

    The words are on offer by then, one a clock.
    """
    words = PREAMBLE_WORDS + embedded_words
    return _packet_clocks(config, values, 4 * words, words, profile) + 1


def edge_clocks(
    config: CoreConfig, values: RegisterValues, *, profile: LinkProfile = DEFAULT_PROFILE
) -> int:
    """The most clocks that a row's edge line adds to its :func:`line_clocks`."""
    words = _edge_words(config)
    return _packet_clocks(config, values, 4 * words, words, profile)


def training_clocks(values: RegisterValues) -> int:
    """The most clocks from a write of ``link_enable``, with the lanes low, until ``idle``."""
    interval = max(1, values["deskew_interval"] // 2)
    low = max(1, values["low_length"] // 2)
    sync = max(1, values["sync_length"]) * _CODE_CLOCKS
    deskew = max(1, values["deskew_length"]) * (_CODE_CLOCKS + interval)
    return 3 + low + sync + deskew + _OUTPUT_CLOCKS


def standby_clocks(values: RegisterValues) -> int:
    """The most clocks from clearing ``link_enable`` while ``idle`` until ``idle`` again."""
    return 4 + max(1, values["standby_length"]) * _CODE_CLOCKS + _OUTPUT_CLOCKS


def _edge_words(config: CoreConfig) -> int:
    return -(-config.width // STRENGTHS_PER_WORD) * config.sar


def _word_bytes(config: CoreConfig) -> int:
    """The packet layer is as wide as a beat of RAW16, up to the length of a header."""
    return min(config.pixels_per_clock, QUAD) * PIXEL_WORD_BITS // 8


def _packet_clocks(
    config: CoreConfig, values: RegisterValues, packed: int, beats: int, profile: LinkProfile
) -> int:
    word, protection = _word_bytes(config), Protection(values["protection"])
    lanes = max(n for n in LANE_COUNTS if n <= max(1, min(config.lanes, values["active_lanes"])))
    payload = -(-packed // PAYLOAD_MULTIPLE) * PAYLOAD_MULTIPLE
    if protection in PARITY_BYTES:
        trailers, trailer = -(-payload // BLOCK_BYTES), PARITY_BYTES[protection]
    else:
        trailers, trailer = int(protection == Protection.CRC), FOOTER_BYTES
    front = profile.header_copies * HEADER_COPY_BYTES + payload

    # The slowest of three sets the pace: the source, the builder or the lanes.
    gathering = max(QUAD // config.pixels_per_clock, 1)
    trailer_clocks = -(-trailer // word)
    tail = -(-(payload - packed + QUAD * PIXEL_WORD_BITS // 8) // word) + 2 * trailer_clocks
    building = front // word + trailers * trailer_clocks
    sending = -(-(front + trailers * trailer) // (2 * lanes))
    pace = max(beats + tail, 2 * gathering + max(building, sending))

    codes = _CODE_CLOCKS * (2 + profile.line_deskews) + profile.line_idle // 2
    return _INPUT_CLOCKS + pace + codes + _OUTPUT_CLOCKS
