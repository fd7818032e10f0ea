"""Two measures of a whole frame's histogram, which Elmezayen's thesis sets beside the CCM.

They follow its chapter 4, which takes them from Tripathi, Mukhopadhyay and Dhara, "Performance
metrics for image contrast".
"""

import numpy as np


def hfm(codes: np.ndarray) -> float:
    """Histogram flatness: the counts' geometric mean over their arithmetic mean, from 0 to 1.

    Unused codes are left out, since a single one would make the geometric mean 0.
    """
    counts = np.bincount(codes.ravel())
    counts = counts[counts > 0]
    return float(np.exp(np.log(counts / counts.mean()).mean()))


def hs(codes: np.ndarray, bits: int) -> float:
    """Histogram spread: the distance between the quartiles, over 2^bits. A uniform one has 0.5."""
    below = np.cumsum(np.bincount(codes.ravel()))
    first, third = np.searchsorted(4 * below, [codes.size, 3 * codes.size])
    return float(third - first) / (1 << bits)
