"""Writes the bench and its three files of data."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import Any, NamedTuple

import jinja2
import numpy as np
from amaranth.lib import data, wiring

from sslar_hdl import _flaws
from sslar_hdl._axi.core import PREFIXES, AxiCore
from sslar_hdl._axi.lite import RESPONSE_CLOCKS
from sslar_hdl._links import hardware_of
from sslar_hdl.config import SAR_COLUMNS, CoreConfig
from sslar_hdl.control import spi
from sslar_hdl.control.counters import row_counts_layout
from sslar_hdl.core import Core
from sslar_hdl.frontend.boundary import ramp_members, reading_lines
from sslar_hdl.interlace.pulses import GATE_LINES
from sslar_hdl.link_profile import DEFAULT_PROFILE
from sslar_hdl.registers import register_map
from sslar_hdl.registers._links import link_of
from sslar_hdl.registers._settling import BOOST_FRACTION
from sslar_hdl.registers.declaration import WORD_BITS, RegisterValues
from sslar_hdl.registers.exposure import KNEES, Trigger
from sslar_hdl.verilog import ports_of
from sslar_sim.engines._links import host_of
from sslar_sim.export._vectors import expected, stimulus
from sslar_sim.model.controls import Line, drives_pixels
from sslar_sim.run.plan import Plan
from sslar_sim.run.setup import Setup

VECTOR_FILES = r"sslar_(bench\.v|(writes|levels|expected)\.hex)"

#: The last word of each file: the letters SSV and the format's version. A simulator with two
#: states reads a missing word as 0, so the bench looks for this one.
_END_MARK = 0x53535601
#: A transfer of one word, which is the slowest way to move it.
_WORD_CLOCKS = (4 * WORD_BITS + 2) * spi.HALF_PERIOD_CLOCKS
#: From a word's last rising edge of ``sck`` to its write.
_SPI_WRITE_CLOCKS = 3


class _Step(NamedTuple):
    """The host writes some words, then waits some clocks, and then takes some frames."""

    comment: str
    words: int
    clocks: int = 0
    frames: int = 0
    trigger: Trigger = Trigger.FREE


def vector_files(setup: Setup, core: Core, *, seed: int, initial_values: bool) -> dict[str, str]:
    """The text of each file, for that core under that setup."""
    config, plan = setup.config, stimulus.plan_for(setup, seed)
    darks, frames = plan.predict()
    records = [*darks, *frames]
    streams = expected.streams_of(plan, records)
    words = streams | expected.link_words(plan)
    links = [name for name in words if name.startswith("link_")]
    levels, host = stimulus.sampled_rows(plan), stimulus.Host(config)
    steps, status = list(_steps(plan, host)), expected.status_registers(config, records[-1])

    transfers = len(host.writes) + len(status) + len(records) + 1
    hosting = sum(step.clocks for step in steps) + transfers * _WORD_CLOCKS
    starts = list(accumulate(map(len, words.values()), initial=0))
    shortened = plan.setup.values.registers.items() - setup.values.registers.items()
    bench = template("bench.v.jinja").render(
        **_describe(config, core),
        flaws=_flaws_of(setup),
        initial_values=initial_values,
        shortened=sorted(shortened),
        steps=steps,
        status=status,
        clocks=sum(record.clocks for record in records) + hosting * config.clock_ratio,
        active_lanes=plan.setup.values.registers.get("active_lanes"),
        streams=[*streams, *links],
        links=links,
        starts=starts,
        write_count=len(host.writes),
        level_count=levels.size,
    )
    samples = {f"sample {n}": row for n, row in enumerate(levels)}
    return bench_files(bench, host.writes, samples, words)


def bench_files(
    bench: str,
    writes: Iterable[stimulus.Write],
    levels: Mapping[str, np.ndarray],
    words: Mapping[str, np.ndarray],
) -> dict[str, str]:
    """A bench and its data, by file name."""
    lines = (f"{address:04x}_{word:08x} // {name}" for name, address, word in writes)
    return {
        "sslar_bench.v": bench,
        "sslar_writes.hex": _ended(lines),
        "sslar_levels.hex": _ended(_hex(levels)),
        "sslar_expected.hex": _ended(_hex(words)),
    }


def _steps(plan: Plan, host: stimulus.Host) -> Iterator[_Step]:
    """The order of starting that the manual gives."""
    setup = plan.setup
    yield _Step("The settings.", host.write(setup.values))
    if enable := link_of(setup.config).enable:
        clocks = hardware_of(setup.config).training_clocks(setup.values)
        yield _Step("Train the link.", host.write(RegisterValues({enable: 1})), clocks)
    if plan.darks:
        dark = setup.calibrating(plan.calibration, len(plan.darks[0])).values.registers
        words = host.write(RegisterValues(dark)) + host.write(RegisterValues({"capture": 1}))
        yield _Step("Calibrate VFPN from dark rows.", words, frames=1)
        yield _Step("The settings again.", host.write(RegisterValues(setup.values.registers)))
    words = host.write(RegisterValues({"capture": len(plan.scenes)}))
    trigger = Trigger(setup.values.registers.get("trigger", Trigger.FREE))
    yield _Step("Take the frames.", words, frames=len(plan.scenes), trigger=trigger)


def describe_ports(block: wiring.Component) -> dict[str, Any]:
    """What every bench needs to know. ``payloads`` mean something only with their valid."""
    ports = ports_of(block)
    outputs = {name: len(port) for name, (port, flow) in ports.items() if flow is wiring.Out}
    carrying = "payload", "_tdata", "_tkeep", "_tuser", "_tlast"
    return {
        "inputs": {name: len(port) for name, (port, flow) in ports.items() if flow is wiring.In},
        "outputs": outputs,
        "payloads": [name for name in outputs if name.endswith(carrying)],
        "end_mark": _END_MARK,
    }


def _videos(core: AxiCore) -> Iterator[tuple[str, tuple[str, int, int]]]:
    """Each stream's bus, with the pixels in a beat and the bytes in a pixel."""
    for stream, name in ("pixels", "o"), ("edges", "edges"):
        if hasattr(core, name):
            lanes = len(getattr(core, name).payload.pixels)
            size = len(getattr(core, f"{PREFIXES[name]}_tkeep")) // lanes
            yield stream, (PREFIXES[name], lanes, size)


def _describe(config: CoreConfig, core: Core) -> dict[str, Any]:
    """What the template needs to know of the build."""
    payloads = {"codes": "monitor__codes", "pixels": "o", "edges": "edges"}
    members = {"__".join(map(str, path)): value for path, _, value in core.signature.flatten(core)}
    return {
        "config": config,
        **describe_ports(core),
        "module": "sslar_core_axi" if isinstance(core, AxiCore) else "sslar_core",
        "videos": dict(_videos(core)) if isinstance(core, AxiCore) else {},
        "response_lag": _SPI_WRITE_CLOCKS + RESPONSE_CLOCKS,
        "beats": {
            stream: (port, members[f"{port}__payload"].shape())
            for stream, port in payloads.items()
            if f"{port}__payload" in members
        },
        "boundaries": ["analog", "analog_lower"][: config.halves],
        "counts": dict(row_counts_layout(config)),
        "lines": _lines(config) if drives_pixels(config) else {},
        "registers": register_map(config).registers,
        "profile": DEFAULT_PROFILE,
        "spi": spi,
        "link_template": f"{link_of(config).name}.v.jinja",
        **dict(host_of(config).bench_constants),
        "sar_columns": SAR_COLUMNS,
    }


def _flaws_of(setup: Setup) -> dict[str, Any] | None:
    """What the template needs to play a front end that is not ideal, or has more pins."""
    if setup.front_end.is_ideal and not ramp_members(setup.config):
        return None
    halves = [setup.front_end.of_half(half) for half in range(setup.config.halves)]
    return {"halves": halves, "words": _flaws, "boost_fraction": BOOST_FRACTION}


def _lines(config: CoreConfig) -> dict[Line, tuple[str, str]]:
    """Each line to the pixels, and its argument, with ``@`` for the boundary's name."""
    read, of_reset = reading_lines(config)
    lines = {Line.READ: (f"@__{read}" + f" && !@__{of_reset}" * config.counts, "@__row")}
    if config.exposure:
        lines[Line.SHUTTER] = "@__shutter", "@__shutter_row"
        lines |= {Line.EXPOSE: ("@__expose", "0"), Line.STORE: ("@__store", "0")}
        levels = register_map(config).registers["knee_level_0"].bits
        for knee in range(KNEES):
            level = f"@__knee_levels[{knee * levels} +: {levels}]"
            lines[Line(Line.KNEE_0 + knee)] = f"@__knees[{knee}]", level
    if config.exposure and config.interlace:
        lines[Line.SHUTTER_NEXT] = "@__shutter && @__shutter_pair", "@__shutter_row"
    if config.interlace:
        for name, field in GATE_LINES:
            lines[Line[str(name).upper()]] = f"@__gates[{field.offset}]", "0"
    if config.voltage_sum:
        lines[Line.KEEP] = "@__keep", "0"
    return dict(sorted(lines.items()))


def template(name: str) -> jinja2.Template:
    """One of this package's templates."""
    # Verilog has its own use for doubled braces.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sslar_sim.export._vectors"),
        variable_start_string="${",
        variable_end_string="}",
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    environment.filters["bits"] = _bits
    return environment.get_template(name)


def _bits(field: data.Field) -> str:
    return f"[{field.offset} +: {field.width}]"


def _hex(parts: Mapping[str, np.ndarray]) -> Iterator[str]:
    """A word a line, so that the bench can name the line of a mismatch."""
    for name, words in parts.items():
        for at, word in enumerate(words.tolist()):
            yield f"{word % (1 << WORD_BITS):x}" + f" // {name}" * (at == 0)


def _ended(lines: Iterable[str]) -> str:
    return "\n".join([*lines, f"{_END_MARK:x} // end", ""])
