"""A program written against a release still finds all that it uses."""

from collections import defaultdict
from importlib import import_module

import pytest

from tests.released import surface
from tests.released.corrected import corrected_registers
from tests.released.promises import broken, broken_calls, recorded

MODULES = defaultdict(list)
for path, facts in recorded("names.json"):
    MODULES[path.partition(":")[0]].append((path.partition(":")[2], facts))


def broken_facts(old, new):
    yield from broken({key: old[key] for key in ("value", "members") if key in old}, new)
    if "call" in old:
        yield from broken_calls(old["call"], new.get("call", []))
    for method, parameters in old.get("methods", {}).items():
        if method in new.get("methods", ()):
            faults = broken_calls(parameters, new["methods"][method])
            yield from (f"{method}: {fault}" for fault in faults)
    # A field must stay one, but any other attribute may become a field or a property.
    kept = new | {"attributes": [*new.get("attributes", ()), *new.get("fields", ())]}
    for key in ("bases", "fields", "attributes", "methods"):
        yield from (f"{name} is gone" for name in old.get(key, ()) if name not in kept.get(key, ()))
    for name in set(new.get("abstract", ())) - set(old.get("abstract", ())):
        yield f"subclasses now need {name}"


@pytest.mark.parametrize("name", MODULES)
def test_names_and_signatures(name):
    module, faults = import_module(name), []
    for public, old in MODULES[name]:
        if public and not hasattr(module, public):
            faults.append(f"{public} is gone")
        elif public:
            new = surface.describe(getattr(module, public))
            faults += [f"{public}: {fault}" for fault in broken_facts(old, new)]
    assert faults == []


def test_commands_and_flags():
    today = surface.commands()
    for name, old in recorded("commands.json"):
        assert list(broken(old, today[name], name)) == []


@pytest.mark.parametrize(("name", "old"), recorded("presets.json"), ids=lambda each: str(each)[:9])
def test_presets_with_their_ports_and_registers(name, old):
    new = surface.preset(name)
    assert list(broken(old | {"registers": corrected_registers(old["registers"])}, new)) == []
    added = [kind for port, kind in new["ports"].items() if port not in old["ports"]]
    assert not any(kind.startswith("In") for kind in added), "a new input would be left floating"


def test_every_register():
    old = corrected_registers(dict(recorded("registers.json")))
    assert list(broken(old, surface.registers())) == []


@pytest.mark.parametrize(
    ("new", "keeps"),
    [
        (["a", "b=1", ":c=2", ":d=3"], True),
        (["a=0", "b=1", "c=2", "**more"], True),
        (["b=1", "a", ":c=2"], False),
        (["a", "x=0", "b=1", ":c=2"], False),
        (["a", ":b=1", ":c=2"], False),
        (["/a", "b=1", ":c=2"], False),
        (["a", "b=2", ":c=2"], False),
        (["a", "b=1", ":c"], False),
        (["a", "b=1"], False),
        (["a", "b=1", ":c=2", ":d"], False),
    ],
)
def test_which_changes_break_a_call(new, keeps):
    assert (not list(broken_calls(["a", "b=1", ":c=2"], new))) == keeps


def test_which_changes_break_a_record():
    old = {"a": [1, {"b": 0.5}], "c": None}
    assert not list(broken(old, {"a": [1, {"b": 0.5, "new": 1}], "c": None}))
    for new in {"a": [1, {"b": 0.5001}]}, {"a": [1]}, {"a": [1, {}]}, {"c": 0}:
        assert len(list(broken(old, old | new))) == 1
