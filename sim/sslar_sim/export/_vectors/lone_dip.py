"""The bench of a DIP that stands alone, and its three files of data."""

import numpy as np

from sslar_hdl._axi.dip import AxiDip
from sslar_hdl.dip.chain import calibration_clocks, row_latency
from sslar_hdl.registers._axi import BUS_ERRORS, lone_dip_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_hdl.registers.dip import Calibration
from sslar_sim.export._vectors import bench, stimulus
from sslar_sim.model.dip import calibrate, dropped_columns, process
from sslar_sim.run.setup import Setup

#: Enough for two bins of four rows in colour.
_MOST_ROWS = 16
#: More than a write takes, or a beat with the bench's idle clocks and back-pressure.
_WRITE_CLOCKS, _BEAT_CLOCKS = 16, 4
#: An expected pixel's flags, above its 16 bits.
_LAST, _USER = 1 << 16, 1 << 17


def dip_vector_files(
    setup: Setup, dip: AxiDip, *, seed: int, initial_values: bool
) -> dict[str, str]:
    """Two short frames, after internal calibration if the setup corrects VFPN."""
    config, registers = setup.config, lone_dip_map(setup.config)
    height = min(setup.values["height"], _MOST_ROWS)
    values = setup.values | RegisterValues({"height": height})
    black = dropped_columns(values.registers, config.width)
    shape = height, config.width
    scenes = [stimulus.scene(config, shape, black, f"{seed} {n}") for n in range(stimulus.FRAMES)]

    host, steps, darks = stimulus.Host(config, registers), [], []
    if values.registers.get("vfpn_enable"):
        darks.append(dark := stimulus.dark_rows(config, seed))
        calibrating = RegisterValues({"height": len(dark), "calibration": Calibration.INTERNAL})
        steps.append(("Calibrate VFPN from dark rows.", host.write(calibrating), len(dark), 1))
        values |= RegisterValues({"calibration": Calibration.OFF})
    steps.append(("The settings, and then the frames.", host.write(values), height, len(scenes)))
    if darks:
        values |= RegisterValues({}, {"vfpn_offsets": calibrate(dark, config).tolist()})

    codes = {f"frame {n}": frame.ravel() for n, frame in enumerate([*darks, *scenes])}
    words = {f"frame {n}": _flagged(process(s, config, values)) for n, s in enumerate(scenes)}
    rows = sum(map(len, [*darks, *scenes]))
    clocks = rows * (config.beats_per_row * _BEAT_CLOCKS + row_latency(config))
    clocks += (len(host.writes) + 64) * _WRITE_CLOCKS + calibration_clocks(config) * len(darks)
    text = bench.template("lone_dip.v.jinja").render(
        **bench.describe_ports(dip),
        config=config,
        initial_values=initial_values,
        steps=steps,
        height=height,
        clocks=clocks,
        registers=registers.registers | {BUS_ERRORS.name: BUS_ERRORS},
        write_count=len(host.writes),
        level_count=rows * config.width,
        word_count=sum(map(len, words.values())),
    )
    return bench.bench_files(text, host.writes, codes, words)


def _flagged(frame: np.ndarray) -> np.ndarray:
    words = frame.astype(np.int64)
    words[:, -1] |= _LAST
    words[0, 0] |= _USER
    return words.ravel()
