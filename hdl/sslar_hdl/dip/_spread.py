"""Replaces defects where a beat is a whole group."""

from amaranth.hdl import Cat, Const, Mux, Value

from sslar_hdl.dip.pipeline import Pipeline
from sslar_hdl.registers.dip import DEFECT_GROUP

#: The stages that :func:`spread` adds.
STAGES = (DEFECT_GROUP - 1).bit_length() + 1


def spread(pipe: Pipeline, colour: Value) -> None:
    """Gives each pixel that is not ``good`` the value of the nearest that is, the left on a tie.

    Values spread by 1, 2, 4 and 8 lanes in turn. A pixel whose nearest good one is 5 away takes
    from the pixel 4 away, which already has that value. That costs about half of what a choice
    among all 16 would. Colour leaves out the step of 1. Each choice is made a stage ahead.
    """
    pipe.let(found=list(pipe["good"]), distance=[Const(0, 0)] * DEFECT_GROUP)
    for level in range(STAGES):
        pixels = _taken(pipe, 1 << level - 1) if level else pipe["pixels"]
        choices = _choices(pipe, 1 << level, ~colour if level == 0 else Const(1))
        pipe.stage(pixels=pixels, **(choices if level < STAGES - 1 else {}))


def _choices(pipe: Pipeline, step: int, allowed: Value) -> dict[str, list[Value]]:
    """Which lanes take from ``step`` lanes away, and how far their good pixels then are."""
    found, distance = pipe["found"], pipe["distance"]
    choices: dict[str, list[Value]] = {"left": [], "right": [], "found": [], "distance": []}
    for lane, own in enumerate(distance):
        (has_left, to_left), (has_right, to_right) = (
            (allowed & ~found[lane] & found[at], distance[at])
            if 0 <= at < DEFECT_GROUP
            else (Const(0), own)
            for at in (lane - step, lane + step)
        )
        left = has_left & ~(has_right & (to_right < to_left))
        right = has_right & ~left
        choices["left"].append(left)
        choices["right"].append(right)
        choices["found"].append(found[lane] | has_left | has_right)
        nearer = Mux(left, to_left, Mux(right, to_right, own))
        choices["distance"].append(Cat(nearer, has_left | has_right))
    return choices


def _taken(pipe: Pipeline, step: int) -> list[Value]:
    pixels, taken = pipe["pixels"], []
    for lane, pixel in enumerate(pixels):
        for side, at in (("left", lane - step), ("right", lane + step)):
            if 0 <= at < DEFECT_GROUP:
                pixel = Mux(pipe[side][lane], pixels[at], pixel)
        taken.append(pixel)
    return taken
