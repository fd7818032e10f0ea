"""The settings of calibration, and of how a run is simulated and recorded."""

from dataclasses import dataclass
from pathlib import Path

from sslar_hdl.config import MAX_HEIGHT
from sslar_sim.settings.input import _Name
from sslar_sim.settings.options import Choice, File, Files, Flag, Options, Several, Whole, option

#: The ``capture`` register counts no further.
MAX_FRAMES = 65_535

#: The formats that hold a frame's exact codes. Each is also its files' suffix.
OUT_FORMATS = ("tiff", "pgm")


@dataclass(frozen=True, kw_only=True)
class CalibrationSettings(Options):
    """Where the column offsets come from."""

    dark: tuple[Path, ...] = option(
        Files(),
        "Calibrate and correct VFPN from these dark frames: a file, a folder or a wildcard in "
        "quotes. It may be repeated.",
        (),
    )
    dark_array: str | None = option(_Name(), "What --array is to the images, for --dark's files.")
    calibration: str = option(
        Choice(("auto", "internal", "external", "off")),
        "Who averages the dark rows: the core or the host. auto is internal with --dark or a noisy "
        f"sensor, external above {MAX_HEIGHT} rows, and otherwise off.",
        "auto",
    )
    dark_rows: int = option(
        Whole(1, MAX_HEIGHT), "Dark rows that a simulated sensor reads without --dark.", 256
    )


@dataclass(frozen=True, kw_only=True)
class RunSettings(Options):
    """The simulation and its outputs."""

    engine: str = option(
        Choice(("auto", "verilator", "amaranth", "model")),
        "auto is Verilator, or Amaranth's simulator where there is no C++ compiler.",
        "auto",
    )
    control: str = option(
        Choice(("spi", "uart")),
        "How the host sets the sensor up: over SPI, or by text commands to the processor, which "
        "uart adds to the build.",
        "spi",
    )
    frames: int | None = option(
        Whole(1, MAX_FRAMES), "Take this many frames, going round the images. The default is once."
    )
    zigzag: bool = option(
        Flag(),
        "A dual-row sensor's pixels lie in a zigzag over a picture of twice their rows. Also write "
        "that picture as interpolated.npy.",
        False,
    )
    dump_lanes: bool = option(Flag(), "Also write the link's symbols or bits, as lanes.npy.", False)
    waves: bool = option(Flag(), "Also write a waveform, as waves.vcd.", False)
    waves_from: tuple[int, int] | None = option(
        Several(Whole(0), (2,), "FRAME,ROW"), "Start the waveform at this row. Implies --waves."
    )
    out: Path = option(File("DIR"), "The folder for the results.", Path("out"))
    out_format: tuple[str, ...] = option(
        Several(Choice(OUT_FORMATS), metavar="tiff|pgm"),
        "Also write each frame's exact codes as 16-bit TIFF, as PGM, or as both (tiff,pgm).",
        (),
    )
