"""Runs cocotb benches on Verilog, with the Verilator and the cache that the engine uses."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from sslar_sim.engines.verilator.compiler import Program, compiled
from sslar_sim.engines.verilator.toolchain import find_toolchain
from sslar_sim.errors import InputError, SimulationError
from sslar_sim.progress import SILENT, Progress


def run_cocotb(
    verilog: str,
    top: str,
    module: str,
    *,
    environment: Mapping[str, str] | None = None,
    timeout: float = 300,
    progress: Progress = SILENT,
) -> list[str]:
    """Runs the cocotb tests in a Python module on the ports of ``top``, and returns their names.

    Raises :class:`SimulationError` unless there are some and all pass.
    """
    try:
        from cocotb_tools import config
        from find_libpython import find_libpython
    except ImportError:
        raise InputError("cocotb is not installed. Install sslar with its `bench` extra.") from None
    python_library = find_libpython()
    if python_library is None:
        raise InputError("cocotb needs a Python with a shared library (on Debian, libpython3-dev).")

    main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
    program = Program(
        name="top",
        verilog=_public_ports(verilog, top) + verilog,
        top=top,
        main=main.read_text(),
        verilate=("--vpi",),
        runtime=("verilated_vpi.cpp", "verilated_dpi.cpp"),
        link=(f"-Wl,-rpath,{config.libs_dir}", f"-L{config.libs_dir}", "-lcocotbvpi_verilator"),
    )
    simulator = compiled(program, find_toolchain(), progress)

    variables = {
        **os.environ,
        **(environment or {}),
        "GPI_USERS": f"{python_library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_RESULTS_FILE": "results.xml",
    }
    with tempfile.TemporaryDirectory(prefix="sslar-") as folder:
        try:
            done = subprocess.run(
                [simulator], cwd=folder, env=variables, capture_output=True, timeout=timeout
            )
        except subprocess.TimeoutExpired:
            raise SimulationError(f"{module} did not finish in {timeout:.0f} s.") from None
        results = Path(folder, "results.xml")
        cases = list(ElementTree.parse(results).iter("testcase")) if results.exists() else []
    failed = any(part.tag in ("failure", "error", "skipped") for case in cases for part in case)
    if done.returncode or failed or not cases:
        log = (done.stdout + done.stderr).decode(errors="replace")
        raise SimulationError(f"{module} failed:\n{log[-5000:]}")
    return [case.attrib["name"] for case in cases]


def _public_ports(verilog: str, top: str) -> str:
    """Only the ports are public, so that Verilator may optimize as it does for the engine.

    ``-port`` would say that in one line, but needs Verilator 5.044. So each word of the module's
    heading is named, and those that are no signals match nothing.
    """
    code = re.sub(r"//[^\n]*|/\*.*?\*/|\(\*\s.*?\*\)", " ", verilog, flags=re.DOTALL)
    heading = re.search(rf"\bmodule\s+\\?{re.escape(top)}(?![\w$])([^;]*);", code)
    if heading is None:
        raise InputError(f"The Verilog has no module {top}.")
    names = re.findall(r"\\\S+|[A-Za-z_][\w$]*", heading[1])
    # Some versions match a name as it is, and some as they spell it in C++, where `__` and
    # punctuation are encoded.
    patterns = dict.fromkeys(re.sub(r"(__+|\W)+", "*", name) for name in names)
    lines = (f'public_flat_rw -module "{top}" -var "{pattern}"\n' for pattern in patterns)
    return f"`verilator_config\n{''.join(lines)}`verilog\n"
