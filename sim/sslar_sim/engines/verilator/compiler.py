"""Compiles Verilog and a piece of C++ into one binary, with no need of make or Perl."""

import platform
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sslar_sim.engines.verilator import _fusion, _rows
from sslar_sim.engines.verilator.cache import cached
from sslar_sim.engines.verilator.toolchain import Toolchain
from sslar_sim.progress import Progress

_VERILATE = ["--cc", "-O3", "--x-assign", "fast", "--x-initial", "fast", "--no-timing"]
_VERILATE += ["--no-assert", "-Wno-fatal", "-Wno-lint", "-Wno-style", "--timescale", "1ns/1ns"]
# Unrolled word by word, a row of 8,192 columns is 30 MB of C++. As loops it is vectorized too.
_VERILATE += ["--expand-limit", "8", "--output-split-cfuncs", "8000"]
# A wide signal that Verilator makes a local variable is cleared in every clock.
_VERILATE += ["--localize-max-size", "32"]
_COMPILE = ["-std=c++20", "-fPIC", "-w", "-DNDEBUG"]
_FAST = ["-O2"]
_WIDE = Path(__file__).with_name("wide.h")
#: That file and the rewriting of the C++ rest on no interface of Verilator's. Other versions run
#: their own code as it is.
_WIDE_FITS = ("5.48.", "Verilator 5.048")


@dataclass(frozen=True, kw_only=True)
class Program:
    """All that goes into a binary.

    Attributes
    ----------
    name: the binary's file name.
    main: C++ that drives the model, whose class is ``Vtop``.
    runtime: the files of Verilator's library that it needs, beyond the basic ones.
    verilate, defines, link: more arguments for Verilator, the compiler and the linker.
    """

    name: str
    verilog: str
    top: str
    main: str
    verilate: tuple[str, ...] = ()
    runtime: tuple[str, ...] = ()
    defines: tuple[str, ...] = ()
    link: tuple[str, ...] = ()


def compiled(program: Program, tools: Toolchain, progress: Progress) -> Path:
    """The binary, from the cache if it is there."""

    def build(folder: Path) -> None:
        progress.stage("Compiling the simulator (once for each build of the core)", slow=True)
        _build(program, tools, folder)

    paths = __file__, _fusion.__file__, _rows.__file__, _WIDE
    sources = [Path(path).read_bytes() for path in paths]
    return cached(program.name, [repr(program), *sources, *_vectors(), *_keys(tools)], build)


def _build(program: Program, tools: Toolchain, folder: Path) -> None:
    (folder / "top.v").write_text(program.verilog)
    names = ["--prefix", "Vtop", "--top-module", program.top, "--Mdir", "."]
    tools.run([tools.verilator, *_VERILATE, *program.verilate, *names, "top.v"], folder)

    # Verilator's headers take seconds to parse, so the generated files are compiled as two: what
    # runs in every clock, and what runs once.
    generated = sorted(path.name for path in folder.glob("Vtop*.cpp"))
    once = [name for name in generated if "__Slow" in name]
    always = [name for name in generated if name not in once]
    functions = "".join((folder / name).read_text() for name in always)
    if tools.versions.startswith(_WIDE_FITS):
        header = folder / "Vtop___024root.h"
        members, functions = _rows.copied_when_written(header.read_text(), functions)
        header.write_text(_rows.aligned(members))
        functions = _WIDE.read_text() + _fusion.fused(_rows.aligned(functions))
    (folder / "always.cpp").write_text(functions + program.main)
    (folder / "once.cpp").write_text(_including(once))

    with ThreadPoolExecutor(2) as pool:
        steps = [
            pool.submit(_object, tools, folder, "always", [*_FAST, *_vectors(), *program.defines]),
            pool.submit(_object, tools, folder, "once", ["-O0", *program.defines]),
            pool.submit(_runtime, program, tools),
        ]
        objects = [step.result() for step in steps]
    tools.run([*tools.compiler, "-pthread", *objects, *program.link, "-o", program.name], folder)


def _runtime(program: Program, tools: Toolchain) -> Path:
    """Verilator's own library, which is the same for every design."""
    sources = ["verilated.cpp", "verilated_threads.cpp", *program.runtime]
    flags = ["-O1", *program.defines]

    def build(folder: Path) -> None:
        (folder / "runtime.cpp").write_text(_including(sources))
        _object(tools, folder, "runtime", flags)

    return cached("runtime.o", [*sources, *flags, *_keys(tools)], build)


def _object(tools: Toolchain, folder: Path, stem: str, flags: list[str]) -> Path:
    include = tools.root / "include"
    paths = ["-I", str(include), "-I", str(include / "vltstd")]
    tools.run([*tools.compiler, *_COMPILE, *flags, *paths, "-c", f"{stem}.cpp"], folder)
    return folder / f"{stem}.o"


@cache
def _vectors() -> list[str]:
    """The flags for long vectors, where Linux says that the processor has them."""
    info = Path("/proc/cpuinfo")
    has = info.read_text().split() if info.is_file() else []
    return [f"-m{name}" for name in ("avx2", "avx512f", "bmi2") if name in has]


def _keys(tools: Toolchain) -> list[str]:
    return [tools.versions, platform.machine(), *_COMPILE]


def _including(names: list[str]) -> str:
    return "".join(f'#include "{name}"\n' for name in names)
