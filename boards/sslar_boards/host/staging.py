"""Fits a user's images and settings to a board, and sets the board up for them."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sslar_boards.host.board import Board
from sslar_boards.host.engine import BoardEngine
from sslar_boards.host.frames import Frame
from sslar_boards.scenes import built_in_pattern
from sslar_boards.settings import fitted
from sslar_sim.errors import InputError
from sslar_sim.progress import SILENT, Progress
from sslar_sim.run._loading import load_darks, load_pictures, warn_of_lone_defects
from sslar_sim.run._planning import plans_of
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import sensor_for
from sslar_sim.settings.settings import Settings


def plans_for(
    board: Board,
    images: Sequence[str | os.PathLike[str]],
    settings: Settings,
    progress: Progress = SILENT,
) -> tuple[Plan, Plan]:
    """Like :func:`sslar_sim.run.plan.plans_of`. With no images, the scene is the built-in one.

    The PC applies the sensor's physics, analog gain and offset: the board holds the result.
    """
    settings = fitted(settings, board.config, board.rows)
    config = board.config
    hidden = sensor_for(settings).ob_columns
    if hidden >= config.width:
        raise InputError(f"The board has {config.width} columns. Give fewer --ob-columns.")
    width = config.width - hidden

    def check_size(path: str | os.PathLike[str], frames: np.ndarray) -> None:
        rows, columns = frames.shape[1:]
        if columns != width or rows > board.rows:
            beside = f" beside its {hidden} optical-black columns" if hidden else ""
            raise InputError(
                f"{path} is {columns}x{rows}, but the board takes {width} columns{beside} and "
                f"at most {board.rows} rows. Give --size {width}x{board.rows}."
            )

    if images:
        levels, bayer = load_pictures(images, settings, progress)
        check_size(images[0], levels)
        settings = replace(settings, bayer=bayer)
    elif settings.size not in (None, (width, board.rows)):
        raise InputError("--size resamples an image. Give one, or leave the option out.")
    else:
        levels = built_in_pattern(config, board.rows)[None, :, hidden:]
    darks, settings = load_darks(settings, progress)
    if darks is not None:
        check_size(settings.dark[0], darks)
        if settings.calibration == "auto" and darks[..., 0].size > board.rows:
            settings = replace(settings, calibration="external")

    plan, ideal = plans_of(levels, darks, settings)
    warn_of_lone_defects(settings, width, progress)
    if plan.setup.config != config:
        raise InputError(
            "These settings need another build of the core than the board's. Leave out the "
            "options under Build, or use `sslar run`."
        )
    if plan.darks and len(plan.darks[0]) > board.rows:
        remedy = "--calibration external" if settings.dark else "fewer --dark-rows"
        raise InputError(
            f"The board calibrates on at most {board.rows} rows at once, not "
            f"{len(plan.darks[0])}. Give {remedy}."
        )
    return plan, ideal


def prepare(board: Board, plan: Plan) -> list[Frame]:
    """Calibrates the board, and sets it up with the first scene. Returns the calibration frames."""
    engine = BoardEngine(board)
    plan.prepare(engine)
    board.upload(plan.scenes[0])
    return engine.frames
