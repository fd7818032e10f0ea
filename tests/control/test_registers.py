"""Generated from the register map, and run through the SPI pins of two full cores."""

import numpy as np
import pytest

from sslar_hdl.control.spi import READ, WRITE
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import Access, Group, Register, RegisterMap, RegisterValues
from sslar_sim.engines import spi
from sslar_sim.engines.rig import pack
from sslar_sim.engines.selection import open_engine
from sslar_sim.engines.testbed import PINS
from tests.sensors import SETTLED, WHOLE

WRITABLE = Access.SETTING, Access.CONTROL
#: One has the whole DIP and a link. The other has every ramp, the band and the settler.
BUILDS = {"whole": WHOLE, "settled": SETTLED}
ONES = 0xFFFFFFFF
STEP = register_map(WHOLE).registers["step"].address


def each(*kinds, tables=False, but=()):
    """Every register of these kinds, in the first build that has it."""
    cases = {}
    for build, config in BUILDS.items():
        registers = register_map(config)
        for entry in (*registers.having(*kinds), *list(registers.tables.values()) * tables):
            cases.setdefault(entry.name, pytest.param(build, entry, id=f"{build}-{entry.name}"))
    kept = [case for name, case in cases.items() if name not in but]
    return pytest.mark.parametrize(("core", "entry"), kept, indirect=["core"])


@pytest.fixture
def core(request):
    with open_engine("verilator", BUILDS[getattr(request, "param", "whole")]) as engine:
        yield engine


def everything(core):
    return {name: core.read(name) for name in register_map(core.config).registers}


def resets(core):
    return {name: each.reset for name, each in register_map(core.config).registers.items()}


@pytest.mark.parametrize("core", BUILDS, indirect=True)
def test_reset_values_at_power_up_and_after_a_reset(core):
    assert everything(core) == resets(core)
    writable = register_map(core.config).having(*WRITABLE)
    for register in writable:
        core.write_words(register.address, [~register.encode(register.reset) & ONES])
    assert all(core.read(register.name) != register.reset for register in writable)
    core.reset()
    assert everything(core) == resets(core)


@each(*WRITABLE, tables=True)
def test_walking_ones(core, entry):
    for address in {entry.address, entry.address + getattr(entry, "depth", 1) - 1}:
        for bit in range(32):
            core.write_words(address, [1 << bit])
            assert core.read_words(address, 1) == [1 << bit if bit < entry.bits else 0]


@each(Access.STATUS, Access.CONSTANT)
def test_a_read_only_register_ignores_writes(core, entry):
    core.write_words(entry.address, [~entry.reset & ONES])
    assert everything(core) == resets(core)


@each(Access.COMMAND)
def test_a_command_reads_as_0(core, entry):
    core.write_words(entry.address, [ONES])
    assert core.read(entry.name) == 0


@each(*WRITABLE, but=["run"])
def test_a_write_changes_no_other_register(core, entry):
    word = ~entry.encode(entry.reset) & ONES
    core.write_words(entry.address, [word])
    assert everything(core) == resets(core) | {entry.name: entry.decode(word)}


@pytest.mark.parametrize("core", BUILDS, indirect=True)
def test_no_other_address_is_an_alias(core):
    rng, built = np.random.default_rng(0), register_map(core.config)
    tables = {
        name: rng.integers(table.values[0], table.values[-1], table.depth, endpoint=True).tolist()
        for name, table in built.tables.items()
    }
    core.write(RegisterValues(tables=tables))

    mapped = {register.address for register in built.registers.values()}
    ends = {table.address + at for table in built.tables.values() for at in (0, table.depth - 1)}
    near = {address ^ 1 << bit for address in mapped | ends for bit in range(16)}
    near |= {end + step for end in ends for step in (-1, 1)}
    mapped |= {table.address + at for table in built.tables.values() for at in range(table.depth)}
    for address in sorted(near - mapped):
        core.write_words(address, [ONES])
        assert core.read_words(address, 1) == [0], hex(address)

    assert everything(core) == resets(core)
    assert {name: core.read_table(name) for name in tables} == tables


def test_a_transfer_cut_short_writes_only_its_whole_words(core):
    bits = spi.transfer_bits(WRITE, STEP, [0x7FFF, 0x7FFF])
    for length in range(len(bits)):
        core.transfer(bits[:length])
        step = 0x7FFF if length >= 64 else resets(core)["step"]
        assert core.read_words(STEP, 2) == [step, resets(core)["threshold"]]


def test_other_commands_do_nothing(core):
    for command in set(range(256)) - {WRITE, READ}:
        assert not core.transfer(spi.transfer_bits(command, STEP, [ONES])).any()
    assert everything(core) == resets(core)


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
    assert core.read("step") == resets(core)["step"]


def test_a_value_that_does_not_fit_is_refused_before_anything_is_written(core):
    with pytest.raises(ValueError, match="register height holds 0 to 8191, not 8192"):
        core.write(RegisterValues({"step": 3, "height": 8192}))
    assert everything(core) == resets(core)


@pytest.mark.parametrize(("name", "address"), [("a", 2), ("b", 1)])
def test_a_map_with_a_clash_is_refused(name, address):
    registers = Register("a", 1, 1, ""), Register(name, address, 1, "")
    with pytest.raises(ValueError, match=r"same name|overlaps"):
        RegisterMap((Group("", "", registers),))
