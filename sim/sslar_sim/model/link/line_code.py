"""8b/10b on whole lanes. A symbol's first-sent bit, ``a``, is its lowest."""

import numpy as np

from sslar_hdl.link_profile import CONTROL
from sslar_sim.model.link.lookup import look_up

#: Flags above the character in what :func:`decode` returns.
INVALID = 0x200
_NEEDS_ONE_DISPARITY = 0x400
_NEEDS_POSITIVE = 0x800
_REVERSES = 0x1000

# Each entry is the sub-block at negative running disparity, then at positive where that differs.
_SIX = """
    100111/011000 011101/100010 101101/010010 110001 110101/001010 101001 011001 111000/000111
    111001/000110 100101 010101 110100 001101 101100 011100 010111/101000
    011011/100100 100011 010011 110010 001011 101010 011010 111010/000101
    110011/001100 100110 010110 110110/001001 001110 101110/010001 011110/100001 101011/010100
"""
_FOUR = "1011/0100 1001 0101 1100/0011 1101/0010 1010 0110 1110/0001"
_FOUR_CONTROL = "1011/0100 0110/1001 1010/0101 1100/0011 1101/0010 0101/1010 1001/0110 0111/1000"


def _spell(character: int, positive: bool) -> str | None:
    def pick(entry: str) -> str:
        return entry.split("/")[-1 if positive else 0]

    low, high, control = character & 31, character >> 5 & 7, character >= CONTROL
    if control and low != 28 and not (high == 7 and low in (23, 27, 29, 30)):
        return None
    six = pick("001111/110000" if control and low == 28 else _SIX.split()[low])
    positive ^= six.count("1") != 3
    four = pick((_FOUR_CONTROL if control else _FOUR).split()[high])
    if len(set(six[-2:] + four[:3])) == 1:
        four = pick("0111/1000")  # Five equal bits here would look like a comma.
    return six + four


def _tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    symbols = np.zeros((2, 2 * CONTROL), np.uint16)
    reverses = np.zeros(2 * CONTROL, bool)
    entries = np.full(1024, INVALID, np.uint16)
    for character in range(2 * CONTROL):
        for positive in (False, True):
            if (bits := _spell(character, positive)) is not None:
                symbols[int(positive), character] = int(bits[::-1], 2)
                reverses[character] = bits.count("1") != 5
        minus, plus = symbols[:, character]
        if minus == plus != 0:
            entries[minus] = character
        elif minus:
            entries[minus] = character | _NEEDS_ONE_DISPARITY | _REVERSES * int(reverses[character])
            entries[plus] = entries[minus] | _NEEDS_POSITIVE
    return symbols.ravel(), reverses, entries


_SYMBOLS, _REVERSING, _ENTRIES = _tables()


def _odd_before(marks: np.ndarray) -> np.ndarray:
    """Whether an odd number of marks come before each place in its row, 64 places a step."""
    length = marks.shape[1]
    packed = np.zeros((len(marks), -(-length // 64) * 8), np.uint8)
    packed[:, : -(-length // 8)] = np.packbits(marks, axis=1, bitorder="little")
    own = packed.view("<u8")
    odd = own.copy()
    for shift in (1, 2, 4, 8, 16, 32):
        odd ^= odd << np.uint64(shift)
    odd[:, 1:] ^= -np.bitwise_xor.accumulate(odd[:, :-1] >> np.uint64(63), axis=1)
    odd ^= own
    return np.unpackbits(odd.view(np.uint8), axis=1, count=length, bitorder="little").view(bool)


def encode(characters: np.ndarray, *, positive: bool = False) -> np.ndarray:
    """The symbols for (lanes, n) characters. Each lane starts at the given running disparity."""
    symbols = np.empty(characters.shape, np.uint16)
    for lane, row in enumerate(characters):
        disparity = _odd_before(_REVERSING[row][None])[0] ^ positive
        symbols[lane] = _SYMBOLS[row + disparity * np.uint16(2 * CONTROL)]
    return symbols


def decode(symbols: np.ndarray) -> np.ndarray:
    """An entry for each symbol, which :func:`characters_of` and the checks below read."""
    return look_up(_ENTRIES, symbols)


def characters_of(entries: np.ndarray) -> np.ndarray:
    """The characters, with ``INVALID`` for a symbol that is not in the code."""
    return entries & (INVALID | CONTROL | 0xFF)


def disparity_errors(entries: np.ndarray) -> np.ndarray:
    """A row (lane, since, at) for each symbol that contradicts the running disparity.

    Symbol ``since`` is the last before ``at`` that showed the disparity, so the damage is between
    the two, both included. Each error sets the disparity anew.
    """
    telling = entries & _NEEDS_ONE_DISPARITY != 0
    # What each telling symbol implies about the disparity at the start of its lane.
    implied = (entries & _NEEDS_POSITIVE != 0) ^ _odd_before(entries >= _REVERSES)
    found = [np.zeros((0, 3), np.intp)]
    for lane in np.flatnonzero((telling & implied).any(axis=1) & (telling & ~implied).any(axis=1)):
        places = np.flatnonzero(telling[lane])
        turns = np.flatnonzero(np.diff(implied[lane, places]))
        found.append(np.stack([np.full_like(turns, lane), places[turns], places[turns + 1]], 1))
    return np.concatenate(found)
