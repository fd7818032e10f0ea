"""Every ramp technique, declared once: its name, options, clocks, registers, grid and label.

The register map, the settings, ``sslar compare``, the reports, the viewer and the tests all come
from here. docs/adding-a-ramp.md adds one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from sslar_hdl._kinds import Choice, Multiple, Whole, option
from sslar_hdl._technique import RampRegister, Technique, ladder, thresholds

#: Look-ahead needs one clock for the counter and one for the ramp, before the decision.
LOOK_AHEAD_CLOCKS = 2
#: The thesis's chip has a 7-bit step.
MAX_LOOK_AHEAD_STEP = 128
#: stream has moved on by this many windows when it learns what came of one.
STREAM_LATE_TICKS = 2
#: A plan of stream takes a tick of conversion for each bin, and this many more.
STREAM_PLAN_TICKS = 16
#: Margins are in eighths.
MARGIN_ONE = 8
MAX_MARGIN = 8 * MARGIN_ONE
MARGIN = Multiple(1 / MARGIN_ONE, MAX_MARGIN / MARGIN_ONE)


class Ramp(IntEnum):
    """The ramp techniques."""

    SSR = 0
    SSLAR = 1
    AR = 2
    ASSLAR = 3
    AUTO = 4
    BOUNDED = 5
    ADAPTIVE = 6
    STREAM = 7


RAMP_NAMES = tuple(ramp.name.lower() for ramp in Ramp)


class ArCode(IntEnum):
    """What ``ar`` gives the columns in a window."""

    LO = 0
    MID = 1


@dataclass(frozen=True, kw_only=True)
class RampOptions:
    """Each field is an option of the command line, a TOML key and an argument of ``Settings``."""

    ramp: str | None = option(Choice(RAMP_NAMES), "The technique. The default is the preset's.")
    step: int | None = option(
        Whole(1),
        "Codes in a window. The default is 1 for ssr, and 16 for sslar (at most 128). For stream "
        "it is the width at an even density, and by default one more than --max-error.",
    )
    threshold: int = option(Whole(0), "Jump when at most this many columns lie in the window.", 4)
    jump_cycles: int = option(Choice((1, 2)), "Ticks in an approved jump.", 2)
    margin: float | None = option(
        MARGIN,
        "A window is this times the square root of its first code wide, in steps of 0.125 up to "
        "8. The default is 0.5 for ar, and 2 for asslar.",
    )
    fallback_margin: float = option(MARGIN, "The same for the sub-windows of asslar.", 2.0)
    ar_code: str = option(
        Choice(("lo", "mid")), "What ar gives a column: its window's first code, or middle.", "lo"
    )
    max_error: int = option(
        Whole(0), "No code of bounded or stream is off by more. 0 is lossless.", 2
    )
    budget: int = option(Whole(1), "No row of adaptive takes more ramp cycles.", 100)


def _margin(name: str, address: int, doc: str, reset: int, band: int, source: str) -> RampRegister:
    def eighths(options: RampOptions, full_scale: int) -> int | None:
        margin = getattr(options, source)
        return None if margin is None else round(margin * MARGIN_ONE)

    doc += f", in eighths. Above {MAX_MARGIN} acts as {MAX_MARGIN}."
    return RampRegister(name, address, MAX_MARGIN.bit_length(), doc, reset, eighths, band)


def _asslar_grid(full_scale: int, columns: int) -> list[dict[str, float]]:
    scan = thresholds(columns)
    # The thesis's choice of margins, over which its case study scans the threshold.
    points: list[tuple[float, ...]] = [(2, 2, most, cycles) for most in scan for cycles in (2, 1)]
    for margin in (0.5, 1, 2, 4):
        for finer in (0.125, 0.5, 1, 2):
            points += [(margin, finer, most, 1) for most in (0, *scan[1::2])]
    return [dict(zip(TECHNIQUES[Ramp.ASSLAR].options, each, strict=True)) for each in points]


_MAX_ERROR = RampRegister(
    "max_error",
    0x3A,
    14,
    "No code of BOUNDED or STREAM is off by more. Above half of full scale acts as half.",
    reset=2,
    value=lambda options, full_scale: min(options.max_error, full_scale // 2),
    band=0x48,
)
_BUDGETS = (4, 8, 16, 24, 32, 48, 64, 80, 100, 128, 160, 200, 256, 384, 512, 1024, 2048)

#: The colours are Okabe and Ito's, with a shape each, so that neither sight nor print confuses two.
TECHNIQUES = {
    Ramp.SSR: Technique(
        clocks=1,
        label="ssr, step {step}",
        options=("step",),
        grid=lambda full_scale, columns: (
            {"step": step} for step in (*range(1, 9), *ladder(8, max(full_scale // 16, 8), 4))
        ),
        look=("#6b7280", "s"),
        published=True,
    ),
    Ramp.SSLAR: Technique(
        clocks=LOOK_AHEAD_CLOCKS,
        label="sslar, step {step}, threshold {threshold}",
        options=("step", "threshold", "jump_cycles"),
        default_step=lambda options: 16,
        grid=lambda full_scale, columns: (
            {"step": step, "threshold": most, "jump_cycles": cycles}
            for step in ladder(4, min(full_scale // 2, MAX_LOOK_AHEAD_STEP), 1)
            for most in thresholds(columns)
            for cycles in (2, 1)
        ),
        look=("#56b4e9", "^"),
        published=True,
    ),
    Ramp.AR: Technique(
        clocks=2,  # A square root takes two.
        label="ar, margin {ar_margin:g}",
        options=("margin", "ar_code"),
        registers=(
            _margin("ar_margin", 0x34, "AR's window is this times √lo wide", 4, 0x45, "margin"),
            RampRegister(
                "ar_code",
                0x37,
                1,
                "AR's code: lo, or the mid-code.",
                value=lambda options, full_scale: ArCode[options.ar_code.upper()],
                choices=ArCode,
            ),
        ),
        grid=lambda full_scale, columns: (
            {"margin": margin, "ar_code": code}
            for margin in (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 2, 3)
            for code in ("lo", "mid")
        ),
        look=("#e69f00", "D"),
        published=True,
    ),
    Ramp.ASSLAR: Technique(
        clocks=2,
        label="asslar, margins {asslar_margin:g} and {fallback_margin:g}, threshold {threshold}",
        options=("margin", "fallback_margin", "threshold", "jump_cycles"),
        registers=(
            _margin(
                "asslar_margin", 0x35, "ASSLAR's window is this times √lo wide", 16, 0x46, "margin"
            ),
            _margin(
                "fallback_margin",
                0x36,
                "Its sub-window is this times √offset",
                16,
                0x47,
                "fallback_margin",
            ),
        ),
        grid=_asslar_grid,
        look=("#009e73", "v"),
        published=True,
    ),
    Ramp.AUTO: Technique(
        clocks=2,
        label="auto, ar at margin {ar_margin:g} or asslar at {asslar_margin:g}",
        options=("margin", "ar_code", "fallback_margin", "threshold", "jump_cycles"),
        grid=lambda full_scale, columns: ({"jump_cycles": cycles} for cycles in (2, 1)),
        look=("#cc79a7", "P"),
        published=True,
    ),
    Ramp.BOUNDED: Technique(
        # It moves the counter, moves the ramp and counts, looks up its prediction, and sizes the
        # next window.
        clocks=4,
        label="bounded, errors up to {max_error}",
        options=("max_error",),
        registers=(_MAX_ERROR,),
        grid=lambda full_scale, columns: (
            {"max_error": error} for error in (0, *ladder(1, max(full_scale // 64, 2), 2))
        ),
        look=("#d55e00", "o"),
    ),
    Ramp.ADAPTIVE: Technique(
        clocks=4,
        label="adaptive, budget {budget}",
        options=("budget",),
        registers=(
            RampRegister(
                "budget",
                0x3B,
                15,
                "No row of ADAPTIVE takes more ramp cycles, guard cycles apart. 0 acts as 1, and "
                "more than full scale as full scale.",
                reset=100,
                value=lambda options, full_scale: min(options.budget, full_scale),
                band=0x49,
            ),
        ),
        grid=lambda full_scale, columns: (
            {"budget": each}
            for each in _BUDGETS
            if min(full_scale / 64, 64) <= each <= full_scale / 2
        ),
        look=("#0050a0", "o"),
    ),
    Ramp.STREAM: Technique(
        clocks=1,
        label="stream, errors up to {max_error}, step {step}",
        options=("max_error", "step"),
        registers=(_MAX_ERROR,),
        default_step=lambda options: options.max_error + 1,
        grid=lambda full_scale, columns: (
            {"max_error": error, "step": step}
            for error in (0, *ladder(1, max(full_scale // 64, 2), 2))
            for step in sorted({error // 2 + 1, error + 1, 3 * error // 2 + 1})
        ),
        look=("#000000", "*"),
    ),
}


def registers_of(ramps: Iterable[Ramp]) -> list[RampRegister]:
    """The registers that these techniques bring, by address."""
    registers = {register for ramp in ramps for register in TECHNIQUES[ramp].registers}
    return sorted(registers, key=lambda register: register.address)
