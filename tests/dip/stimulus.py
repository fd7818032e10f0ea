"""Random frames and register values, legal and not, that lean toward the edges of their ranges."""

import numpy as np

from sslar_hdl.registers.declaration import RegisterMap, RegisterValues
from sslar_hdl.registers.dip import dip_groups
from tests.dip.bench import Job

TRAFFIC = [(0.0, 0.0), (0.0, 0.6), (0.5, 0.0), (0.3, 0.3), (0.0, 0.15)]


def numbers(rng, least, most, shape):
    """Numbers from ``least`` to ``most``, with a tenth of them at the ends."""
    ends = rng.choice([least, most], shape)
    return np.where(rng.random(shape) < 0.1, ends, rng.integers(least, most + 1, shape))


def codes(rng, config, shape):
    return numbers(rng, 0, config.full_scale - 1, shape)


def samples(rng, config, shape):
    limit = config.full_scale << 9
    wide, usual = numbers(rng, -limit, limit - 1, shape), numbers(rng, 0, limit // 2, shape)
    return np.where(rng.random(shape) < 0.4, wide, usual).astype(np.int32)


def defect_words(positions):
    """The table for these (column, row) pairs."""
    masks = {}
    for column, row in positions:
        masks[row, column // 8] = masks.get((row, column // 8), 0) | 1 << column % 8
    return [row << 19 | span << 8 | mask for (row, span), mask in sorted(masks.items())]


def _defect_table(rng, width, height, wild):
    rows, columns = np.nonzero(rng.random((height, width)) < rng.choice([0.05, 0.5, 0.9]))
    words = defect_words(zip(columns.tolist(), rows.tolist(), strict=True))[:500]
    if wild and words:
        strays = [rng.choice(words), rng.integers(1 << 32), -(-width // 8) << 8 | 255]
        words.insert(rng.integers(len(words) + 1), int(rng.choice(strays)))
    return words


def register_values(rng, config, shape, *, wild):
    """A picture's worth of settings. With ``wild``, a third of the registers hold anything."""
    height, width = shape
    declared = RegisterMap(dip_groups(config))
    words = _defect_table(rng, width, height, wild)
    black = rng.integers(width // 2 + 1)
    usual = {
        "vfpn_enable": rng.random() < 0.8,
        "calibration": rng.choice([0, 2, 3]),
        "hfpn_enable": rng.random() < 0.8,
        "black_columns": black,
        "black_first": rng.integers(black // 2 + 1),
        "black_count": rng.integers(black + 1),
        "defect_count": len(words),
        "offset": rng.integers(config.full_scale // 2),
        "curve_mode": rng.integers(3),
        "out_bits": rng.integers(8, 17),
        "pedestal": rng.integers(128),
        "colour": rng.integers(5) * (rng.random() < 0.7),
    }
    for axis, size, extent in (("x", "width", width), ("y", "height", height)):
        usual[f"window_{axis}"] = rng.integers(extent // 3 + 1)
        usual[f"window_{size}"] = rng.integers(extent // 2, extent + 1)
        usual[f"bin_{axis}"] = rng.choice([0, 0, 1, 2])
        usual[f"skip_{axis}"] = rng.choice([0, 0, 0, 1, 2, 4])
    for colour in ("r", "g1", "g2", "b"):
        usual[f"gain_coarse_{colour}"] = coarse = rng.choice([0, 0, 1, 3, 7])
        usual[f"gain_fine_{colour}"] = rng.integers(32769 >> coarse)

    registers = {}
    for name, register in declared.registers.items():
        least, most = register.values[0], register.values[-1]
        anything = [least, most, rng.integers(least, most + 1), min(rng.integers(width + 2), most)]
        spoilt = wild and name != "calibration" and rng.random() < 1 / 3
        registers[name] = int(rng.choice(anything) if spoilt else usual[name])

    offset_limit = config.full_scale << 8 if wild else config.full_scale << 5
    points = numbers(rng, 0, 65535, 32)
    tables = {
        "vfpn_offsets": numbers(rng, -offset_limit, offset_limit - 1, config.width).tolist(),
        # The zero ends the list, whatever an earlier job left behind it.
        "defect_table": [*words, 0, 0],
        "curve_table": (points if wild else np.sort(points)).tolist(),
    }
    return RegisterValues(registers, {name: tables[name] for name in declared.tables})


def random_jobs(rng, config, pixels, count, *, any_width=False, tallest=9):
    """Jobs of one or two frames, under every kind of traffic. Every other one is wild."""
    jobs = []
    for number in range(count):
        narrow = any_width and number % 3 == 2
        shape = (
            int(rng.integers(1, tallest + 1)),
            int(rng.integers(1, config.width + 1)) if narrow else config.width,
        )
        frames = [pixels(rng, config, shape) for _ in range(rng.integers(1, 3))]
        values = register_values(rng, config, shape, wild=number % 2 == 1)
        jobs.append(Job(values, frames, *TRAFFIC[number % len(TRAFFIC)]))
    return jobs
