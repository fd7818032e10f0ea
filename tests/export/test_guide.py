"""The manual's page on export says what the files hold."""

import re
from dataclasses import replace
from pathlib import Path

from amaranth.lib.wiring import Out, Signature

from sslar_hdl.blocks import blocks_of
from sslar_hdl.core import monitor_signature
from sslar_hdl.frontend.boundary import analog_boundary
from sslar_hdl.presets import PRESETS
from sslar_hdl.readout import output_members
from tests.export.tools import iverilog, lint
from tests.sensors import CHARGE

GUIDE = (Path(__file__).parents[2] / "docs" / "export.md").read_text(encoding="utf-8")


def test_the_example_compiles_with_every_port_joined_at_its_width(exported):
    folder = exported(preset="thesis")
    (example,) = re.findall(r"```verilog\n(.*?)```", GUIDE, re.DOTALL)
    (folder / "imager.v").write_text(example)
    files = "imager.v", "sslar_core.v"
    assert lint(folder, "-GCOLUMNS=20", *files) == []
    assert {rule for rule, _ in lint(folder, "-GCOLUMNS=19", *files)} == {"WIDTHEXPAND"}
    iverilog(folder, "-g2005", "-Pimager.COLUMNS=20", *files)


def test_every_port_block_and_file_is_named(exported):
    names = {path.name for path in exported(preset="thesis").iterdir()}
    for config in (*(preset.config for preset in PRESETS.values()), CHARGE):
        ports = {"analog": Out(analog_boundary(config)), "monitor": Out(monitor_signature(config))}
        ports |= output_members(replace(config, lanes=0, dual_row=False), 1)
        for path, member in Signature(ports).members.flatten():
            if member.is_port and (path[0], path[-1]) != ("monitor", "ready"):
                names.add("__".join(path).replace("_lower", ""))
        names |= set(blocks_of(config))
    assert {"edges__ready", "monitor__field", "row-adder", "sslar_core.vlt"} < names
    assert names - set(re.findall(r"`([^`\n]+)`", GUIDE)) == set()
