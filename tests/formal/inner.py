"""A way into the real RTL, by the names that its source gives to signals.

It relies on private attributes of Amaranth, whose version is pinned.
"""

import ast
import linecache
import re
from collections import defaultdict

from amaranth.hdl import Fragment, Module, Signal, Value
from amaranth.hdl._ast import Switch
from amaranth.lib import wiring

from sslar_hdl.control._crossing import READOUT

#: Marks the flip-flops that no reset reaches. They start with any value.
UNRESET = "unreset"


class MissingSignal(LookupError):
    """The RTL has changed under a proof."""


class Block:
    """An elaborated component. ``block["generator.top"]`` is a signal that a submodule drives."""

    def __init__(self, fragment):
        self._fragment = fragment

    def __getitem__(self, path):
        return self._only(path)[2]

    def port(self, name):
        """A member of this component. An input has no other name, since its parent drives it."""
        return getattr(self._fragment.origins[0], name)

    def matching(self, pattern):
        """This module's signals whose names match, in the order in which they were made."""
        return [signal for _, _, signal in self._find(pattern)]

    def state(self, *names):
        """Whether this module's FSM is in one of these states."""
        fsm = self._fragment.find_generated("fsm")
        return fsm.state.matches(*(fsm.encoding[name] for name in names))

    def inside(self, path):
        """A submodule."""
        fragment = self._fragment
        for name in filter(None, path.split(".")):
            fragment = fragment.find_subfragment(name)
        return Block(fragment)

    def word(self, address):
        """What this memory holds at an address, through a read port of the proof's own."""
        word = Signal(self._fragment._data.shape, name="word")
        self._fragment.read_port(domain="comb", addr=address, data=word, en=1, transparent_for=())
        return word

    def override(self, path, value, when=1):
        """Drives a signal with ``value`` in place of its own logic: a cut point, or a fault."""
        fragment, domain, signal = self._only(path)
        m = Module()
        with m.If(when):
            m.d[domain] += signal.eq(value)
        fragment.add_statements(domain, Fragment.get(m, None).statements[domain])

    def _only(self, path):
        parents, _, name = path.rpartition(".")
        found = self.inside(parents)._find(re.escape(name))
        if len(found) != 1:
            raise MissingSignal(f"the RTL has {len(found)} signals named {path}: update the proof")
        return found[0]

    def _find(self, pattern):
        """A submodule's inputs are driven here too, but their names belong to it."""
        theirs = {
            id(Value.cast(value))
            for inner, _, _ in self._fragment.subfragments
            for origin in inner.origins or ()
            if isinstance(origin, wiring.Component)
            for _, _, value in origin.signature.flatten(origin)
        }
        return [
            (self._fragment, domain, signal)
            for domain, signal in _driven(self._fragment)
            if re.fullmatch(pattern, signal.name) and id(signal) not in theirs
        ]


def elaborated(component, readout_edge=None):
    """The component's logic, and a :class:`Block` of it.

    A readout clock rises only with the conversion clock. So its flip-flops are the same as ones
    on that clock, which are enabled by ``readout_edge``.
    """
    fragment = Fragment.get(component, None)
    if readout_edge is not None:
        _on_one_clock(fragment, readout_edge)
    _annotate(fragment)
    return fragment, Block(fragment)


def _on_one_clock(fragment, enable):
    if statements := fragment.statements.pop(READOUT, None):
        fragment.add_statements("sync", Switch(enable, [(1, statements, None)]))
    for inner, _, _ in fragment.subfragments:
        _on_one_clock(inner, enable)


def _driven(fragment):
    pairs = (
        (domain, signal)
        for domain, statements in fragment.statements.items()
        for signal in statements._lhs_signals()
    )
    return sorted(pairs, key=lambda pair: pair[1].duid)


def _annotate(fragment):
    by_line = defaultdict(list)
    for domain, signal in _driven(fragment):
        by_line[signal.src_loc].append(signal)
        if domain == "sync" and signal.reset_less:
            signal.attrs[UNRESET] = 1
    for place, signals in by_line.items():
        names = _names_assigned(linecache.getline(*place).strip())
        if len(names) == len(signals):
            for name, signal in zip(names, signals, strict=True):
                signal.name = name
    for inner, _, _ in fragment.subfragments:
        _annotate(inner)


def _names_assigned(line):
    """Amaranth cannot name the signals of ``a, b = Signal(), Signal()``, so we read the line."""
    if not re.fullmatch(r"\w+(, \w+)+ = .*[^(,]", line):
        return []
    match ast.parse(line).body:
        case [ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values))]:
            pairs = zip(targets, map(ast.unparse, values), strict=True)
            return [target.id for target, value in pairs if re.match(r"Signal(?!.*name=)", value)]
    return []
