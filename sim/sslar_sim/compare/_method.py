"""The comparison method of Elmezayen's thesis, chapter 5.

``ar`` at margin 0.5 has nothing to tune, so it is the yardstick. For each image, every other
technique is tuned until its output is like ``ar``'s, and only then are the speed-ups compared.
"""

from collections.abc import Sequence

from sslar_sim.compare._grid import PUBLISHED_AR
from sslar_sim.compare._outcome import Outcome

#: For each technique, its outcome for each image, or ``None`` where no setting will do.
Matches = dict[str, list[Outcome | None]]

#: Indices this close count as the same. With several settings to tune, the very nearest would be
#: a matter of chance.
CCM_TOLERANCE = 0.02


def matched(outcomes: Sequence[Outcome], by: str) -> Matches:
    """Tunes each technique to the yardstick. It is empty if that was not swept.

    By ``ccm``, as in the thesis: the setting whose output has the yardstick's index, and of
    several, the one nearest to its SSIM. By ``ssim``: the fastest with at least its SSIM.
    """
    yardstick = next((each for each in outcomes if each.point == PUBLISHED_AR), None)
    if yardstick is None:
        return {}
    fields: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        fields.setdefault(outcome.point.ramp, []).append(outcome)
    fields["ar"] = [yardstick]
    fields.pop("auto", None)  # It only ever takes the part of ar or asslar.
    choose = {"ccm": _same_ccm, "ssim": _as_similar}[by]
    images = range(len(yardstick.measurements))
    return {ramp: [choose(field, yardstick, at) for at in images] for ramp, field in fields.items()}


def _same_ccm(field: list[Outcome], yardstick: Outcome, image: int) -> Outcome | None:
    wanted = yardstick.measurements[image]

    def distance(outcome: Outcome) -> tuple[float, float, float]:
        found = outcome.measurements[image]
        similarity = abs((found.ssim or 0) - (wanted.ssim or 0))
        return similarity, abs(found.output_ccm - wanted.output_ccm), found.ramp_cycles

    return min((o for o in field if distance(o)[1] <= CCM_TOLERANCE), key=distance, default=None)


def _as_similar(field: list[Outcome], yardstick: Outcome, image: int) -> Outcome | None:
    least = yardstick.measurements[image].ssim
    if least is None:
        return None
    able = [outcome for outcome in field if (outcome.measurements[image].ssim or 0) >= least]
    return max(able, key=lambda outcome: outcome.speedups[image], default=None)
