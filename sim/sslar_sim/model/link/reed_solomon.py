"""Shortened Reed-Solomon codes over GF(256) that repair one or two bytes a block."""

from functools import cache

import numpy as np

from sslar_hdl.link_profile import BLOCK_BYTES, LinkProfile
from sslar_sim.model.link.lookup import look_up

_ORDER = 255


class ReedSolomon:
    """The code with ``parity`` bytes a block, 2 or 4. A block's first byte is its highest power."""

    def __init__(self, parity: int, field_polynomial: int, first_root: int) -> None:
        powers = [1]
        for _ in range(_ORDER - 1):
            powers.append(powers[-1] << 1 ^ (powers[-1] >> 7) * field_polynomial)
        if len(set(powers)) < _ORDER:
            raise ValueError(f"field_polynomial {field_polynomial:#x} is not primitive")
        self._parity = parity
        self._first_root = first_root
        self._exp = np.array(powers, np.uint8)
        self._log = np.zeros(256, np.intp)
        self._log[powers] = np.arange(_ORDER)
        self._times = self._exp[np.add.outer(self._log, self._log) % _ORDER]
        self._times[0, :] = self._times[:, 0] = 0

        generator = np.ones(1, np.uint8)
        for root in range(first_root, first_root + parity):
            scaled = self._times[self._exp[root % _ORDER], generator]
            generator = np.pad(generator, (0, 1)) ^ np.pad(scaled, (1, 0))

        # Entry [place, byte] is the parity of a block that is zero but for that byte.
        table = np.zeros((BLOCK_BYTES, 256, parity), np.uint8)
        remainder = generator[1:]
        for place in reversed(range(BLOCK_BYTES)):
            table[place] = self._times[:, remainder]
            remainder = np.pad(remainder[1:], (0, 1)) ^ self._times[remainder[0], generator[1:]]
        self._table = table.view(f"u{parity}").ravel()

    def parity(self, payloads: np.ndarray) -> np.ndarray:
        """The (rows, blocks, parity) bytes for (rows, n) payloads. The last block may be short."""
        rows, length = payloads.shape
        edges = np.arange(0, length, BLOCK_BYTES)
        places = np.arange(length) % BLOCK_BYTES
        places[edges[-1] :] += -length % BLOCK_BYTES
        terms = look_up(self._table, payloads + (places << 8).astype(np.uint16))
        sums = np.ascontiguousarray(np.bitwise_xor.reduceat(terms, edges, axis=1))
        return sums.view(np.uint8).reshape(rows, -1, self._parity)

    def repairs(self, difference: np.ndarray, length: int) -> dict[int, int] | None:
        """What to XOR into which bytes of a block, or ``None`` if no few enough would do.

        ``difference`` is the received parity XOR that of the received data, and is not all zero.
        ``length`` counts data and parity.
        """
        times, exp = self._times, self._exp
        roots = self._first_root + np.arange(self._parity)
        weights = exp[np.outer(roots, np.arange(self._parity)[::-1]) % _ORDER]
        s = np.bitwise_xor.reduce(times[weights, difference], axis=1)
        locators = exp[:length]

        def repair(power: int, scaled: int, divisor: int = 1) -> tuple[int, int]:
            size = self._log[scaled] - self._log[divisor] - power * self._first_root
            return length - 1 - power, int(exp[size % _ORDER])

        # One error makes the syndromes a geometric series, whose ratio is its locator.
        if s.all():
            power = int(self._log[s[1]] - self._log[s[0]]) % _ORDER
            if np.array_equal(times[exp[power], s[:-1]], s[1:]):
                return dict([repair(power, s[0])]) if power < length else None
        if self._parity == 2:
            return None

        # Peterson's method: two locators are the roots of a x² + b x + c.
        a = times[s[1], s[1]] ^ times[s[0], s[2]]
        b = times[s[1], s[2]] ^ times[s[0], s[3]]
        c = times[s[2], s[2]] ^ times[s[1], s[3]]
        powers = np.flatnonzero(times[times[a, locators] ^ b, locators] == c).tolist()
        if not a or len(powers) != 2:
            return None
        apart = exp[powers[0]] ^ exp[powers[1]]
        return dict(
            repair(power, times[s[0], exp[other]] ^ s[1], apart)
            for power, other in (powers, powers[::-1])
        )


@cache
def code_for(parity: int, profile: LinkProfile) -> ReedSolomon:
    """The profile's code with this many parity bytes."""
    return ReedSolomon(parity, profile.field_polynomial, profile.first_root)
