"""Imports the RTL with many mutants in it at once, of which ``$SSLAR_MUTANT`` selects one.

Verilog gets them all, each behind a multiplexer, so that one build serves every mutant. Amaranth's
simulator elaborates in every test anyway, and gets only the selected one.
"""

import os
import re
import sys
from functools import cache
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path

from amaranth.back import verilog
from amaranth.hdl import Const, Fragment, Instance, Module, Mux, Signal, Value
from amaranth.hdl._ast import Assign, Switch, _LateBoundStatement

from tests.mutation import changes, sites

SELECTOR = "SSLAR_MUTANT"
_NONE = 0xFFFF
_SELECTOR_MODULE = f"""
module mutant_selector(output reg [15:0] number);
  initial number = $c16("std::atoi(std::getenv(\\"{SELECTOR}\\"))");
endmodule
"""
_CONTENTS = re.compile(r"^// mutants:(.*)$", re.MULTILINE)


def sources_of(package):
    """The text of each file of a package, by its path within it. Nothing is imported."""
    root = Path(find_spec(package).origin).parent
    return {
        path.relative_to(root).as_posix(): path.read_text() for path in sorted(root.rglob("*.py"))
    }


class Schemata:
    """Mutants are known by their place in ``mutants``.

    Attributes
    ----------
    reached: those whose code has run in this process.
    built: those of them that were hardware.
    """

    def __init__(self, package, sources, mutants):
        self._package, self._sources, self._mutants = package, sources, mutants
        self._numbers = {mutant: number for number, mutant in enumerate(mutants)}
        self._export = None
        self.reached, self.built = set(), set()
        self.select(None)

    def install(self):
        """Changes this process for good. The package must not have been imported."""
        assert self._package not in sys.modules
        sys.meta_path.insert(0, self)
        self._convert, verilog.convert = verilog.convert, self._convert_with_mutants

    def watch_builds(self):
        """Notes the mutants in a design that comes from the cache, and looks each up only once."""
        from sslar_sim.engines.verilator import build, device

        compiled = build.compiled

        def noting(program, *rest):
            self.built.update(map(int, _CONTENTS.search(program.verilog)[1].split()))
            return compiled(program, *rest)

        build.compiled = noting
        library = cache(lambda rig, waves: build.build_library(rig, waves=waves))
        device.build_library = lambda rig, waves, progress: library(rig, waves)

    def select(self, number):
        self._selected = number
        os.environ[SELECTOR] = str(_NONE if number is None else number)

    def find_spec(self, name, path, target=None):
        if name.partition(".")[0] != self._package:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None:
            parts = name.split(".")[1:] + ["__init__"] * bool(spec.submodule_search_locations)
            file = "/".join(parts) + ".py"
            tree = sites.instrumented(file, self._sources[file], self._numbers)
            hooks = {sites.HOOK: self._expression, sites.NEXT_STATE_HOOK: self._next_state}
            spec.loader = _Loader(name, spec.origin, tree, hooks)
        return spec

    def _expression(self, numbers, function, *operands):
        result = function(*operands)
        if self._export is None and self._selected not in (None, *numbers):
            return result
        self.reached.update(numbers)
        live = {
            number: change
            for number in numbers
            if changes.applies(change := self._mutants[number].change, result, operands)
        }
        self.built.update(live)
        if live and self._export is not None:
            return self._export.choose(live, function, operands, result)
        if self._selected not in live:
            return result
        other = changes.changed(live[self._selected], function, operands)
        # Even a dropped assignment stays in the module, which may need it to have a clock.
        return _Either(Const(1), other, result) if isinstance(result, Assign) else other

    def _next_state(self, number, m, state, states):
        self.reached.add(number)
        self.built.add(number)
        m.next = state
        selected = self._export.selects(number) if self._export else number == self._selected
        with m.If(selected):
            m.next = states[(states.index(state) + 1) % len(states) if state in states else 0]

    def _convert_with_mutants(self, design, name="top", platform=None, **options):
        text, numbers = self.elaborate(
            design, lambda top: self._convert(top, name, **options), platform
        )
        return f"{text}{_SELECTOR_MODULE}// mutants: {' '.join(map(str, numbers))}\n"

    def elaborate(self, design, finish, platform=None):
        """``finish(the design with all its mutants)``, and their numbers."""
        self._export = export = _Export()
        try:
            fragment = Fragment.get(design, platform)
        finally:
            self._export = None
        fragment.add_subfragment(Fragment.get(export.m, None), "mutants")
        return finish(fragment), sorted(export.selectors)


class _Export:
    """The module that holds one design's selector, and the operands that its mutants share."""

    def __init__(self):
        self.m, self.selectors, self._number = Module(), {}, Signal(16, name="mutant")
        self._rotated = {}
        self.m.submodules.selector = Instance("mutant_selector", o_number=self._number)

    def selects(self, number):
        if number not in self.selectors:
            self.selectors[number] = self._wire(self._number == number)
        return self.selectors[number]

    def choose(self, live, function, operands, result):
        if [*live.values()] == ["neighbouring bits"]:
            return function(self._maybe_rotated(*live, *operands))
        if not isinstance(result, Assign):
            # Amaranth copies an expression wherever it is used, which nesting makes exponential.
            operands = [self._wire(each) if _is_logic(each) else each for each in operands]
            result = function(*operands)
        for number, change in live.items():
            other = changes.changed(change, function, operands)
            either = _Either if isinstance(result, Assign | _Either) else Mux
            result = either(self.selects(number), other, result)
        return result

    def _maybe_rotated(self, number, value):
        """One multiplexer for all the bits that a loop picks from a value."""
        if (number, id(value)) not in self._rotated:
            wire = self._wire(value)
            either = Mux(self.selects(number), wire.rotate_right(1), wire.as_unsigned())
            self._rotated[number, id(value)] = value, self._wire(either)
        return self._rotated[number, id(value)][1]

    def _wire(self, value):
        wire = Signal(value.shape(), name="shared")
        self.m.d.comb += wire.eq(value)
        return wire


def _is_logic(operand):
    return isinstance(operand, Value) and not isinstance(operand, Signal | Const)


class _Either(_LateBoundStatement):
    """``Mux``, for statements."""

    def __init__(self, selected, mutated, original):
        super().__init__()
        self._switch = Switch(selected, [(1, mutated, None), (None, original, None)])

    def resolve(self):
        return self._switch


class _Loader(SourceFileLoader):
    """Runs a tree in place of the file, and writes no bytecode."""

    def __init__(self, name, path, tree, hooks):
        super().__init__(name, path)
        self._tree, self._hooks = tree, hooks

    def exec_module(self, module):
        vars(module).update(self._hooks)
        exec(compile(self._tree, self.path, "exec"), vars(module))
