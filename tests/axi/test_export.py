"""``sslar export --bus axi``: its files, its bench, FuseSoC, and what it refuses."""

import os
import re
import sys
from pathlib import Path

import pytest
from systemrdl import RDLCompiler

from sslar_hdl.registers import register_map, whole_map
from sslar_hdl.verilog import ports_of
from sslar_sim.engines.verilator.toolchain import find_toolchain
from sslar_sim.errors import InputError
from sslar_sim.export import export
from sslar_sim.export._axi import axi_build
from sslar_sim.settings.settings import Settings
from tests.export.tools import (
    assert_fails,
    assert_passes,
    edit,
    iverilog,
    lint,
    require_icarus,
    run,
)

GUIDE = (Path(__file__).parents[2] / "docs" / "axi.md").read_text(encoding="utf-8")
SMALL = {"size": "10x3", "bits": 6}
TARGETS = ("initial_values", "clock_gating", "latches", "gray")


def exported(folder, block, **options):
    target = {name: options.pop(name) for name in TARGETS if name in options}
    settings = Settings(**SMALL | options, out=folder)
    return export(settings, blocks=[block], bus="axi", **target)[0].stem


def simulate(folder, module):
    iverilog(folder, "-g2005", "sslar_bench.v", f"{module}.v")
    return run(["vvp", "bench.vvp"], folder)


def test_fusesoc_lints_and_simulates_the_dip_and_both_can_fail(tmp_path):
    require_icarus()
    rtl, tools = tmp_path / "rtl", find_toolchain()
    exported(rtl, "dip", dip="vfpn", pixels_per_clock=4, calibration="internal", pedestal=3)
    (tmp_path / "verilator").symlink_to(tools.verilator)
    environment = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CACHE", "CONFIG", "DATA")}
    environment |= {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}

    def fusesoc(target):
        command = [sys.executable, "-m", "fusesoc.main", "--cores-root", "rtl", "run", "--clean"]
        command += ["--target", target, "sslar:sslar:dip_axi"]
        return run(command, tmp_path, VERILATOR_ROOT=str(tools.root), **environment)

    done = fusesoc("lint")
    assert done.returncode == 0, done.stdout
    assert_passes(fusesoc("sim"))

    edit(rtl / "sslar_expected.hex", lambda text: text.replace("\n", "\n4", 1))
    assert_fails(fusesoc("sim"), "m_axis is .* .line 2 of")
    (rtl / "sslar_dip_axi.vlt").write_text("`verilator_config\n")
    done = fusesoc("lint")
    assert done.returncode != 0
    assert "UNUSEDSIGNAL" in done.stdout


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("block", "options"),
    [
        ("core", {"pixels_per_clock": 4, "shutter": "global", "trigger": "software"}),
        slow("core", {"preset": "sar", "bits": 7, "edge_lines": True, "initial_values": False}),
        slow("core", {"clock_ratio": 4, "processor": True, "trigger": "software", "dip": "none"}),
        slow("core", {"clock_gating": True, "latches": True, "gray": True, "dip": "none"}),
        slow("dip", {"pixels_per_clock": 2, "gamma": 2, "binning": 2, "initial_values": False}),
        slow("dip", {"pixels_per_clock": 8, "dip": "hfpn", "clock_gating": True}),
    ],
)
def test_each_kind_of_build_lints_and_passes_its_bench(tmp_path, block, options):
    module = exported(tmp_path, block, **options)
    assert lint(tmp_path, "-Wall", f"{module}.vlt", f"{module}.v") == []
    assert_passes(simulate(tmp_path, module))
    if block == "core":
        edit(tmp_path / f"{module}.v", _without_tuser)
        assert_fails(simulate(tmp_path, module), r"m_axis\w* is ")


def _without_tuser(verilog):
    return verilog.replace("axis__tuser = starts_line &", "axis__tuser = 1'b0 &")


@pytest.mark.parametrize("block", ["core", "dip"])
def test_the_headers_and_the_systemrdl_have_byte_offsets(tmp_path, block):
    build = axi_build(Settings(**SMALL, gamma=2), [block])
    for name, text in build.register_files("", ()).items():
        (tmp_path / name).write_text(text)
    compiler = RDLCompiler()
    compiler.compile_file(str(tmp_path / "sslar.rdl"))
    entries = build.registers.registers | build.registers.tables
    offsets = {node.inst_name: node.address_offset for node in compiler.elaborate().top.children()}
    assert offsets == {name: 4 * entry.address for name, entry in entries.items()}
    assert all(whole.address == entries[n].address for n, whole in _of_the_whole_map(entries))

    checks = "".join(
        f"assert(offsetof(sslar_t, {n}) == SSLAR_OFFSET_{n.upper()});" for n in entries
    )
    (tmp_path / "main.c").write_text(
        '#include <stddef.h>\n#include "sslar.h"\n#include "sslar_setup.h"\n'
        f"int main(void) {{ {checks} assert(sslar_setup[1].offset == 0x1004); }}"
    )
    done = run(["sh", "-c", "cc -std=c11 -Wall -Werror main.c && ./a.out"], tmp_path)
    assert done.returncode == 0, done.stdout


def _of_the_whole_map(names):
    whole = whole_map().registers | whole_map().tables
    return [(name, whole[name]) for name in names]


def test_the_core_drops_the_presets_link_and_adds_one_register():
    build = axi_build(Settings(preset="vision250", size="64x4"), ["core"])
    config = build.setup.config
    assert (config.lvds_ports, config.processor, config.two_clocks) == (0, True, True)
    assert build.registers.registers.keys() - register_map(config).registers.keys() == {
        "bus_errors"
    }


@pytest.mark.parametrize("preset", ["thesis", "uhd", "vision250"])
def test_the_dip_has_every_block_whatever_the_preset(preset):
    build = axi_build(Settings(preset=preset, size="64x8", binning=2), ["dip"])
    assert len(build.setup.config.blocks) == 7
    assert (build.macros["OUT_WIDTH"], build.macros["OUT_HEIGHT"]) == (32, 4)


def test_the_manual_names_every_port_and_register_that_is_new():
    names = {"bus_errors"}
    for block in "core", "dip":
        build = axi_build(Settings(preset="sar"), [block])
        names |= {name for name in ports_of(build.block) if "_axi" in name}
    names |= build.registers.registers.keys() - register_map(build.setup.config).registers.keys()
    named = set(re.findall(r"`(\w+)`", GUIDE))
    assert len(names) > 35
    assert {name for name in names if not {name, name.rpartition("_")[2]} & named} == set()


@pytest.mark.parametrize(
    ("options", "settings", "message"),
    [
        ({"bus": "apb"}, {}, "no bus 'apb'. Give spi or axi"),
        ({"blocks": ["hfpn"]}, {}, "cannot export hfpn"),
        ({"blocks": ["core", "dip"]}, {}, "one to a folder"),
        ({}, {"lanes": 2}, "Leave out --lanes"),
        ({}, {"lvds_ports": 4}, "Leave out --lvds-ports"),
        ({}, {"preset": "uhd"}, "Give --no-dual-row"),
        ({"blocks": ["dip"]}, {"dip": "none"}, "leaves nothing"),
        ({"blocks": ["dip"]}, {"dip": "vfpn", "gamma": 2}, "needs the DIP's curve block"),
        ({"blocks": ["dip"]}, {"readout_window": "0,0,8,2"}, "Crop with --window"),
        ({"blocks": ["dip"], "latches": True}, {}, "the DIP has none"),
        ({"blocks": ["dip"], "gray": True}, {}, "--gray is undone"),
    ],
)
def test_what_makes_no_sense_is_refused_before_anything_is_written(
    tmp_path, options, settings, message
):
    with pytest.raises(InputError, match=message):
        export(Settings(**settings, out=tmp_path / "rtl"), **{"bus": "axi"} | options)
    assert not (tmp_path / "rtl").exists()
