import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from systemrdl import RDLCompiler

from sslar_hdl.blocks import blocks_of
from sslar_hdl.presets import PRESETS
from sslar_hdl.registers import register_map
from sslar_hdl.registers.declaration import Access
from sslar_sim.engines.verilator.toolchain import find_toolchain
from sslar_sim.errors import InputError
from sslar_sim.export import export
from sslar_sim.run.setup import setup_of
from sslar_sim.settings.settings import Settings
from tests.export.tools import lint

SETTINGS = Settings(size="20x10", dip="all", step=9, offset=-3, gamma=2.2)
SETUP = setup_of(SETTINGS)
MAP = register_map(SETUP.config)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    export(replace(SETTINGS, out=out))
    return out


def test_another_process_in_another_place_writes_the_same_bytes_with_no_path(folder, tmp_path):
    options = ["--size", "20x10", "--dip", "all", "--step", "9", "--offset", "-3", "--gamma", "2.2"]
    command = [sys.executable, "-m", "sslar", "export", *options]
    listed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=200).split()
    assert {"out/sslar_core.v", "out/sslar.rdl", "out/sslar.h"} < set(listed)
    for name in listed:
        text = (tmp_path / name).read_text()
        assert text == (folder / Path(name).name).read_text()
        assert not re.search(rf"\.py\b|/home/|{re.escape(str(tmp_path.parent))}", text)


def test_the_systemrdl_compiles_to_the_register_map(folder):
    compiler = RDLCompiler()
    compiler.compile_file(str(folder / "sslar.rdl"))
    nodes = {node.inst_name: node for node in compiler.elaborate().top.children()}
    assert set(nodes) == {*MAP.registers, *MAP.tables}
    for name, register in MAP.registers.items():
        (field,) = nodes[name].fields()
        assert (nodes[name].absolute_address, field.width) == (4 * register.address, register.bits)
        assert field.get_property("reset") == register.encode(register.reset)
        assert field.is_sw_writable == (register.access not in (Access.STATUS, Access.CONSTANT))
    for name, table in MAP.tables.items():
        assert (nodes[name].absolute_address, nodes[name].size) == (
            4 * table.address,
            4 * table.depth,
        )


def test_the_c_headers_compile_and_hold_the_settings(folder, tmp_path):
    (tmp_path / "main.c").write_text("""
        #include <stddef.h>
        #include <stdio.h>
        #include "sslar.h"
        #include "sslar_setup.h"
        static_assert(offsetof(sslar_t, step) == 4 * SSLAR_ADDR_STEP, "a register");
        static_assert(offsetof(sslar_t, vfpn_offsets) == 4 * SSLAR_ADDR_VFPN_OFFSETS, "a table");
        static_assert(SSLAR_RAMP_SSLAR == 1, "a named value");
        int main(void) {
            for (size_t i = 0; i < sizeof sslar_setup / sizeof *sslar_setup; i++)
                printf("%u %u\\n", sslar_setup[i].address, sslar_setup[i].value);
        }
    """)
    command = [*find_toolchain().compiler, "-x", "c", "-Wall", "-Werror", "-I", folder, "main.c"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=60)
    lines = subprocess.check_output(["./a.out"], cwd=tmp_path, text=True, timeout=60).splitlines()
    written = dict(map(int, line.split()) for line in lines)

    for name, value in SETUP.values.registers.items():
        assert MAP.registers[name].decode(written[MAP.registers[name].address]) == value
    assert (written[0x31], written[0x140], written[0x400 + 16]) == (9, 2048 - 3, 47824)


def test_every_block_exports_alone_with_no_warning_from_verilator(tmp_path):
    names = [name for name in blocks_of(SETUP.config) if name not in ("core", "dip")]
    names.append("settler")
    (tmp_path / "sslar_core.v").write_text("earlier")
    files = export(Settings(size="20x10", out=tmp_path), blocks=names)
    assert len(files) == len(names) > 12
    assert (tmp_path / "sslar_core.v").read_text() == "earlier"
    for file in files:
        assert lint(tmp_path, "--top-module", file.stem, file) == []


def test_a_block_that_is_left_out_leaves_no_module(folder, tmp_path):
    export(Settings(size="20x10", dip="none", lanes=0, out=tmp_path))
    bare, full = ((out / "sslar_core.v").read_text() for out in (tmp_path, folder))
    for block in ("dip__vfpn", "dip__curve", "link", "embedded"):
        assert f"module sslar_core__readout__{block}" in full
        assert f"module sslar_core__readout__{block}" not in bare


def test_an_unknown_block_is_refused_with_the_list(tmp_path):
    with pytest.raises(InputError, match=r"no block 'dsp'.*converter"):
        export(Settings(out=tmp_path), blocks=["dsp"])


@pytest.mark.parametrize("preset", PRESETS)
def test_every_presets_map_holds_its_own_build(preset):
    config = PRESETS[preset].config
    constant = register_map(config).registers["build_pixels_per_clock"]
    assert constant.decode(constant.encode(constant.reset)) == config.pixels_per_clock
