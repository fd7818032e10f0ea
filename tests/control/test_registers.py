"""Generated from the register map, and run through the SPI pins of the fullest core."""

import numpy as np
import pytest

from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import Access, Group, Register, RegisterMap, RegisterValues
from sslar_sim.engines import spi
from sslar_sim.engines.rig import pack
from sslar_sim.engines.selection import open_engine
from sslar_sim.engines.testbed import PINS
from tests.sensors import WHOLE

MAP = register_map(WHOLE)
WRITABLE = MAP.having(Access.SETTING, Access.CONTROL)
RESETS = {register.name: register.reset for register in MAP.registers.values()}
ONES = 0xFFFFFFFF
STEP = MAP.registers["step"].address


def each(entries):
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry.name)


@pytest.fixture
def core():
    with open_engine("verilator", WHOLE) as engine:
        yield engine


def everything(core):
    return {name: core.read(name) for name in MAP.registers}


def test_reset_values_at_power_up_and_after_a_reset(core):
    assert everything(core) == RESETS
    for register in WRITABLE:
        core.write_words(register.address, [~register.encode(register.reset) & ONES])
    assert all(core.read(register.name) != register.reset for register in WRITABLE)
    core.reset()
    assert everything(core) == RESETS


@each([*WRITABLE, *MAP.tables.values()])
def test_walking_ones(core, entry):
    for address in {entry.address, entry.address + getattr(entry, "depth", 1) - 1}:
        for bit in range(32):
            core.write_words(address, [1 << bit])
            assert core.read_words(address, 1) == [1 << bit if bit < entry.bits else 0]


@each(MAP.having(Access.STATUS, Access.CONSTANT))
def test_a_read_only_register_ignores_writes(core, entry):
    core.write_words(entry.address, [~entry.reset & ONES])
    assert everything(core) == RESETS


@each(MAP.having(Access.COMMAND))
def test_a_command_reads_as_0(core, entry):
    core.write_words(entry.address, [ONES])
    assert core.read(entry.name) == 0


@each([register for register in WRITABLE if register.name != "run"])
def test_a_write_changes_no_other_register(core, entry):
    word = ~entry.encode(entry.reset) & ONES
    core.write_words(entry.address, [word])
    assert everything(core) == RESETS | {entry.name: entry.decode(word)}


def test_no_other_address_is_an_alias(core):
    rng = np.random.default_rng(0)
    tables = {
        name: rng.integers(table.values[0], table.values[-1], table.depth, endpoint=True).tolist()
        for name, table in MAP.tables.items()
    }
    core.write(RegisterValues(tables=tables))

    mapped = {register.address for register in MAP.registers.values()}
    ends = {table.address + at for table in MAP.tables.values() for at in (0, table.depth - 1)}
    near = {address ^ 1 << bit for address in mapped | ends for bit in range(16)}
    near |= {end + step for end in ends for step in (-1, 1)}
    mapped |= {table.address + at for table in MAP.tables.values() for at in range(table.depth)}
    for address in sorted(near - mapped):
        core.write_words(address, [ONES])
        assert core.read_words(address, 1) == [0], hex(address)

    assert everything(core) == RESETS
    assert {name: core.read_table(name) for name in tables} == tables


def test_a_transfer_cut_short_writes_only_its_whole_words(core):
    bits = spi.transfer_bits(WRITE, STEP, [0x7FFF, 0x7FFF])
    for length in range(len(bits)):
        core.transfer(bits[:length])
        step = 0x7FFF if length >= 64 else RESETS["step"]
        assert core.read_words(STEP, 2) == [step, RESETS["threshold"]]


def test_other_commands_do_nothing(core):
    for command in set(range(256)) - {WRITE, READ}:
        assert not core.transfer(spi.transfer_bits(command, STEP, [ONES])).any()
    assert everything(core) == RESETS


@pytest.mark.parametrize("half_period", [3, 4, 7, 50])
def test_any_slower_clock(core, half_period):
    for command, words in ((WRITE, [0x1234, 0x4321]), (READ, [0, 0])):
        core.device.drive(
            pack(PINS, **spi.waveform(spi.transfer_bits(command, STEP, words), half_period))
        )
        answer = spi.words_of(core.device.take("cipo").values())
    assert answer == [0x1234, 0x4321]


def test_the_rest_of_a_transfer_that_a_reset_cut_is_ignored(core):
    hidden = WRITE << 24 | STEP << 8
    pins = pack(PINS, **spi.waveform(spi.transfer_bits(WRITE, 0x0F00, [hidden, 99])))
    core.device.drive(pins[: 32 * 6 + 1])
    core.device.reset()
    core.device.drive(np.repeat(pins[32 * 6 : 32 * 6 + 1], 8, axis=0))
    core.device.drive(pins[32 * 6 :])
    core.device.take("cipo")
    assert core.read("step") == RESETS["step"]


def test_a_value_that_does_not_fit_is_refused_before_anything_is_written(core):
    with pytest.raises(ValueError, match="register height holds 0 to 8191, not 8192"):
        core.write(RegisterValues({"step": 3, "height": 8192}))
    assert everything(core) == RESETS


@pytest.mark.parametrize(("name", "address"), [("a", 2), ("b", 1)])
def test_a_map_with_a_clash_is_refused(name, address):
    registers = Register("a", 1, 1, ""), Register(name, address, 1, "")
    with pytest.raises(ValueError, match=r"same name|overlaps"):
        RegisterMap((Group("", "", registers),))
