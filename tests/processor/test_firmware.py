"""The command interpreter, on the instruction-level model."""

import random
import re
from dataclasses import replace
from itertools import product

import pytest

from sslar_hdl._processor import firmware
from sslar_hdl._processor.assembler import assemble
from sslar_hdl._processor.firmware import LONGEST_LINE, MOST_VALUES, window_registers
from sslar_hdl.config import MAX_WIDTH, CoreConfig, DipBlock
from sslar_hdl.registers import whole_map
from sslar_hdl.registers.declaration import Access
from sslar_sim.engines._commands import setting_lines, write_lines
from tests.processor.machine import BROKEN, MISSED, Machine

FULL = CoreConfig(width=2576, bits=12, blocks=frozenset(DipBlock), lanes=1, exposure=True)
FIXED = Access.STATUS, Access.CONSTANT


@pytest.fixture
def machine():
    return Machine(FULL)


def refused(machine, line):
    reply = machine.ask(line)
    assert machine.writes == []
    assert reply.startswith("error ")
    return reply.removeprefix("error ")


@pytest.mark.parametrize("ram", [0, 0o7777])
def test_it_starts_whatever_the_ram_holds(ram):
    machine = Machine(FULL, ram)
    assert machine.greeting == "ready\r\n"
    assert machine.ask("read height") == "ok 150"


def test_the_rom_holds_every_register_of_every_build_at_once():
    assert max(assemble(firmware.source_for(whole_map(), 200)).words) < 4096


def test_every_register_takes_its_whole_range_and_no_more(machine):
    for name, register in machine.map.registers.items():
        least, most = register.values[0], register.values[-1]
        if register.access in FIXED:
            assert refused(machine, f"write {name} 0") == "read-only"
            machine[name] = most
            assert machine.ask(f"read {register.address}") == f"ok {most:#x}"
            continue
        assert refused(machine, f"write {register.address} {most + 1}") == "range"
        assert refused(machine, f"write {register.address} {least - 1}") == "range"
        assert refused(machine, f"write {register.address} {1 << register.bits:#x}") == "range"
        for place, value in (name, most), (register.address, least):
            assert machine.ask(f"write {place} {value}") == "ok"
            assert machine.writes == [(name, value)]
        assert machine.ask(f"read {name}") == f"ok {least}"


@pytest.mark.parametrize("width", [1, 2576, 4096, 4097, MAX_WIDTH])
def test_a_table_ends_where_it_ends(width):
    machine = Machine(replace(FULL, width=width))
    for table in machine.map.tables.values():
        most, end = table.values[-1], table.address + table.depth
        assert machine.ask(f"write {end - 1} {most}") == "ok"
        assert machine.writes == [(table.name, table.depth - 1, most)]
        assert refused(machine, f"write {end - 1} 1 1") == "unknown"
        assert refused(machine, f"read {end - 1} 2") == "unknown"
        assert refused(machine, f"read {table.address - 1}") == "unknown"
        assert refused(machine, f"write {table.name} {most + 1}") == "range"
    if width > 4096:
        assert machine.ask("write 0x4fff 5 -6") == "ok"
        assert machine.ask("read 0x4fff 2") == "ok 0x5 0x1ffffa"


def test_numbers_go_in_and_come_out_in_both_bases(machine):
    rng = random.Random(1)
    for name in ("defect_table", "vfpn_offsets"):
        table = machine.map.tables[name]
        values = [rng.choice(table.values) >> rng.randrange(table.bits) for _ in range(18)]
        words = [table.encode(value) for value in values]
        for texts in map(str, values), map(hex, words), (f"0X{word:08X}" for word in words):
            assert machine.ask(f"write {name} {' '.join(texts)}") == "ok"
            assert [value for *_, value in machine.writes] == values
        assert machine.ask(f"read {name} 18").split()[1:] == [*map(str, values)]
        assert machine.ask(f"read {table.address} 18").split()[1:] == [*map(hex, words)]


def test_the_hosts_lines_fill_a_table(machine):
    rng = random.Random(2)
    words = [rng.getrandbits(rng.choice((2, 32))) for _ in range(40)] + [1] * 70 + [2**32 - 1] * 50
    written = []
    for line in write_lines(0x800, words):
        assert machine.ask(line) == "ok"
        written += machine.writes
    assert written == [("defect_table", *each) for each in enumerate(words)]


BAD = {
    "syntax": (
        *("write", "write step", "read", "read step 1 1", "read step step", "write step height"),
        *("write step 1x", "write step 0x", "write step 0xg", "write step -", "write step 1-1"),
        *("write step -0x1", "write step 1.5", "write step 1,2", "write step=4", "write none 1"),
        *("write step 4\b5", "write step 4\0", "write step é", "capture 1 1", "capture none"),
        *("window 1 2 3", "window 1 2 3 4 5", "exposure", "exposure 5", "exposure global"),
        *("exposure none 1", "exposure rolling 1 1", "calibrate 1 1"),
    ),
    "unknown": (
        *("help", "5", "step", "writ step 1", "writes step 1", "write ste 1", "write steps 1"),
        *("write 0xf 1", "write 0xffff 1", "read 0xfff", "read 0x1020", "read 9 9", "read write"),
        *("write 0x33 1 1", "write boost_gain 1", "exposure long 5"),
    ),
    "range": (
        *("write step 32768", "write step -1", "write analog_offset -0", "write 0x10020 1"),
        *("write -1 1", "write defect_table 4294967296", "write defect_table 0x100000000"),
        *("write step 68719476737", "write step " + "9" * 100, "write step 1 32768"),
        *("read step 0", "read 0x4000 4096", "capture 0", "capture 65536", "capture -1"),
        *("exposure global 0", "exposure global 16777216", "exposure rolling 65536"),
        *("calibrate 0", "calibrate 8192", "window -1 0 1 1", "window 0 0 32768 1"),
    ),
    "read-only": ("write identity 1", "write hold 1 1", "write frame_count 0"),
    "overlong": (
        "x" * 1000,
        "write step 4".ljust(LONGEST_LINE + 1),
        "write step " + "4".zfill(LONGEST_LINE - 10),
        "write curve_table" + " 1" * (MOST_VALUES + 1),
    ),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_line_is_named_and_changes_nothing(machine, cause):
    for line in BAD[cause]:
        assert refused(machine, line) == cause, line
        assert machine.ask("read 0x31") == "ok 0x10"


def test_the_longest_lines_are_taken(machine):
    for line in "write step 4".ljust(LONGEST_LINE), "write step " + "4".zfill(LONGEST_LINE - 11):
        assert (machine.ask(line), machine.writes) == ("ok", [("step", 4)])
    assert refused(machine, "x" * LONGEST_LINE) == "unknown"
    assert machine.ask("write curve_table" + " 1" * MOST_VALUES) == "ok"
    assert len(machine.writes) == MOST_VALUES


def test_case_spaces_and_line_ends_do_not_matter(machine):
    assert machine.send("\r\n \t\n  WRITE\tStep   7 \r\nread step\n") == "ok\r\nok 7\r\n"


@pytest.mark.parametrize(("mark", "cause"), [(BROKEN, "framing"), (MISSED, "overrun")])
@pytest.mark.parametrize("line", ["write step 12\r", "what is this\r", "\r"])
def test_damage_anywhere_in_a_line_is_named(machine, mark, cause, line):
    for at in range(len(line)):
        characters = [ord(each) | mark * (index == at) for index, each in enumerate(line)]
        reply = machine.send([*characters, "\r"])
        assert (reply, machine.writes) == (f"error {cause}\r\n", [])


def is_a_good_write(machine, line):
    """The manual's rule for ``write``, said again."""
    verb, *words = line.lower().split() or [""]
    entries = machine.map.registers | machine.map.tables
    number = re.compile(r"0x[0-9a-f]{1,8}|[0-9]+|-0*[1-9][0-9]*").fullmatch
    if verb != "write" or len(words) < 2 or not all(map(number, words[1:])):
        return False
    if words[0] not in entries and not number(words[0]):
        return False
    place, *values = (
        entries[word].address if word in entries else int(word, 16 if "x" in word else 10)
        for word in words
    )
    for address, (word, value) in enumerate(zip(words[1:], values, strict=True), place):
        entry = machine.entries.get(address)
        if entry is None or getattr(entry, "access", None) in FIXED:
            return False
        if value not in (range(1 << entry.bits) if "x" in word else entry.values):
            return False
    return True


def test_mistyped_writes_are_taken_only_if_they_are_still_good(machine):
    rng, good = random.Random(3), 0
    lines = (
        "write step 1234 77",
        "write 0x50 -16384 4 0x7",
        "write 16384 0xfffff -9",
        "write 17 5 1",
    )
    for _ in range(400):
        line = list(rng.choice(lines))
        for _ in range(rng.randrange(1, 3)):
            at = rng.randrange(4, len(line))
            line[at : at + rng.randrange(2)] = rng.choice(["", *"0123456789 -xfg_."])
        line = "".join(line)
        expected = is_a_good_write(machine, line)
        assert (machine.ask(line) == "ok", bool(machine.writes)) == (expected, expected), line
        good += expected
    assert 50 < good < 350


@pytest.mark.parametrize("held", [0, 1])
def test_window_and_exposure_act_together_and_leave_hold_as_it_was(machine, held):
    machine["hold"] = held
    window = zip(window_registers(machine.map), (8, 6, 640, 100), strict=True)
    for line, writes in {
        "window 8 6 640 100": window,
        "exposure global 16777215": [("shutter", 2), ("exposure_ticks", 16777215)],
        "exposure rolling 4096": [("shutter", 1), ("exposure_rows", 4096)],
    }.items():
        assert machine.ask(line) == "ok"
        assert machine.writes == [("hold", 1), *writes, ("hold", held)]
    assert (machine.ask("exposure none"), machine.writes) == ("ok", [("shutter", 0)])


@pytest.mark.parametrize("width", [2576, 4096, MAX_WIDTH])
def test_a_window_must_lie_on_the_array(width):
    machine, columns = Machine(replace(FULL, width=width)), width - 16
    machine["black_columns"], machine["height"] = 16, 4100
    for window in f"0 0 {columns} 4100", f"{columns - 1} 4099 1 1", "0 0 0 0":
        assert machine.ask(f"window {window}") == "ok"
    for window in f"1 0 {columns} 1", "0 1 1 4100", "1 0 0 0", "0 4096 0 0":
        assert refused(machine, f"window {window}") == "range"


def test_window_is_the_readouts_where_there_is_one_and_ends_the_skipping_of_rows():
    machine = Machine(replace(FULL, readout_window=True))
    assert machine.ask("window 8 6 640 100") == "ok"
    written = {"x": 8, "y": 6, "width": 640, "height": 100, "skip": 0}
    assert machine.writes[1:-1] == [(f"readout_{name}", value) for name, value in written.items()]


def test_the_host_gives_window_exactly_when_the_firmware_takes_it(machine):
    machine["black_columns"], machine["height"] = FULL.width - 3, 2
    held = {name: machine[name] for name in ("black_columns", "height")}
    names = window_registers(machine.map)
    for window in product(range(4), range(3), range(5), range(4)):
        line = "window " + " ".join(map(str, window))
        given = dict(setting_lines(FULL, held | dict(zip(names, window, strict=True))))
        assert (line in given) == (machine.ask(line) == "ok"), line


def test_capture(machine):
    for line, frames in ("capture", 1), ("capture 4096", 4096), ("capture 0xffff", 65535):
        assert (machine.ask(line), machine.writes) == ("ok", [("capture", frames)])


@pytest.mark.parametrize(("line", "rows"), [("calibrate", 256), ("calibrate 8191", 8191)])
def test_calibrate_takes_one_dark_frame_and_puts_the_registers_back(machine, line, rows):
    before = {"height": 5000, "calibration": 2, "shutter": 2, "trigger": 3}
    for name, value in before.items():
        machine[name] = value
    assert machine.ask(line) == "ok"
    at = machine.writes.index(("capture", 1))
    assert dict(machine.writes[:at]).items() >= {
        ("height", rows),
        ("calibration", 1),
        ("shutter", 0),
    }
    assert machine.writes[at + 1] == ("trigger", 0)
    assert {name: machine[name] for name in before} == before


@pytest.mark.parametrize("name", ["run", "busy", "hold", "standby"])
def test_calibrate_needs_a_core_at_rest(machine, name):
    machine[name] = 1
    assert refused(machine, "calibrate") == "busy"


def test_a_build_without_the_block_says_so():
    machine = Machine(CoreConfig())
    for line in "calibrate", "window 0 0 1 1", "exposure none":
        assert refused(machine, line) == "unsupported"
    assert Machine(CoreConfig(blocks=frozenset({DipBlock.VFPN}))).ask("calibrate") == "ok"
