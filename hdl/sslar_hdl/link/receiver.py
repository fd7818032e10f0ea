"""The SLVS-EC receiver::

aligner -> decoder -> deframer -> parser -> unpacker
     physical           link          packet
"""

from amaranth.hdl import Cat, Module, Signal, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sslar_hdl.config import LANE_COUNTS, MAX_WIDTH
from sslar_hdl.link.aligner import LANE_BITS, Aligner
from sslar_hdl.link.deframer import Deframer
from sslar_hdl.link.framer import legal_lanes
from sslar_hdl.link.line_code import Decoder
from sslar_hdl.link.parser import EVENTS, PacketParser, line_layout, word_bytes
from sslar_hdl.link.unpacker import Unpacker, beat_pixels
from sslar_hdl.link_profile import DEFAULT_PROFILE, MAX_PIXEL_BITS, LinkProfile
from sslar_hdl.pixels import PIXEL_WORD_BITS, pixel_stream

#: Counts since reset.
#:
#: code, disparity: symbol times inside a packet in which some lane had such an error.
#: lost_starts: Start codes that some lanes lacked, or that were too far apart.
#: headers_recovered: headers that survived a damaged copy.
#: lost_headers: packets with no usable copy. They give no pixels and no record.
#: length: packets whose End was not where ``width`` and the header put it.
#: crc, blocks: wrong footers, and Reed-Solomon blocks with wrong parity.
#: bad_lines: records that were not good.
ERROR_COUNTS = data.StructLayout(
    dict.fromkeys(("code", "disparity", "lost_starts", *EVENTS.members), 32)
)

#: From the last symbol of an End code, on the latest lane, to its line's record, at most.
RECEIVER_CLOCKS = 32


def pixels_per_beat(lanes: int) -> int:
    """The pixels in a beat of :attr:`Receiver.o`."""
    return beat_pixels(word_bytes(lanes))


class Receiver(wiring.Component):
    """Turns raw lanes into pixels, and says of each line whether they can be trusted.

    It is cut-through, so a line's pixels come before its verdict. A damaged line may stop short,
    with no ``last`` beat; its record still follows. Protection is read from each header.

    Members
    -------
    bits: 20 a lane, first-received lowest, at any alignment and up to ``MAX_SKEW_BITS`` apart.
    active_lanes: read like the transmitter's register of that name.
    width, pixel_bits: of the rows to come, steady from before a line's Start until its payload.
    o: image pixels, right-aligned at ``pixel_bits``.
    embedded: embedded lines, preamble included, as 16-bit halves with each word's high half first.
    lines: a record after each line's last beat, embedded lines included.
    errors: see ``ERROR_COUNTS``.
    """

    bits: data.View
    active_lanes: Signal
    width: Signal
    pixel_bits: Signal
    o: stream.Interface
    embedded: stream.Interface
    lines: stream.Interface
    errors: data.View

    def __init__(self, lanes: int, *, profile: LinkProfile = DEFAULT_PROFILE) -> None:
        if lanes not in LANE_COUNTS:
            raise ValueError(f"lanes must be one of {LANE_COUNTS}, not {lanes!r}")
        self._lanes, self._profile = lanes, profile
        beats = pixel_stream(unsigned(PIXEL_WORD_BITS), pixels_per_beat(lanes), always_ready=True)
        super().__init__(
            {
                "bits": In(data.ArrayLayout(LANE_BITS, lanes)),
                "active_lanes": In(4, init=lanes),  # type: ignore[call-arg]
                "width": In(range(MAX_WIDTH + 1)),
                "pixel_bits": In(range(MAX_PIXEL_BITS + 1)),
                "o": Out(beats),
                "embedded": Out(beats),
                "lines": Out(stream.Signature(line_layout(profile), always_ready=True)),
                "errors": Out(ERROR_COUNTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        built, profile = self._lanes, self._profile
        m.submodules.aligner = aligner = Aligner(built, profile)
        m.submodules.decoder = decoder = Decoder(built)
        m.submodules.deframer = deframer = Deframer(built, profile)
        m.submodules.parser = parser = PacketParser(built, profile)
        m.submodules.unpacker = unpacker = Unpacker(word_bytes(built), profile)

        lanes = legal_lanes(m, self.active_lanes, built)
        active = Signal(built)
        decoding = Signal()
        m.d.sync += active.eq(Cat(lanes > lane for lane in range(built)))
        m.d.sync += [decoding.eq(aligner.start), deframer.start.eq(decoding)]
        m.d.comb += [
            aligner.bits.eq(self.bits),
            aligner.active.eq(active),
            decoder.symbols.eq(aligner.symbols),
            deframer.decoded.eq(decoder.decoded),
            deframer.lanes.eq(lanes),
            deframer.active.eq(active),
            parser.i.eq(deframer.o),
            parser.lanes.eq(lanes),
            parser.width.eq(self.width),
            parser.pixel_bits.eq(self.pixel_bits),
            unpacker.begin.eq(parser.begin),
            unpacker.format.eq(parser.format),
            unpacker.word.eq(parser.word),
            unpacker.valid.eq(parser.valid),
            unpacker.last.eq(parser.last),
        ]
        wiring.connect(m, unpacker.o, wiring.flipped(self.o))
        wiring.connect(m, unpacker.embedded, wiring.flipped(self.embedded))
        wiring.connect(m, parser.lines, wiring.flipped(self.lines))

        events = {name: parser.events[name] for name in EVENTS.members}
        events |= {"code": deframer.code_errors, "disparity": deframer.disparity_errors}
        for name, flags in (events | {"lost_starts": aligner.lost}).items():
            count = Signal(self.errors[name].shape(), name=name)
            m.d.comb += self.errors[name].eq(count)
            with m.If(flags.any()):
                m.d.sync += count.eq(count + sum(flags))
        return m
