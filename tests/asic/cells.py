"""A made-up library at 2 V, with round numbers, so that sums can be done in the head."""

import os

import pytest

from sslar_sim.asic._library import find_library, read_library
from sslar_sim.errors import InputError

#: Names that would do harm in Tcl, in a Yosys script, in Verilog or in a page.
HOSTILE = {"library": "<script>alert(1)</script>[exit]", "prefix": "<b>$x[exit];'y.#"}
_LOGIC = {"INV": "!A", "BUF": "A", "NAND": "(A B)'", "NOR": "!(A+B)", "XOR": "A^B"}


def liberty(*, library="toy", prefix="", pf=1, without=(), gate=False):
    """With ``pf`` of 1000 it is the same library in fF, and so in fJ."""

    def energy(rise, fall, about=""):
        if "power" in without:
            return ""
        tables = (
            f'{edge}_power (scalar) {{ values ("{pj * pf:g}"); }}'
            for edge, pj in (("rise", rise), ("fall", fall))
        )
        return f"internal_power () {{ {about} {' '.join(tables)} }}\n"

    def pin(name, more=""):
        return f"pin ({name}) {{ direction : input; capacitance : {0.01 * pf:g}; {more} }}\n"

    def output(name, function, causes, pj, more="", kind="combinational"):
        kinds = "cell_rise", "cell_fall", "rise_transition", "fall_transition"
        tables = "".join(
            f'{k} (delay) {{ values ("0.1, 0.2", \\\n "0.2, 0.3"); }}\n' for k in kinds
        )
        arcs = "".join(
            f'timing () {{ related_pin : "{cause}"; timing_type : {kind}; {tables} }}\n'
            + energy(pj, pj, f'related_pin : "{cause}";')
            for cause in causes
        )
        function = function and f'function : "{function}";'
        return f"pin ({name}) {{ direction : output; {function} {more}\n{arcs} }}\n"

    def cell(name, area, *parts):
        head = f'cell ("{prefix}{name}") {{ area : {area}; cell_leakage_power : 1;\n'
        return "" if name in without else f"{head}{''.join(parts)}}}\n"

    def setup(kind):
        tables = (f'{edge}_constraint (scalar) {{ values ("0.1"); }}' for edge in ("rise", "fall"))
        return f'timing () {{ related_pin : "CK"; timing_type : {kind}; {" ".join(tables)} }}'

    cells = [
        cell(name, 4, *map(pin, inputs), output("Y", function, inputs, 0.1))
        for name, function in _LOGIC.items()
        for inputs in ["AB" if "B" in function else "A"]
    ]
    cells += [
        cell(
            "DFF",
            20,
            'ff (IQ, IQN) { next_state : "D"; clocked_on : "CK"; clear : "!RN"; }\n',
            'leakage_power () { when : "Q"; value : 5; }\n',
            pin("RN"),
            pin("CK", "clock : true;" + energy(0.2, 0.3) + energy(0, 0.3, 'when : "D^Q";')),
            pin("D", setup("setup_rising")),
            output("Q", "IQ", ["CK"], 0.5, kind="rising_edge"),
        ),
        cell(
            "LATCH",
            10,
            'latch (IQ, IQN) { data_in : "D"; enable : "CK"; }\n',
            pin("CK", "clock : true;"),
            pin("D", setup("setup_falling")),
            output("Q", "IQ", ["CK"], 0.25, kind="rising_edge"),
        ),
    ]
    cells += [
        cell(
            "GATE",
            12,
            'dont_use : true; clock_gating_integrated_cell : "latch_posedge_precontrol";\n',
            pin("CK", "clock_gate_clock_pin : true;"),
            pin("E", "clock_gate_enable_pin : true;"),
            pin("T", "clock_gate_test_pin : true;"),
            output("G", "", ["CK"], 0.05, "clock_gate_out_pin : true;"),
        )
    ] * gate
    thresholds = "".join(
        f"{name}_threshold_pct_{edge} : {percent};\n"
        for name, percent in (("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80))
        for edge in ("rise", "fall")
    )
    return f"""/* Made up for tests. */
library ("{library}") {{
  delay_model : table_lookup;
  time_unit : "1ns";
  leakage_power_unit : "1uW";
  capacitive_load_unit (1, {"pf" if pf == 1 else "ff"});
  nom_voltage : 2;
  {thresholds}
  lu_table_template (delay) {{
    variable_1 : total_output_net_capacitance;
    variable_2 : input_net_transition;
    index_1 ("0, {0.2 * pf:g}");
    index_2 ("0, 1");
  }}
{"".join(cells)}}}
"""


def toy(folder, **changes):
    path = folder / "toy.lib"
    path.write_text(liberty(**changes))
    return read_library(path)


def require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("SSLAR_REQUIRE_CELLS") else pytest.skip)(reason)


def osu():
    try:
        path = find_library()
    except InputError as error:
        require(False, str(error))
    return read_library(path)
