"""8b/10b. A symbol is ``abcdei fghj``, with ``a`` lowest and sent first.

The low five bits of a character become the 6-bit sub-block, and the next three the 4-bit one. Each
is listed in the form that it has at negative running disparity. At positive disparity it is
complemented if it is unbalanced, or is one of the two balanced ones with a long run.
"""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from sslar_hdl.link.layouts import CHARACTER_BITS, SYMBOL_BITS, SYMBOLS_PER_CLOCK, lanes_layout
from sslar_hdl.link_profile import CONTROL
from sslar_hdl.rom import look_up

_SIX = (
    *(0o71, 0o56, 0o55, 0o43, 0o53, 0o45, 0o46, 0o07),
    *(0o47, 0o51, 0o52, 0o13, 0o54, 0o15, 0o16, 0o72),
    *(0o66, 0o61, 0o62, 0o23, 0o64, 0o25, 0o26, 0o27),
    *(0o63, 0o31, 0o32, 0o33, 0o34, 0o35, 0o36, 0o65),
)
_SIX_K28 = 0o74
_FOUR = (0b1101, 0b1001, 0b1010, 0b0011, 0b1011, 0b0101, 0b0110, 0b0111)
_ALTERNATE_SEVEN = 0b1110
# At negative and at positive disparity, the sub-blocks after which Dx.7 would make a run of five.
_NEEDS_ALTERNATE = ((17, 18, 20), (11, 13, 14))
_K_SEVENS = (23, 27, 29, 30)


def _unbalanced(block: int, bits: int) -> bool:
    return 2 * block.bit_count() != bits


def _has_two_forms(block: int, bits: int) -> bool:
    return _unbalanced(block, bits) or block == (1 << bits // 2) - 1


def symbol_of(character: int, positive: bool) -> tuple[int, bool]:
    """A character's symbol at a running disparity, and the disparity after it."""
    if character & CONTROL and positive:
        symbol, after = symbol_of(character, False)
        return symbol ^ 0x3FF, not after
    low, high = character & 31, character >> 5 & 7
    six = _SIX_K28 if character & CONTROL and low == 28 else _SIX[low]
    middle = positive ^ _unbalanced(six, 6)
    alternate = high == 7 and (character & CONTROL or low in _NEEDS_ALTERNATE[middle])
    four = _ALTERNATE_SEVEN if alternate else _FOUR[high]
    after = middle ^ _unbalanced(four, 4)
    six ^= 0o77 * (positive and _has_two_forms(six, 6))
    four ^= 0xF * (middle and _has_two_forms(four, 4))
    return six | four << 6, after


class Encoder(wiring.Component):
    """Encodes two characters a lane a clock, in two clocks.

    The first clock looks up all that does not depend on the running disparity, which leaves one
    XOR in its loop. A lane that is not ``driven`` is low, and starts again at negative disparity.
    """

    characters: data.View
    driven: Signal
    symbols: data.View

    def __init__(self, lanes: int) -> None:
        super().__init__(
            {
                "characters": In(lanes_layout(CHARACTER_BITS, lanes)),
                "driven": In(lanes),
                "symbols": Out(lanes_layout(SYMBOL_BITS, lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        driven = Signal.like(self.driven)
        m.d.sync += driven.eq(self.driven)
        for lane in range(len(driven)):
            disparity = Signal(name=f"disparity{lane}")
            positive: Value = disparity
            for at in range(SYMBOLS_PER_CLOCK):
                symbol, positive = self._encode(m, self.characters[lane][at], positive)
                m.d.sync += self.symbols[lane][at].eq(Mux(driven[lane], symbol, 0))
            m.d.sync += disparity.eq(driven[lane] & positive)
        return m

    @staticmethod
    def _encode(m: Module, character: Value, positive: Value) -> tuple[Value, Value]:
        low, high, control = character[:5], character[5:8], character[8]
        # Of the K characters, only K28 has these two bits clear.
        k28 = control & (low[:2] == 0)
        six, six_varies, six_reverses = Signal(6), Signal(), Signal()
        four, four_varies, four_reverses = Signal(4), Signal(), Signal()
        alternate, mirrored = Signal(2), Signal()
        m.d.sync += [
            six.eq(Mux(k28, _SIX_K28, look_up(_SIX, low))),
            six_varies.eq(k28 | look_up([_has_two_forms(block, 6) for block in _SIX], low)),
            six_reverses.eq(k28 | look_up([_unbalanced(block, 6) for block in _SIX], low)),
            four.eq(look_up(_FOUR, high)),
            four_varies.eq(look_up([_has_two_forms(block, 4) for block in _FOUR], high)),
            four_reverses.eq(look_up([_unbalanced(block, 4) for block in _FOUR], high)),
            alternate.eq(Cat(high.all() & (control | low.matches(*x)) for x in _NEEDS_ALTERNATE)),
            mirrored.eq(control),
        ]
        middle = positive ^ six_reverses
        chosen = Mux(Mux(middle, alternate[1], alternate[0]), _ALTERNATE_SEVEN, four)
        # A K symbol at positive disparity is the complement of the whole symbol at negative.
        invert = Mux(four_varies, middle, mirrored & positive)
        symbol = Cat(Mux(positive & six_varies, ~six, six), Mux(invert, ~chosen, chosen))
        return symbol, middle ^ four_reverses


#: What the decoder knows of a symbol. One that is ``invalid`` has the character 0.
DECODED = data.StructLayout({"character": CHARACTER_BITS, "invalid": 1, "wrong_disparity": 1})

_ENTRY = data.StructLayout(
    {"character": CHARACTER_BITS, "invalid": 1, "telling": 1, "before": 1, "after": 1}
)


def _decoding_table() -> list[dict[str, int]]:
    controls = [high << 5 | 28 for high in range(8)] + [7 << 5 | low for low in _K_SEVENS]
    table = [{"invalid": 1}] * (1 << SYMBOL_BITS)
    for character in [*range(CONTROL), *(CONTROL | byte for byte in controls)]:
        forms = [symbol_of(character, positive) for positive in (False, True)]
        for before, (symbol, after) in enumerate(forms):
            telling = forms[0][0] != forms[1][0]
            table[symbol] = {
                "character": character,
                "telling": telling,
                "before": before,
                "after": after,
            }
    return table


class Decoder(wiring.Component):
    """Decodes two symbols a lane a clock, in two clocks, from one ROM.

    A symbol that only one running disparity allows sets the disparity anew, right or wrong.
    """

    symbols: data.View
    decoded: data.View

    def __init__(self, lanes: int) -> None:
        super().__init__(
            {
                "symbols": In(lanes_layout(SYMBOL_BITS, lanes)),
                "decoded": Out(lanes_layout(DECODED, lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rom: Any = Memory(shape=_ENTRY, depth=1 << SYMBOL_BITS, init=_decoding_table())
        m.submodules.rom = rom
        for lane in range(len(self.symbols)):
            disparity = Signal(name=f"disparity{lane}")
            positive: Value = disparity
            for at in range(SYMBOLS_PER_CLOCK):
                port = rom.read_port()
                entry, decoded = port.data, self.decoded[lane][at]
                m.d.comb += port.addr.eq(self.symbols[lane][at])
                m.d.sync += [
                    decoded.character.eq(entry.character),
                    decoded.invalid.eq(entry.invalid),
                    decoded.wrong_disparity.eq(entry.telling & (entry.before != positive)),
                ]
                positive = Mux(entry.telling, entry.after, positive)
            m.d.sync += disparity.eq(positive)
        return m
