"""Table look-ups on large arrays, which is where a receiver spends most of its time."""

import numpy as np

# numpy first widens every index to 64 bits. In pieces of this size, that copy stays in the cache.
_PIECE = 1 << 15


def look_up(table: np.ndarray, index: np.ndarray) -> np.ndarray:
    """``table.ravel()[index]``, for indices that are known to be in range."""
    flat = index.reshape(-1)
    found = np.empty(len(flat), table.dtype)
    for at in range(0, len(flat), _PIECE):
        table.take(flat[at : at + _PIECE], out=found[at : at + _PIECE], mode="wrap")
    return found.reshape(index.shape)
