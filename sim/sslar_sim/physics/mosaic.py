"""Puts a gain a colour in the places of a Bayer cell."""

from collections.abc import Sequence

from sslar_sim.errors import InputError

#: Indexed by a row's parity, then by an active column's.
Gains = tuple[tuple[int, int], tuple[int, int]]

UNITY: Gains = ((1, 1), (1, 1))

_RED_PLACES = {"rggb": 0, "grbg": 1, "gbrg": 2, "bggr": 3}


def gains_of(analog_gain: Sequence[int], bayer: str | None) -> Gains:
    """The cell for one gain, or for those of R, G1, G2 and B. G1 is the green in red's rows."""
    if len(analog_gain) not in (1, 4):
        raise InputError(f"--analog-gain must be 1 or 4 values, not {len(analog_gain)}.")
    if len(set(analog_gain)) == 1:
        gain = analog_gain[0]
        return (gain, gain), (gain, gain)
    if bayer not in _RED_PLACES:
        raise InputError(
            "A gain a colour needs a colour sensor. Give --bayer, or one value for --analog-gain."
        )
    a, b, c, d = (analog_gain[place ^ _RED_PLACES[bayer]] for place in range(4))
    return (a, b), (c, d)
