"""The front end on the test bed: the lag, the comparators and the charge detector."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring

from sslar_hdl._flaws import WORD_BITS, flaw_names
from sslar_hdl.config import CoreConfig, Detector
from sslar_hdl.frontend._charge import ChargeDetector
from sslar_hdl.frontend._lag import RampLag
from sslar_hdl.frontend.emulator import FrontEndEmulator
from sslar_sim.engines._links.interface import numbered
from sslar_sim.model._front_end import FrontEnd

#: While ``flaw_load`` is high, ``flaw`` is shifted in: one of :func:`flaw_words` in each clock.
FLAW_PINS = {"flaw_load": 1, "flaw": WORD_BITS}


def flaw_words(config: CoreConfig, front_end: FrontEnd) -> list[int]:
    """Those of every half, in the order in which they are shifted in."""
    halves = map(front_end.of_half, range(config.halves))
    return [word for half in halves for word in half.words(config.bits)]


def add_front_ends(
    m: Module, config: CoreConfig, pins: data.View, boundaries: list[Any], *, flawed: bool
) -> list[FrontEndEmulator]:
    """Puts a front end behind each boundary. The emulators still need their levels."""
    emulators = [FrontEndEmulator(config) for _ in boundaries]
    for half, (analog, emulator) in enumerate(zip(boundaries, emulators, strict=True)):
        m.submodules[numbered("front_end", half)] = emulator
        wiring.connect(m, analog, emulator.analog)
    if config.sar or not flawed:
        return emulators

    names = flaw_names(config.bits)
    words = [Signal(WORD_BITS, name=f"{name}{n}") for n in range(config.halves) for name in names]
    with m.If(pins.flaw_load):
        m.d.sync += [a.eq(b) for a, b in zip(words, [*words[1:], pins.flaw], strict=True)]

    for half, (analog, emulator) in enumerate(zip(boundaries, emulators, strict=True)):
        flaws = dict(zip(names, words[half * len(names) :], strict=False))
        m.submodules[numbered("lag", half)] = lag = RampLag(config)
        m.d.comb += [
            lag.pole.eq(flaws["pole"]),
            lag.seed.eq(flaws["seed"]),
            lag.noise.eq(flaws["ramp_noise"]),
            *(weight.eq(flaws[f"weight_{bit}"]) for bit, weight in enumerate(lag.weights)),
            lag.forget.eq(pins.flaw_load),
            lag.sample.eq(analog.sample),
            lag.ramp.eq(analog.ramp),
            lag.boost.eq(getattr(analog, "boost", 0)),
            emulator.analog.ramp.eq(lag.seen),
        ]
        if config.detector is Detector.CHARGE:
            m.submodules[numbered("detector", half)] = detector = ChargeDetector(config)
            m.d.comb += [
                detector.offset.eq(flaws["detector_offset"]),
                detector.noise.eq(flaws["detector_noise"]),
                detector.key.eq(lag.key),
                detector.fired.eq(analog.fired),
                detector.precharge.eq(analog.precharge),
                detector.threshold.eq(analog.threshold),
                analog.crowded.eq(detector.crowded),
            ]
    return emulators
