"""The core file through which FuseSoC finds, lints and simulates an export."""

from collections.abc import Iterable
from importlib.metadata import version


def core_file(module: str, files: Iterable[str]) -> str:
    """``MODULE.core``, for an export with these files."""
    data = "".join(
        f"      - {name}: {{copyto: {name}}}\n" for name in files if name.endswith(".hex")
    )
    return f"""\
CAPI=2:
name: sslar:sslar:{module.removeprefix("sslar_")}:{version("sslar")}
description: {module}, with AXI4-Stream video and AXI4-Lite registers

filesets:
  rtl:
    file_type: verilogSource-2005
    files: [{module}.v]
  waivers:
    file_type: vlt
    files: [{module}.vlt]
  bench:
    file_type: verilogSource-2005
    files: [sslar_bench.v]
  vectors:
    file_type: user
    files:
{data}
targets:
  default:
    filesets: ["tool_verilator? (waivers)", rtl]
    toplevel: {module}
  lint:
    description: Verilator with every warning
    filesets: [waivers, rtl]
    toplevel: {module}
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]
  sim:
    description: The self-checking bench on Icarus Verilog
    filesets: [rtl, bench, vectors]
    toplevel: sslar_bench
    flow: sim
    flow_options:
      tool: icarus
      iverilog_options: [-g2005]
"""
