"""What a comparison found."""

import shlex
from dataclasses import dataclass, field
from os import fsencode
from typing import TYPE_CHECKING

from sslar_hdl.config import CHIP_RAMPS, Ramp
from sslar_sim.compare._advice import Goal, Recommendation, stated_goal
from sslar_sim.compare._bench import Bench
from sslar_sim.compare._grid import PLAIN, PUBLISHED, Point
from sslar_sim.compare._limits import Limit
from sslar_sim.compare._method import Matches, matched
from sslar_sim.compare._outcome import Outcome, frontier
from sslar_sim.compare._scenes import Scene
from sslar_sim.compare.settings import SENSOR_SETTINGS, Sweep, _changed
from sslar_sim.report.page import in_notebook
from sslar_sim.settings.options import flag_of
from sslar_sim.settings.settings import Settings

if TYPE_CHECKING:
    from sslar_sim.compare._energy import EnergyModel


@dataclass(frozen=True)
class Confirmation:
    """The RTL against the model, over some frames. ``first`` describes the first mismatch."""

    frames: int = 0
    compared: int = 0
    mismatches: int = 0
    first: str | None = None

    def __add__(self, later: "Confirmation") -> "Confirmation":
        return Confirmation(
            self.frames + later.frames,
            self.compared + later.compared,
            self.mismatches + later.mismatches,
            self.first or later.first,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A finished comparison.

    Attributes
    ----------
    outcomes: one for each setting that was swept, on ``sweep.engine``.
    confirmations: for each point that ran on the RTL.
    resumed: how many measurements came from the store.
    unreadable: for each file that was left out, the reason.
    readout_limits: for each goal at which the readout limits the rate, how, and what lifts it.
    energy: where the outcomes' energies came from, if they were asked for.
    """

    settings: Settings
    sweep: Sweep
    scenes: list[Scene]
    outcomes: list[Outcome]
    recommendations: list[Recommendation]
    confirmations: dict[Point, Confirmation]
    resumed: int = 0
    unreadable: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    readout_limits: dict[Goal, Limit] = field(default_factory=dict)
    energy: "EnergyModel | None" = None

    def _repr_html_(self) -> str:
        from sslar_sim.compare._page import page_of  # Matplotlib is slow to import.

        return in_notebook(page_of(self))

    @property
    def plain(self) -> Outcome:
        """``ssr`` at step 1."""
        return next(outcome for outcome in self.outcomes if outcome.point == PLAIN)

    @property
    def confirmation(self) -> Confirmation:
        """All that ran on the RTL."""
        return sum(self.confirmations.values(), Confirmation())

    @property
    def met(self) -> bool:
        """Whether some setting meets the goal that the user stated, if any."""
        return not stated_goal(self.sweep) or any(each.met for each in self.recommendations)

    def frontier(
        self, quality: str = "psnr_db", *, published: bool = False, clocks: bool = False
    ) -> list[Outcome]:
        """The settings that none beats at their ``psnr_db`` or ``ssim``, in ticks or ``clocks``."""
        among = [each for each in self.outcomes if each.point.ramp in PUBLISHED or not published]
        speed = "clock_speedup" if clocks else "speedup"
        return frontier(among, lambda outcome: getattr(outcome, quality), speed)

    def matched(self, by: str = "ccm") -> Matches:
        """For each technique and image, the setting that is like ``ar`` in ``ccm`` or ``ssim``."""
        return matched(self.outcomes, by)

    def command(self, recommendation: Recommendation) -> str:
        """The ``sslar run`` line for a POSIX shell, on the image with the least to spare."""
        path = self.scenes[recommendation.worst].path
        words = ["sslar run", "IMAGE" if path is None else _quoted(path)]
        point = recommendation.outcome.point
        common = Bench(_changed(self.settings, (*SENSOR_SETTINGS, "shutter")), self.sweep.engine)
        for name, value in common.keywords(point).items():
            if type(value) is bool:
                words.append(flag_of(name if value else f"no_{name}"))
            else:
                text = "x".join(map(str, value)) if type(value) is tuple else value
                words += [flag_of(name), _quoted(text) if name == "array" else text]
        # These would get the chip's smaller core, whose embedded line is shorter.
        if self.settings.techniques and Ramp[point.ramp.upper()] in CHIP_RAMPS:
            words.append("--techniques all")
        return " ".join(map(str, [*words, point.options]))


def _quoted(path: str) -> str:
    path = f"./{path}" if path.startswith("-") else path
    if path.isprintable():
        return shlex.quote(path)
    # Control characters must not reach a terminal, and stray bytes have no other spelling.
    spelt = (chr(b) if chr(b).isalnum() and b < 128 else f"\\{b:03o}" for b in fsencode(path))
    return f"$'{''.join(spelt)}'"
