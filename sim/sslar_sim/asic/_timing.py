"""The highest clock rate, from OpenSTA."""

import re
import shutil
from pathlib import Path

from sslar_sim.asic._library import Library
from sslar_sim.asic._netlist import Netlist, verilog_name
from sslar_sim.asic._tools import run_tool
from sslar_sim.asic._yosys import TOP
from sslar_sim.engines.verilator.cache import cached
from sslar_sim.errors import SimulationError
from sslar_sim.progress import Progress

#: Paths through latches, and those of half a clock, make slack no simple function of the period.
#: So the period grows by what it lacks, until it lacks nothing. Times are in the library's unit.
_SCRIPT = f"""
read_liberty cells.lib
read_verilog netlist.v
link_design {TOP}
set period $shortest
for {{set round 0}} {{$round < 40}} {{incr round}} {{
  create_clock -name clk -period $period [get_ports clk]
  set_clock_transition $slew [get_clocks clk]
  set_input_delay 0 -clock clk [get_ports {{rst analog*__fired*}}]
  set_output_delay 0 -clock clk [all_outputs]
  set lack [expr {{-[worst_slack -max]}}]
  if {{$lack < $period / 500}} {{
    puts "period: [expr {{$period + max($lack, 0)}}]"
    break
  }}
  set period [expr {{$period + $lack}}]
}}
"""


def highest_mhz(netlist: Netlist, library: Library, progress: Progress) -> float | None:
    """With ideal clocks and no wires. It is ``None``, with a warning, if OpenSTA gives none."""
    program = shutil.which("sta")
    if program is None:
        progress.warn("There is no clock rate without OpenSTA. Debian's package is opensta.")
        return None
    ns = library.flip_flop.cell.units.ns
    slew = library.slew / ns
    script = f"set slew {slew:g}\nset shortest {2 * slew or 0.01:g}{_SCRIPT}"
    verilog, cells = netlist.verilog(TOP, _unclocked_inputs(netlist)), library.text
    # OpenSTA cannot match a cell whose name Verilog has to escape, so its copies have aliases.
    for number, name in enumerate(sorted({each.cell.name for each in netlist.instances})):
        if verilog_name(name) != name:
            verilog = verilog.replace(f"\n  {verilog_name(name)} ", f"\n  sslar_cell_{number} ")
            cells = re.sub(
                rf'\bcell\s*\(\s*"?{re.escape(name)}"?\s*\)', f"cell (sslar_cell_{number})", cells
            )

    def build(folder: Path) -> None:
        progress.stage("Finding the clock rate", slow=True)
        files = {"cells.lib": cells, "netlist.v": verilog, "script.tcl": script}
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
        log = run_tool("OpenSTA", [program, "-no_splash", "-exit", "script.tcl"], folder)
        found = re.search(r"^period: ([\d.]+)$", log, re.MULTILINE)
        # It carries on after an error, and takes a cell that it could not read for an empty box.
        if not found or re.search(r"^Error|black box", log, re.MULTILINE):
            raise SimulationError(f"OpenSTA failed:\n{log[:500]}")
        (folder / "period").write_text(found[1])

    try:
        period = cached("period", [cells, verilog, script, program], build).read_text()
    except SimulationError as error:
        progress.warn(f"There is no clock rate. {error}")
        return None
    return 1000 / (float(period) * ns)


def _unclocked_inputs(netlist: Netlist) -> list[int]:
    """No clock closes a column's latches, so their data are timed as outputs: by the next edge."""
    clocks = netlist.clock_nets()
    latches = (
        i for i in netlist.instances if i.cell.kind == "latch" and clocks.isdisjoint(i.inputs)
    )
    return sorted({net for latch in latches for net in latch.inputs} - {0, 1})
