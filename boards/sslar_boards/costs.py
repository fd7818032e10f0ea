"""Each block's resources and clock rate, from Yosys and nextpnr."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from amaranth.lib import wiring

from sslar_boards.synthesis import LARGE_PART, PART, measure
from sslar_hdl._axi.dip import AxiDip
from sslar_hdl.blocks import blocks_of
from sslar_hdl.config import FEWEST_CLOCKS, CoreConfig, DipBlock, Ramp
from sslar_hdl.presets import PRESETS
from sslar_sim.bench import axi
from sslar_sim.bench.table import Figure, Row, Table
from sslar_sim.progress import Progress

#: 4 pixels a clock make 500 megapixels a second.
_DIP_MHZ = 125
#: 20 bits a lane in every clock make 2.376 Gbit/s.
_LINK_MHZ = 118.8
#: 8 bits a port in every clock make 691.2 Mbit/s.
_PORT_MHZ = 86.4
#: 16 pixels a clock make the vision sensor's 1,382 megapixels a second.
_WIDE_DIP_MHZ = 86.4
#: Its black columns.
_BLACK_COLUMNS = 16
#: What the DIP must keep with its AXI buses.
_AXI_MHZ = 150
#: The widest vision core that we have placed on the larger part.
_VISION_COLUMNS = 2048
#: Five times the clock of the thesis's board.
_CORE_MHZ = 100

#: A preset, its block, and the clock rate that the block must reach. The slowest come first.
_BLOCKS = [
    ("vision", "dip", _DIP_MHZ),
    ("thesis", "core", _CORE_MHZ),
    ("vision250", "lvds-transmitter", _PORT_MHZ),
    ("vision", "transmitter", _LINK_MHZ),
    *(("vision", str(block), _DIP_MHZ) for block in DipBlock),
]


#: What a core of 200 columns must reach with ``stream``. Every ramp is placed toward this.
_STREAM_MHZ = 140
_TOOL_SECONDS = 4 * 3600
_STATIC: dict[str, Any] = {"static": True}
_LARGE = _STATIC | {"part": LARGE_PART, "column_enables": True}
_HEADINGS = "LUTs", "Flip-flops", "Block RAMs", "Multipliers", "MHz"


def measure_blocks(progress: Progress) -> list[Table]:
    """Places and routes each block alone, with seed 1, two at a time."""
    jobs = [
        _Job((name, preset), blocks_of(PRESETS[preset].config)[name], mhz, least=mhz)
        for preset, name, mhz in _BLOCKS
    ]
    return [Table(f"On an {PART}", ("Block", "Preset", *_HEADINGS), _rows(jobs, progress))]


def measure_wide_dip(progress: Progress) -> list[Table]:
    """Likewise the whole DIP of ``vision250``, readout window included, on the larger part."""
    config = PRESETS["vision250"].config
    config = replace(config, width=config.width + _BLACK_COLUMNS)
    labels = str(config.width), str(config.pixels_per_clock)
    job = _Job(labels, blocks_of(config)["dip"], _WIDE_DIP_MHZ, _WIDE_DIP_MHZ, _LARGE)
    headings = "Columns", "Pixels a clock", *_HEADINGS
    return [Table(f"The DIP of vision250 on an {LARGE_PART}", headings, _rows([job], progress))]


def measure_cores(progress: Progress) -> list[Table]:
    """Likewise whole cores, each toward its preset's clock."""

    def job(name: str, options: Mapping[str, Any], **changes: Any) -> _Job:
        config, mhz = replace(PRESETS[name].config, **changes), PRESETS[name].clock_mhz
        routed = options.get("route", True)
        labels = name, str(config.width), options.get("part", PART), "yes" if routed else "no"
        return _Job(labels, blocks_of(config)["core"], mhz, mhz if routed else None, options)

    # The router stalls on the vision core.
    jobs = [job("vision", _LARGE | {"route": False}, width=_VISION_COLUMNS)]
    jobs += [job("sar", _STATIC), job("interlace", _STATIC)]
    headings = "Preset", "Columns", "Part", "Routed", *_HEADINGS
    return [Table("Whole cores", headings, _rows(jobs, progress))]


def measure_axi(progress: Progress) -> list[Table]:
    """Likewise the DIP of ``vision`` with its AXI buses, after the clocks that its lines lose."""
    config, pace = PRESETS["vision"].config, axi.measure(progress)
    lanes = config.pixels_per_clock
    job = _Job((str(lanes),), lambda: AxiDip(config), _AXI_MHZ, _AXI_MHZ, _STATIC)
    (row,) = _rows([job], progress)
    luts = row[1]
    assert isinstance(luts, Figure)
    headings = "Pixels a clock", *_HEADINGS, "LUTs for each pixel of a beat"
    return [
        *pace,
        Table(f"The AXI DIP on an {PART}", headings, [(*row, Figure(luts.value / lanes))]),
    ]


def measure_ramps(progress: Progress) -> list[Table]:
    """Likewise the converter of each ramp's smallest build, and a bare core with ``stream``."""
    headings = "Built for", "Block", "Clocks a tick", *_HEADINGS
    return [Table(f"200 columns on an {PART}", headings, _rows(_ramp_jobs(), progress))]


class _Job(NamedTuple):
    """A row's labels, its block, the clock rate to place toward, and the least that will do.

    ``options`` are those of :func:`~sslar_boards.synthesis.measure`.
    """

    labels: tuple[str, ...]
    block: Callable[[], wiring.Component]
    mhz: float
    least: float | None = None
    options: Mapping[str, Any] = MappingProxyType({})


def _ramp_jobs() -> list[_Job]:
    def job(ramp: Ramp, block: str, least: float | None = None) -> _Job:
        config = replace(
            CoreConfig() if block == "core" else PRESETS["thesis"].config,
            clocks_per_tick=FEWEST_CLOCKS[ramp],
            ramps=frozenset({ramp}),
        )
        labels = ramp.name.lower(), block, str(config.clocks_per_tick)
        return _Job(labels, blocks_of(config)[block], _STREAM_MHZ, least)

    return [
        job(Ramp.STREAM, "core", least=_STREAM_MHZ),
        *(job(ramp, "converter") for ramp in Ramp),
        job(Ramp.AUTO, "ccm"),
    ]


def _rows(jobs: list[_Job], progress: Progress) -> list[Row]:
    progress.stage("Placing and routing (each tool compiles itself at its first use)", len(jobs))

    def row_of(job: _Job) -> Row:
        cost = measure(job.block(), target_mhz=job.mhz, timeout=_TOOL_SECONDS, **job.options)
        progress.advance(1)
        counts = cost.luts, cost.flip_flops, cost.block_rams, cost.multipliers
        return (*job.labels, *map(Figure, counts), Figure(cost.mhz or 0, "{:.1f}", least=job.least))

    pool = ThreadPoolExecutor(2)
    try:
        return list(pool.map(row_of, jobs))
    finally:
        pool.shutdown(cancel_futures=True)
