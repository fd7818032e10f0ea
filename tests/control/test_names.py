"""A misspelt register or table is caught, wherever it is written or looked up."""

import itertools
import pickle
from contextlib import suppress

import pytest
from amaranth.hdl import Signal
from amaranth.lib import data

from sslar_hdl.config import Columns, ConfigError, CoreConfig, DipBlock
from sslar_hdl.control.ports import fields_like
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers import register_map, whole_map
from sslar_hdl.registers.declaration import (
    Group,
    Register,
    RegisterMap,
    RegisterValues,
    Table,
    UnknownNameError,
    UnknownNameWarning,
)
from sslar_sim.errors import InputError


@pytest.mark.parametrize(
    ("registers", "tables", "message"),
    [
        ({"height": 1, "stpe": 4}, {}, r"^There is no register stpe in any build. .* mean step\?$"),
        ({"STEP": 4}, {}, "mean step"),
        ({}, {"vfpn_ofsets": [1]}, "no table vfpn_ofsets .* mean vfpn_offsets"),
        ({"curve_table": 1}, {}, "That is a table"),
        ({}, {"step": [1]}, "That is a register"),
        ({0x31: 4}, {}, r"no register 49 in any build\.$"),
    ],
)
def test_a_name_that_no_build_has_raises(registers, tables, message):
    with pytest.raises(InputError, match=message):
        RegisterValues(registers, tables)


def test_every_build_has_only_names_of_the_whole_map():
    """Otherwise a name would be refused until a map with it had been made."""
    configs, whole = [preset.config for preset in PRESETS.values()], whole_map()
    flags = [name for name, value in vars(CoreConfig()).items() if isinstance(value, bool)]
    for columns, flag, blocks in itertools.product(Columns, flags, ((), DipBlock)):
        with suppress(ConfigError):
            config = CoreConfig(columns=columns, lanes=1, blocks=frozenset(blocks), **{flag: True})
            configs.append(config.with_every_ramp())
    for built in map(register_map, configs):
        assert built.registers.keys() <= whole.registers.keys()
        assert built.tables.keys() <= whole.tables.keys()


def test_a_program_may_declare_names_of_its_own():
    lamp, shades = Register("lamp", 1, 4, ""), Table("shades", 8, 4, "", depth=2)
    own = RegisterMap((Group("own", "", (lamp,), (shades,)),))
    values = RegisterValues({"lamp": 3}, {"shades": [1, 2]})
    assert list(own.bursts(values)) == [(8, [1, 2]), (1, [3])]


def test_a_look_up_tells_a_misspelling_from_what_a_build_lacks():
    values = pickle.loads(pickle.dumps(RegisterValues({"step": 4})))
    assert values.registers == {"step": 4}
    assert values.registers.get("pedestal", 7) == 7
    assert "pedestal" not in values.registers
    with pytest.warns(UnknownNameWarning, match="mean pedestal"):
        assert values.registers.get("pedestral", 7) == 7
    with pytest.warns(UnknownNameWarning, match="mean curve_table"):
        assert "curve_tabel" not in values.tables
    with pytest.raises(KeyError, match="mean step"):
        values["stpe"]
    with pytest.raises(KeyError, match="some builds"):
        values["pedestal"]


def test_such_a_look_up_fails_any_test_that_does_not_expect_it():
    with pytest.raises(UnknownNameWarning):
        RegisterValues().registers.get("stpe")


def view(*names):
    return Signal(data.StructLayout(dict.fromkeys(names, 1)))


def test_fields_like_copies_what_both_sides_have():
    assert len(fields_like(view("first"), view("first", "firsts"))) == 1
    assert len(fields_like(view("first", "firsts"), view("first"))) == 1
    assert len(fields_like(view("step", "bin_x"), view("step", "bin_y"))) == 1


def test_fields_like_hides_no_misspelling():
    for sides in itertools.permutations([view("height", "stpe"), view("height", "step", "mode")]):
        with pytest.raises(UnknownNameError, match=r"stpe .* mean step"):
            fields_like(*sides)
    with pytest.warns(UnknownNameWarning, match="stride"):
        assert len(fields_like(view("height", "stride"), view("height", "mode"))) == 1
