"""Runs the whole core beside the golden model."""

from dataclasses import replace

import numpy as np

from sslar_hdl.config import CHIP_RAMPS, Columns, CoreConfig, Detector, DipBlock, Ramp
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.analysis.comparison import compare
from sslar_sim.engines.selection import open_engine
from sslar_sim.model._front_end import IDEAL
from sslar_sim.run import Settings, simulate
from sslar_sim.run.pacing import paced

# Each build on Verilator costs seconds, so the tests share these few.
BARE = CoreConfig(width=37, bits=7)
EXAMPLE = CoreConfig(width=16, bits=4)
WHOLE = CoreConfig(
    width=43, bits=8, clocks_per_tick=2, pixels_per_clock=2, blocks=frozenset(DipBlock), lanes=4
)
EVERY = CoreConfig(
    width=43,
    bits=8,
    pixels_per_clock=2,
    blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN}),
    ramps=frozenset(Ramp),
)
SETTLED = replace(EVERY, compensation=True)
ONE_CLOCK = replace(SETTLED, clocks_per_tick=1, ramps=frozenset({Ramp.STREAM}))
CHARGE = replace(
    SETTLED, clocks_per_tick=2, ramps=frozenset({Ramp.AR, Ramp.ASSLAR}), detector=Detector.CHARGE
)
HYBRID = CoreConfig(
    width=503, bits=8, clocks_per_tick=1, pixels_per_clock=8, columns=Columns.HYBRID
)
DUAL = CoreConfig(
    width=51,
    bits=9,
    clocks_per_tick=1,
    lanes=1,
    columns=Columns.HYBRID,
    dual_row=True,
    exposure=True,
)
SAR = CoreConfig(
    width=37,
    bits=10,
    clocks_per_tick=1,
    pixels_per_clock=2,
    blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN, DipBlock.WINDOW}),
    lanes=2,
    columns=Columns.SAR,
    exposure=True,
)
FIELDS = CoreConfig(
    width=13,
    bits=8,
    clocks_per_tick=4,
    pixels_per_clock=2,
    blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN}),
    lanes=1,
    ramps=frozenset({Ramp.ADAPTIVE}),
    exposure=True,
    interlace=True,
)
PROCESSOR = CoreConfig(
    width=24, bits=6, clocks_per_tick=2, blocks=frozenset(DipBlock), exposure=True, processor=True
)
TWO_CLOCKS = CoreConfig(
    width=21,
    bits=6,
    clocks_per_tick=1,
    pixels_per_clock=2,
    blocks=frozenset({DipBlock.VFPN, DipBlock.HFPN}),
    lanes=1,
    columns=Columns.HYBRID,
    exposure=True,
    clock_ratio=5,
    overlap=True,
)

EXAMPLE_ROW = np.array([[2, 2, 2, 2, 2, 2, 7, 7, 7, 7, 9, 9, 9, 13, 13, 14]])


def settings_for(config, **more):
    """The settings of ``sslar run`` that give this build, for an image of its width."""
    build = {
        "bits": config.bits,
        "clocks_per_tick": config.clocks_per_tick,
        "pixels_per_clock": config.pixels_per_clock,
        "dip": [str(block) for block in config.blocks] or ["none"],
        "lanes": config.lanes,
        "lvds_ports": config.lvds_ports,
        "columns": str(config.columns),
        "dual_row": config.dual_row,
        "techniques": [ramp.name for ramp in config.ramps - CHIP_RAMPS],
        "exposure_control": config.exposure,
        "interlace": config.interlace,
        "compensation": config.compensation,
        "processor": config.processor,
        "detector": str(config.detector),
        "clock_ratio": config.clock_ratio,
        "overlap": config.overlap,
    }
    return Settings(**{"engine": "verilator", **build, **more})


def checked_run(config, levels, **more):
    """A run on that build, once it is found equal to the model."""
    result = simulate(levels, settings_for(config, **more))
    assert result.plan.setup.config == config
    assert result.comparison.compared > 0
    assert result.comparison.mismatches == 0, str(result.comparison.first)
    return result


def values_for(config, height, tables=None, **registers):
    return paced(config, RegisterValues({"height": height, **registers}, tables or {}))


def assert_same(observed, predicted):
    comparison = compare(observed, predicted)
    assert comparison.compared > 0
    assert comparison.mismatches == 0, str(comparison.first)


def capture_both(
    config, scenes, engine="verilator", tables=None, offsets=None, front_end=IDEAL, **registers
):
    """The RTL's frames, once they are found equal to the model's in every respect."""
    records = []
    for name in (engine, "model"):
        with open_engine(name, config) as sensor:
            sensor.offsets = offsets
            sensor.set_front_end(front_end)
            sensor.write(values_for(config, len(scenes[0]), tables, **registers))
            records.append(sensor.capture(scenes))
    assert_same(*records)
    return records[0]


def clustered(config, rows, seed, step=1):
    """Rows like a photograph's, in a few clusters, with levels on the rails and window edges."""
    rng = np.random.default_rng(seed)
    top, shape = config.full_scale - 1, (rows, config.width)
    centres = rng.integers(0, top + 1, (rows, 4))
    levels = np.take_along_axis(centres, rng.integers(0, 4, shape), 1) + rng.integers(-3, 4, shape)
    edges = rng.integers(0, top // step + 2, shape) * step - rng.integers(0, 2, shape)
    rails = rng.integers(0, 2, shape) * top
    kind = rng.choice(3, shape, p=[0.6, 0.3, 0.1])
    return np.choose(kind, [levels, edges, rails]).clip(0, top).astype(np.uint16)


HOSTILE = ("noise", "black and white rows", "rails", "flat", "comb", "clusters", "sudden")


def hostile(config, kind, rows, seed):
    """Rows that give a prediction nothing, or mislead it."""
    rng = np.random.default_rng(seed)
    top, shape = config.full_scale - 1, (rows, config.width)
    y, x = np.indices(shape)
    noise = rng.integers(0, top + 1, shape)
    return {
        "noise": noise,
        "black and white rows": (y + seed) % 2 * top,
        "rails": noise % 2 * top,
        "flat": noise[:, :1].repeat(config.width, axis=1),
        "comb": (x * (2 + seed % 11) + noise[:, :1]) % (top + 1),
        "clusters": clustered(config, rows, seed),
        "sudden": np.where(y % 4 == 3, noise, noise % 3 + seed % (top - 1)),
    }[kind].astype(np.uint16)
