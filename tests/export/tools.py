"""Verilator's lint and Icarus Verilog, run as the manual runs them."""

import os
import re
import shutil
import subprocess

import pytest

from sslar_sim.engines.verilator.toolchain import find_toolchain
from sslar_sim.export._polish import without_initial_values


def run(command, folder, timeout=500, **environment):
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=timeout,
    )


def verilator(folder, *arguments):
    tools = find_toolchain()
    # The wheel's makefile lacks the first, and the others shorten a build.
    flags = "CFG_CXXFLAGS_PCH_I=-include OPT_FAST=-O0 OPT_GLOBAL=-O0"
    return run(
        [tools.verilator, *arguments], folder, VERILATOR_ROOT=str(tools.root), MAKEFLAGS=flags
    )


def lint(folder, *arguments):
    """Each warning, as its rule and its message."""
    done = verilator(folder, "--lint-only", "-Wno-fatal", *arguments)
    assert done.returncode == 0, done.stdout[-3000:]
    return re.findall(r"^%Warning-(\w+): \S+ (.*)", done.stdout, re.MULTILINE)


def require_icarus():
    if not (shutil.which("iverilog") and shutil.which("vvp")):
        refuse = pytest.fail if os.environ.get("SSLAR_REQUIRE_ICARUS") else pytest.skip
        refuse("Icarus Verilog is not on PATH. Debian's package is iverilog.")


def iverilog(folder, *arguments):
    """Compiles to ``bench.vvp``, with no warning."""
    require_icarus()
    done = run(["iverilog", "-Wall", "-o", "bench.vvp", *arguments], folder)
    assert (done.returncode, done.stdout) == (0, "")


def icarus(folder, *options, standard="-g2005"):
    """Runs the bench in that folder."""
    iverilog(folder, standard, *options, "sslar_bench.v", "sslar_core.v")
    return run(["vvp", "bench.vvp"], folder)


def icarus_from_unknown(folder):
    """Runs it as ``--no-initial-values`` would have it, without another export."""
    edit(folder / "sslar_core.v", without_initial_values)
    return icarus(folder, "-Psslar_bench.INITIAL_VALUES=0")


def edit(path, change):
    before = path.read_text()
    after = change(before)
    if after == before:
        raise ValueError("the edit found nothing to change")
    path.write_text(after)


def assert_passes(done):
    assert done.returncode == 0, done.stdout
    assert re.search(r"^PASS: [1-9]\d+ expected values", done.stdout, re.MULTILINE), done.stdout
    assert "FAIL" not in done.stdout


def assert_fails(done, message):
    assert done.returncode != 0, done.stdout
    assert "PASS" not in done.stdout
    (line,) = re.findall(r"^FAIL: .*", done.stdout, re.MULTILINE)
    assert re.search(message, line), line
