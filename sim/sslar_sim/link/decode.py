"""Decodes a lane capture into frames and a report: the job behind ``sslar decode``."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sslar_hdl import _lvds_format
from sslar_hdl.config import MAX_WIDTH
from sslar_hdl.link_profile import DEFAULT_PROFILE, MAX_SKEW_BITS, LinkProfile
from sslar_hdl.registers.embedded import describe
from sslar_sim.errors import InputError
from sslar_sim.files.lanes import LVDS_CAPTURE, read_lanes
from sslar_sim.files.output import FRAME_FILES, check_folder, check_inputs, staged, write_frames
from sslar_sim.link.corners import receive_sensor
from sslar_sim.model._lvds import receiver as lvds
from sslar_sim.model._lvds.alignment import markers
from sslar_sim.model.link.receiver import Frame, Reception, pixel_budget
from sslar_sim.report.page import in_notebook, render
from sslar_sim.settings.run import RunSettings

REPORT_FORMAT = 1

# The capture often lies in the output folder, so only what this job writes is replaced.
_RESULTS = rf"{FRAME_FILES}|edges\.npy|report\.json"
#: A notebook shows the pictures of this many frames.
_SHOWN = 6


class Decoded(Reception):
    """A reception that shows its frames and its errors in a notebook."""

    def _repr_html_(self) -> str:
        from sslar_sim.report.pictures import frame_picture  # Matplotlib is slow to import.

        pictures = [frame_picture(each.pixels, each.pixel_bits) for each in self.frames[:_SHOWN]]
        page = render(__package__, "decode.html", shown=pictures, **report_of(self))
        return in_notebook(page, height=480)


def decode(
    lanes: str | os.PathLike[str],
    out: str | os.PathLike[str] = "out",
    *,
    width: int | None = None,
    profile: LinkProfile = DEFAULT_PROFILE,
    out_format: str | Sequence[str] = (),
) -> Decoded:
    """Writes ``frames.npy``, a PNG of each frame and ``report.json`` into ``out``.

    ``out_format`` adds a TIFF or a PGM of each frame, and edge lines go into ``edges.npy``.
    ``width`` serves SLVS-EC frames whose embedded line is lost. Damage in the capture is reported
    in the result; :class:`InputError` means that there was nothing to write.
    """
    lanes, out = Path(lanes), Path(out)
    if width is not None and not 1 <= width <= MAX_WIDTH:
        raise InputError(f"--width must be 1 to {MAX_WIDTH}, not {width}.")
    formats = RunSettings(out_format=out_format).out_format  # type: ignore[arg-type]
    check_folder(out)
    capture = read_lanes(lanes)
    check_inputs([lanes], out, _RESULTS)

    if capture.dtype == LVDS_CAPTURE:
        capture = capture.view(np.uint8)
        reception = lvds.receive(capture)
    else:
        reception = receive_sensor(capture, width=width, profile=profile)
    if not reception.frames:
        why = _why_no_line(reception, capture) if reception.port_errors else _why_empty(reception)
        raise InputError(f"{lanes} holds no frame: {why}")
    stack = _stacked(reception.frames, pixel_budget(capture), lanes)
    with staged(out, _RESULTS) as folder:
        write_frames(folder, stack, [frame.pixel_bits for frame in reception.frames], formats)
        edges = [frame.edges for frame in reception.frames]
        if any(each is not None for each in edges):
            np.save(folder / "edges.npy", _laid_on(np.zeros(stack.shape, np.uint8), edges))
        (folder / "report.json").write_text(json.dumps(report_of(reception), indent=2) + "\n")
    return Decoded(reception.frames, reception.errors, reception.port_errors)


def report_of(reception: Reception) -> dict[str, Any]:
    """The contents of ``report.json``."""
    return {
        "format": REPORT_FORMAT,
        "intact": not reception.errors.uncorrected,
        "errors": asdict(reception.errors),
        **({"port_errors": list(reception.port_errors)} if reception.port_errors else {}),
        "frames": [
            {
                "count": frame.count,
                "width": frame.pixels.shape[1],
                "height": frame.pixels.shape[0],
                "width_from": frame.width_from,
                "bits": frame.pixel_bits,
                "protection": frame.protection.name.lower(),
                "whole": frame.whole,
                "bad_lines": np.flatnonzero(~frame.good).tolist(),
                "missing_lines": np.flatnonzero(~frame.arrived).tolist(),
                "embedded": None if frame.embedded is None else describe(frame.embedded),
            }
            for frame in reception.frames
        ],
    }


def _why_empty(reception: Reception) -> str:
    errors = reception.errors
    if errors.dropped_frames:
        return "its lines are cut short or damaged. Capture for longer, or give --width."
    if errors.lost_headers or errors.lost_starts:
        return (
            "no header can be read. Check that the lanes are all there, in order, and at most "
            f"{MAX_SKEW_BITS} bits apart."
        )
    return "it has no Start code. Check that each word has its first-sent bit lowest."


def _why_no_line(reception: Reception, capture: np.ndarray) -> str:
    """The same for LVDS channels."""
    errors = reception.errors
    if not len(markers(capture[0])):
        return (
            "its first channel has no marker. Check that it is the sync channel, that each byte "
            "has its first-sent bit lowest, and that the capture reaches a gap between frames."
        )
    if errors.length and not (errors.crc or errors.code):
        return "its headers are of a later version, or of pixels that are too long for the ports."
    if errors.lost_headers:
        ports = ", ".join(str(port) for port, count in enumerate(reception.port_errors) if count)
        return (
            f"no row's header can be trusted{f' (wrong CRCs on ports {ports})' * bool(ports)}. "
            "Check that the active ports are all there, in order, and at most "
            f"{_lvds_format.MAX_SKEW_BITS} bits from the sync channel."
        )
    return "no row begins in it, or its sizes are out of proportion. Capture for longer."


def _stacked(frames: list[Frame], budget: int, lanes: Path) -> np.ndarray:
    """The frames in one array, each at the top left of zeros."""
    height, width = np.max([frame.pixels.shape for frame in frames], axis=0).tolist()
    if len(frames) * height * width > budget:
        raise InputError(
            f"The {len(frames)} frames in {lanes} differ too much in size for one array of "
            f"{width}x{height} each. Split the capture, or use sslar_sim.model.link.receiver."
        )
    zeros = np.zeros((len(frames), height, width), np.uint16)
    return _laid_on(zeros, [frame.pixels for frame in frames])


def _laid_on(stack: np.ndarray, planes: Sequence[np.ndarray | None]) -> np.ndarray:
    for target, plane in zip(stack, planes, strict=True):
        if plane is not None:
            target[: plane.shape[0], : plane.shape[1]] = plane
    return stack
