"""A run that is set up by text commands gives the frames of one that is set up over SPI."""

from dataclasses import replace

import numpy as np
import pytest

from sslar_hdl._processor.firmware import window_registers
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import RegisterValues
from sslar_sim.engines.uart_engine import UartEngine
from sslar_sim.errors import InputError
from sslar_sim.run import Settings, simulate
from sslar_sim.run.setup import setup_of
from tests.sensors import PROCESSOR, assert_same, checked_run, clustered

LEVELS = clustered(PROCESSOR, 6, 1)


@pytest.fixture
def sent(monkeypatch):
    """The lines of each UART engine that is closed. None of them may use SPI."""
    lines, close = [], UartEngine.close

    def closing(engine):
        lines.extend(line for line, _ in engine.transcript)
        close(engine)

    monkeypatch.setattr(UartEngine, "close", closing)
    monkeypatch.setattr(UartEngine, "transfer", None)
    return lines


@pytest.mark.parametrize(
    ("settings", "commands"),
    [
        ({"frames": 3, "gamma": 2.2, "analog_offset": -3}, ["capture 3"]),
        ({"calibration": "internal", "dark_rows": 8}, ["calibrate 8", "capture 1"]),
        ({"calibration": "external", "dark_rows": 8}, ["write 0x4000"]),
        ({"shutter": "global", "exposure": 300, "trigger": "software"}, ["exposure global 300"]),
        ({"shutter": "rolling", "trigger": "pin-falling", "frames": 2}, ["exposure rolling"]),
        ({"window": "2,1,8,4", "standby": True}, ["window 2 1 8 4"]),
    ],
)
def test_the_frames_are_those_of_spi(settings, commands, sent):
    by_uart = checked_run(PROCESSOR, LEVELS, control="uart", **settings)
    for command in commands:
        assert any(line.startswith(command) for line in sent), sent
    assert_same(by_uart.records, checked_run(PROCESSOR, LEVELS, **settings).records)


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset(preset, sent):
    settings = Settings(preset=preset, engine="verilator", processor=True, frames=2)
    levels = np.random.default_rng(0).integers(0, 1 << PRESETS[preset].config.bits, (4, 32))
    by_uart = simulate(levels, replace(settings, control="uart"))
    assert (by_uart.comparison.mismatches, by_uart.comparison.compared > 0) == (0, True)
    assert any(line.startswith("capture") for line in sent)
    assert_same(by_uart.records, simulate(levels, settings).records)


@pytest.mark.slow
def test_vision250_with_its_readout_window_a_calibration_and_a_trigger(sent):
    more = {"calibration": "internal", "dark_rows": 4, "trigger": "software"}
    settings = Settings(preset="vision250", control="uart", readout_window="18,1,10,2", **more)
    result = simulate(np.random.default_rng(0).integers(0, 4096, (4, 32)), settings)
    assert (result.comparison.mismatches, result.records[0].pixels.shape) == (0, (2, 10))
    assert {"window 18 1 10 2", "calibrate 4"} <= set(sent)


def test_values_that_a_command_would_refuse_are_written_plainly(sensor):
    x, *_ = window_registers(register_map(PROCESSOR))
    values = {x: 500, "shutter": 2, "exposure_ticks": 0}
    sensor.write(RegisterValues(values))
    assert all(line.startswith("write") for line, _ in sensor.transcript)
    assert {name: sensor.read(name) for name in values} == values


def test_the_setting_builds_the_processor_and_changes_no_register():
    by_spi, by_uart = (setup_of(Settings(control=control)) for control in ("spi", "uart"))
    assert not by_spi.config.processor
    assert by_uart.config == replace(by_spi.config, processor=True)
    assert register_map(by_uart.config) == register_map(by_spi.config)
    assert setup_of(Settings(preset="vision250")).config.processor


def test_uart_without_the_processor_is_refused():
    with pytest.raises(InputError, match="--control uart needs the processor"):
        simulate(LEVELS, Settings(control="uart", processor=False, engine="model"))
