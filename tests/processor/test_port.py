"""The interpreter in a whole core's RTL, through its pins."""

import re
from pathlib import Path

import numpy as np
import pytest

from sslar_hdl._processor.devices import QUEUE_DEPTH
from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import Access, RegisterValues
from sslar_sim.engines import spi
from sslar_sim.engines._uart import BIT_CLOCKS, frames_of
from sslar_sim.errors import SimulationError
from tests.sensors import PROCESSOR

MAP = register_map(PROCESSOR)
MANUAL = (Path(__file__).parents[2] / "docs" / "processor.md").read_text(encoding="utf-8")


def by_spi(sensor, address, count=1):
    return spi.words_of(sensor.transfer(spi.transfer_bits(READ, address, [0] * count)))


def everything(sensor):
    """All that the core holds, as SPI reads it."""
    words = {name: by_spi(sensor, each.address) for name, each in MAP.registers.items()}
    return words | {name: by_spi(sensor, each.address, 24) for name, each in MAP.tables.items()}


def test_the_manuals_transcript(sensor):
    (text,) = re.findall(r"```text\nready\n(.*?)```", MANUAL, re.DOTALL)
    exchanges = re.findall(r"^> (.*)\n(.*)\n", text, re.MULTILINE)
    assert len(exchanges) == text.count("\n") // 2 > 10
    assert [(line, sensor.command(line)) for line, _ in exchanges] == exchanges


def test_the_manuals_python(capsys):
    (script,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(script, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", script) != []


def test_each_port_reads_what_the_other_wrote(sensor):
    rng = np.random.default_rng(0)
    for entry in (*MAP.having(Access.SETTING), *MAP.tables.values()):
        count = getattr(entry, "depth", 1)
        first, second = rng.integers(0, 1 << entry.bits, (2, count)).tolist()
        sensor.write_words(entry.address, first)
        assert by_spi(sensor, entry.address, count) == first
        sensor.transfer(spi.transfer_bits(WRITE, entry.address, second))
        assert sensor.read_words(entry.address, count) == second


def test_both_ports_work_at_the_same_time(sensor):
    """SPI transfers start at every distance from the processor's accesses."""
    rng = np.random.default_rng(1)
    ours, theirs = MAP.tables["curve_table"], MAP.tables["defect_table"]
    for _ in range(10):
        words = rng.integers(0, 1 << ours.bits, ours.depth).tolist()
        lines = f"write 1024 {' '.join(map(hex, words))}\rread {ours.address} 32\r"
        sensor.send_bits(frames_of(lines.encode()))
        for at, word in enumerate(rng.integers(0, 1 << 32, 40).tolist(), theirs.address):
            sensor.transfer(spi.transfer_bits(WRITE, at, [word]))
            sensor.device.run(rng.integers(250))
            assert by_spi(sensor, at) == [word]
            sensor.device.run(rng.integers(250))
        assert (sensor.reply(), sensor.reply()) == ("ok", " ".join(["ok", *map(hex, words)]))


def test_the_processor_waits_while_spi_is_selected(sensor):
    bits = np.append(frames_of(b"write step 9\r"), [1] * 3000)
    sensor.device.drive(sensor.pins(select=1, rx_low=np.repeat(1 - bits, BIT_CLOCKS)))
    assert len(sensor.device.take("uart_write")) == 0
    sensor.device.drive(sensor.pins())
    assert (sensor.reply(), sensor.read("step")) == ("ok", 9)


def test_bad_lines_change_nothing(sensor):
    before = everything(sensor)
    for line, cause in {
        "write curve_table 1 2 65536": "range",
        "write 0x4016 1 2 3": "unknown",
        "write hold 1 1": "read-only",
        "window 1 1 24 1": "range",
        "exposure global 5 5": "syntax",
        "write step 1" + " " * 2000: "overlong",
    }.items():
        assert sensor.command(line) == f"error {cause}"
    assert everything(sensor) == before


@pytest.mark.parametrize("at", [0, 11, 12, 13])
def test_a_low_stop_bit(sensor, at):
    frames = np.pad(frames_of(b"write step 12\r\r"), ((0, 0), (0, 1)), constant_values=1)
    frames[at, 9] = 0
    sensor.send_bits(frames)
    assert (sensor.reply(), sensor.read("step")) == ("error framing", 16)


def test_a_break_spoils_one_line_and_a_glitch_none(sensor):
    sensor.send_bits(np.repeat([0, 1], [500, 2]))
    assert sensor.command("write step 1") == "error framing"
    sensor.device.drive(sensor.pins(rx_low=[1, 1] + [0] * 20))
    assert sensor.command("read step") == "ok 16"


def test_lines_may_be_sent_ahead_until_the_queue_is_full(sensor):
    long_read, line = b"read defect_table 200\r", b"write step 1234\r"
    fitting = QUEUE_DEPTH // len(line)
    sensor.send_bits(frames_of(long_read + line * fitting))
    assert [sensor.reply() for _ in range(1 + fitting)][1:] == ["ok"] * fitting

    # What is left of the last three lines would be a good command.
    sensor.send_bits(frames_of(long_read + b"write step 7   \r" * (fitting - 1) + b"write step 2"))
    sensor.send_bits(frames_of(b"1    \rwrite step 3\rwrite step 4\r"))
    replies = [sensor.reply() for _ in range(1 + fitting)]
    assert replies[1:] == ["ok"] * (fitting - 1) + ["error overrun"]
    assert sensor.command("read step") == "ok 7"


def test_the_longest_line_of_the_slowest_numbers_cannot_overrun(sensor):
    assert sensor.command("write defect_table" + " 4294967295" * 20) == "ok"
    assert by_spi(sensor, MAP.tables["defect_table"].address, 21) == [2**32 - 1] * 20 + [0]


def test_calibrate_alone_finds_the_offsets_and_leaves_the_rest(sensor):
    for line in "exposure global 100", "write trigger 2", "window 2 2 4 4", "capture 3":
        assert sensor.command(line) == "ok"
    before, dark = everything(sensor), np.random.default_rng(2).integers(0, 9, (4, 24))
    sensor.device.queue_scene(dark)
    assert sensor.command("calibrate 4") == "ok"
    after = everything(sensor)
    assert after["vfpn_offsets"] == (dark.sum(axis=0) * 64).tolist()
    assert (after["frame_count"], after["busy"]) == ([1], [0])
    assert all(before[each.name] == after[each.name] for each in MAP.having(Access.SETTING))
    assert after["trigger"] == [2]


def test_the_manuals_costs(sensor):
    def clocks(action, *arguments):
        before = sensor.clocks
        action(*arguments)
        return sensor.clocks - before

    words = np.random.default_rng(3).integers(0, 1 << 16, 512).tolist()
    table = MAP.tables["defect_table"].address
    measured = [
        clocks(sensor.command, "write 0x31 4"),
        clocks(sensor.command, "capture"),
        clocks(sensor.write_words, table, words) / len(words),
        clocks(sensor.read_words, table, len(words)) / len(words),
    ]
    stated = re.findall(r"^\| .* \| ([\d,]+) \| [\d,]+ \|$", MANUAL, re.MULTILINE)
    assert measured == pytest.approx([int(each.replace(",", "")) for each in stated], rel=0.1)


def test_a_reset_in_mid_line_forgets_it(sensor):
    sensor.send_bits(frames_of(b"write step 1"))
    sensor.reset()
    assert (sensor.command("2"), sensor.read("step")) == ("error unknown", 16)


def test_the_host_raises_on_an_error_and_writes_nothing_that_does_not_fit(sensor):
    with pytest.raises(SimulationError, match="'write 0x0 1' with 'error read-only'"):
        sensor.write_words(0, [1])
    with pytest.raises(ValueError, match="holds 0 to"):
        sensor.write(RegisterValues({"step": 3, "exposure_ticks": -1}))
    assert sensor.read("step") == 16
