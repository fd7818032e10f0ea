"""One row of a photograph through the converter's RTL and the emulator, recorded in every clock."""

from dataclasses import dataclass

import numpy as np
from amaranth.hdl import Cat, Module, Value
from amaranth.sim import Simulator

from sslar_hdl.adc.controller import State
from sslar_hdl.adc.converter import Converter
from sslar_hdl.config import FEWEST_CLOCKS, SETUP_TICKS, Ramp
from sslar_hdl.frontend._lag import RampLag
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_hdl.registers._settling import BOOST_FRACTION
from sslar_sim.files.images import read_frames
from sslar_sim.files.reference import reference_path
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.settings import Settings

_MIDDLE = 75
#: ``stream`` plans a row from the one two above it.
_ROWS_BEFORE = {"stream": 2, "sslar": 0}
_SAMPLE_TICKS = 4


@dataclass(frozen=True)
class Row:
    """Each array but ``levels`` and ``codes`` has an entry a clock, from the end of sampling.

    ``dac`` is the ramp with its boost. ``fired`` has the emulator's bit for each column. Where
    ``strobe`` is set, the columns that have not fired take ``count``.
    """

    levels: np.ndarray
    codes: np.ndarray
    dac: np.ndarray
    fired: np.ndarray
    strobe: np.ndarray
    count: np.ndarray

    def latched(self, fired):
        """The codes that columns would end with, had their comparators answered like this."""
        takes = ~fired & self.strobe[:, None]
        return self.count[len(takes) - 1 - np.argmax(takes[::-1], axis=0)]


def scene():
    """The top half of ``camera`` at 200×150. Its last row is the one that is judged."""
    levels = read_frames(reference_path("camera"), 10, Settings(size=(200, 150))).levels
    return levels[0, : _MIDDLE + 1]


def converted(ramp, **front_end):
    """That row under these settings, once its codes are found equal to the golden model's."""
    rows = scene()[-1 - _ROWS_BEFORE[ramp] :]
    build = {"clocks_per_tick": FEWEST_CLOCKS[Ramp[ramp.upper()]], "dip": "none", "lanes": 0}
    setup = setup_of(Settings(ramp=ramp, **build, **front_end), rows.shape[::-1])
    row = _simulate(setup, rows)
    (frame,) = Plan(setup, [rows]).predict()[1]
    np.testing.assert_array_equal(row.codes, frame.codes[-1])
    return row


def _simulate(setup, rows):
    """The count and its strobe are no ports of the core, so the converter runs without the rest."""
    config, m = setup.config, Module()
    m.submodules.converter = converter = Converter(config)
    m.submodules.lag = lag = RampLag(config)
    m.submodules.emulator = emulator = FrontEndEmulator(config)
    m.d.comb += [
        lag.pole.eq(setup.front_end.pole),
        lag.ramp.eq(converter.ramp),
        lag.boost.eq(converter.boost),
        emulator.analog.sample.eq(lag.sample),
        emulator.analog.ramp.eq(lag.seen),
        converter.fired.eq(emulator.analog.fired),
    ]
    watched = lag.ramp, lag.boost, converter.fired, converter.bank.strobe, converter.bank.count
    clocks, planes = [], []

    async def tick(context, *pulses):
        for clock in range(config.clocks_per_tick):
            context.set(Cat(converter.tick, *pulses), -(clock == config.clocks_per_tick - 1))
            clocks.append((await context.tick().sample(*watched))[2:])
        context.set(Cat(converter.tick, *pulses), 0)

    async def sequencer(context):
        for name, _ in converter.settings.shape():
            context.set(Value.cast(converter.settings[name]), setup.values[name])
        for _ in range(SETUP_TICKS):
            await tick(context)
        for levels in rows:
            for bit, plane in enumerate(emulator.levels):
                context.set(plane, sum((int(v) >> bit & 1) << x for x, v in enumerate(levels)))
            await tick(context, converter.sample)
            context.set(lag.sample, 1)
            if config.has_band:
                context.set(converter.frame.in_rows, 1)
            for _ in range(_SAMPLE_TICKS - 1):
                await tick(context)
            await tick(context, converter.convert)
            context.set(lag.sample, 0)
            clocks.clear()
            while context.get(converter.state) != State.IDLE:
                await tick(context)
            await tick(context)
        planes.extend(context.get(plane) for plane in converter.codes)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(sequencer)
    simulator.run()

    def bits(words):
        return np.array([[word >> x & 1 for x in range(config.width)] for word in words])

    ramp, boost, fired, strobe, count = zip(*clocks[:-1], strict=True)  # Then it goes back to 0.
    return Row(
        levels=rows[-1].astype(int),
        codes=(1 << np.arange(config.bits)) @ bits(planes),
        dac=np.array(ramp) + np.array(boost) / (1 << BOOST_FRACTION),
        fired=bits(fired).astype(bool),
        strobe=np.array(strobe, bool),
        count=np.array(count),
    )
