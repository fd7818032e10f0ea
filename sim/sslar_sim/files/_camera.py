"""DNG and cameras' own raw formats, through the optional rawpy."""

from pathlib import Path
from typing import Any

import numpy as np

from sslar_sim.files._names import BAYER_ORDERS, moved_order
from sslar_sim.files._samples import Samples, Scale, check_size, decoding, needs_extra, not_bayer


def read(path: Path, active_area: tuple[int, ...] | None = None) -> Samples:
    """``active_area`` is a DNG's top, left, bottom and right."""
    try:
        import rawpy
    except ImportError:
        raise needs_extra(path, "a camera raw", "rawpy", "raw") from None

    with decoding(path, "camera raw"), rawpy.imread(str(path)) as raw:
        check_size(path, raw.sizes.width, raw.sizes.height)
        white = int(raw.white_level)
        if white < 1:
            raise ValueError("it has no white level")
        # LibRaw moves an odd margin inwards, and so loses the first row or column.
        sizes = raw.sizes
        top, left = (active_area or (0, 0))[:2]
        down, across = (
            int(lost == 1) for lost in (sizes.top_margin - top, sizes.left_margin - left)
        )
        visible = raw.raw_image_visible
        if active_area and (down or across):
            rows = slice(sizes.top_margin - down, sizes.top_margin + sizes.height)
            visible = raw.raw_image[
                rows, sizes.left_margin - across : sizes.left_margin + sizes.width
            ]
        # Cameras put out a few codes above the level at which they call a pixel saturated.
        values = np.minimum(visible, white)
        bayer = _order_of(path, raw) if values.ndim == 2 and raw.num_colors > 1 else None
        if bayer and active_area:
            bayer = moved_order(bayer, across, down)
        planes = values[..., None] if values.ndim == 2 else values[..., : min(raw.num_colors, 3)]
        black = max(raw.black_level_per_channel)
    notes = (f"{path} has a black level of {black} in {white}, which stays in the picture.",)
    return Samples(planes[None], Scale.STATED, white, bayer=bayer, warnings=notes if black else ())


def _order_of(path: Path, raw: Any) -> str:
    letters = raw.color_desc.decode().lower()
    order = "".join(letters[colour] for colour in raw.raw_colors_visible[:2, :2].flat)
    if raw.raw_pattern.shape != (2, 2) or order not in BAYER_ORDERS:
        raise not_bayer(path)
    return order
